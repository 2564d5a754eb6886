"""How a study's runs were made, in the words that stand under each of its tables."""

import json

from ...instances.vocabulary.summary import counted, printable
from .folder import StudyFolder
from .time_limits import Limits


def conditions(folder: StudyFolder, limits_s: Limits) -> list[str]:
    """A sentence each for the parameters that were given, the seeds, the versions and the time limits."""
    manifest, rows = folder.manifest, folder.rows.values()
    sentences = []
    bound_s = manifest["settings"].get("bound_time_limit_s")
    if bound_s and any(row["role"] == "bound" and row["method"] == "auto" for row in rows):
        sentences.append(f"Bounds are from auto, in up to {bound_s:g} s.")
    for method, parts in manifest["methods"].items():
        if given := [f"{key}={json.dumps(value)}" for key, value in parts.get("params", {}).items()]:
            sentences.append(f"{method} has {', '.join(given)}.")
    first, *more = sorted({row["seed"] for row in rows if row["role"] != "bound"}) or [0]
    seeds = f"Seeds {first} to {more[-1]}" if more else f"Seed {first}"
    sentences.append(f"{seeds}, with {counted(manifest['settings']['threads'], 'thread')} a run.")
    versions = (f"{name} {' and '.join(each)}" for name, each in folder.versions().items())
    return list(map(printable, [*sentences, f"Versions: {', '.join(versions)}.", _limits(limits_s)]))


def _limits(limits_s: Limits) -> str:
    names: dict[float | None, list[str]] = {}
    for name, limit_s in limits_s.items():
        names.setdefault(limit_s, []).append(name)
    parts = (f"{f'{s:g} s' if s else 'none'} for {', '.join(each)}" for s, each in names.items())
    unfair = " They are unequal, so this is no fair comparison: start anew, with --time-limit."
    return f"Time limits: {'; '.join(parts)}." + unfair * (len(names.keys() - {None}) > 1)
