"""The time that each method of a comparison gets. It is the same for all that would use it."""

from collections.abc import Mapping, Sequence
from math import inf

from ...solving.methods.method import Method
from .folder import StudyFolder

Limits = Mapping[str, float | None]  # By a method's name. None is no limit.


def time_limits_s(methods: Sequence[Method], given_s: float | None, folder: StudyFolder) -> Limits:
    """By default the shortest of their own limits. A method that the folder has runs of keeps its limit."""
    if given_s:
        return {method.name: given_s for method in methods}
    own_s = {method.name: method.study_time_limit_s(method.parameters({})) for method in methods}
    limits_s = {name: None if limit_s == inf else min(own_s.values()) for name, limit_s in own_s.items()}
    for name in {row["method"] for row in folder.rows.values() if row["role"] != "bound"} & own_s.keys():
        # In a folder that states none, each method has had its own.
        limits_s[name] = folder.time_limits_s.get(name, limits_s[name] and own_s[name])
    folder.note_time_limits(limits_s)
    return limits_s


def asked_s(method: Method, limits_s: Limits, given_s: float | None) -> float | None:
    """What a run asks of `solve`. That is part of its id, and stays None for the method's default."""
    limit_s = limits_s[method.name]
    return None if not given_s and limit_s == method.time_limit_s(method.parameters({})) else limit_s
