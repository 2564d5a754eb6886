"""A user's Python function, or generator, as a method."""

import pickle
import re
import sys
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from ....instances import InputError
from ...engine.compiling import WarmUp
from ...engine.run import Run
from ...engine.worker import Worker
from ..method import Parameters
from .claims import Failure, claims
from .kernel_loading import all_warm_ups
from .outsider import Apart, Loader, Outsider, judge, load
from .processes import CAN_FORK, forked_process, new_process
from .signature import Signature
from .sources import ByName, ByValue, Sources


@dataclass(frozen=True, kw_only=True)
class FunctionHere(Outsider):
    """It runs like any call in the user's program, where a debugger works but nothing can end it."""

    function: Callable[..., Any]
    signature: Signature

    works_in_caller = True

    def checked(self, given: Parameters) -> Parameters:
        return self.signature.checked(given, self.name)

    def warm_ups(self, parameters: Parameters) -> tuple[WarmUp, ...]:
        return all_warm_ups()

    def work(self, parameters: Parameters, run: Run) -> None:
        own_copy = pickle.loads(pickle.dumps(run.instance))  # So that it cannot change what it is judged on.
        keywords = self.signature.keywords(parameters, run.seed, run.time_limit_s)
        judge(run, claims(self.function, own_copy, keywords, run.remaining_s))


@dataclass(frozen=True, kw_only=True)
class FunctionApart(Apart):
    """It runs in a process of its own, which can be ended. That process loads the kernels, and not ours."""

    code: Loader
    signature: Signature
    source_sha256: str
    is_in_study: bool = False  # Many runs then follow each other.

    def checked(self, given: Parameters) -> Parameters:
        return self.signature.checked(given, self.name)

    def takes(self, name: str) -> bool:
        return self.signature.takes_any or name in self.signature.names

    def keywords(self, parameters: Parameters, run: Run) -> dict[str, Any]:
        return self.signature.keywords(parameters, run.seed, run.time_limit_s)

    def loader(self) -> Any:
        return nullcontext(self.code)

    def for_run(self, instance_name: str, seed: int) -> Self:
        return replace(self, is_in_study=True)

    def process(self) -> AbstractContextManager[Worker]:
        return forked_process() if self.is_in_study and CAN_FORK else new_process()

    def identity(self, runs: Iterable[tuple[str, int]]) -> dict[str, Any]:
        named = {"function": self.code.function} if isinstance(self.code, ByName) else {}
        return {"source_sha256": self.source_sha256} | named


def called_here(function: Callable[..., Any]) -> FunctionHere:
    name = getattr(getattr(function, "func", function), "__name__", type(function).__name__)
    try:
        return FunctionHere(name=name, function=function, signature=Signature.of(function))
    except (TypeError, ValueError) as error:
        raise InputError(f"method {name}", str(error)) from None


def sent_away(function: Callable[..., Any]) -> FunctionApart:
    import cloudpickle

    from .fingerprint import Fingerprint

    here = called_here(function)
    try:
        pickled, fingerprint = cloudpickle.dumps(function), Fingerprint(function)
    except Exception as error:  # Whatever the user's objects raise.
        reason = (
            f"cannot be sent to another process ({error}); put it in a file, and name it as file.py:function"
        )
        raise InputError(f"method {here.name}", reason) from None
    code = ByValue(fingerprint.sources, pickled)
    return FunctionApart(
        name=here.name, code=code, signature=here.signature, source_sha256=fingerprint.digest
    )


def imported(reference: str, folder: Path) -> FunctionApart:
    """From `file.py:function` or `package.module:function`. A child loads it, so that it cannot harm us."""
    where, _, function = reference.rpartition(":")
    if not where or not all(map(str.isidentifier, function.split("."))) or reference.endswith(".py"):
        raise InputError(f"method {reference}", "name the function too, as in mine.py:greedy")
    sources = Sources()
    if where.endswith(".py"):
        module = _module_name(path := (folder / where).resolve())
        sources.add(module, path.parent, path)
    else:
        sources.add(module := where, _root_of(where, folder, reference))
    code = ByName(sources, module, function)
    with Worker() as worker:
        signature = load(worker, code)
    if isinstance(signature, Failure):
        raise InputError(f"method {reference}", f"cannot be loaded: {_in_short(signature.text)}")
    return FunctionApart(name=reference, code=code, signature=signature, source_sha256=sources.digest())


def _module_name(path: Path) -> str:
    """Its own name, unless that would hide a library, as random.py would."""
    name = re.sub(r"\W", "_", path.stem)
    return (
        f"{name}_" if name in sys.stdlib_module_names or name in ("coilyard", "pydantic", "psutil") else name
    )


def _root_of(module: str, folder: Path, reference: str) -> Path:
    top, spec = module.partition(".")[0], None
    if all(map(str.isidentifier, module.split("."))):
        spec = PathFinder.find_spec(top, [str(folder.resolve())]) or find_spec(top)
    home = spec and next(iter(spec.submodule_search_locations or []), spec.origin)
    if not home:
        raise InputError(
            f"method {reference}", f"there is no module {module!r}; a file's name must end in .py"
        )
    return Path(home).resolve().parent


def _in_short(traceback: str) -> str:
    """The error and the last place that it names."""
    places = re.findall(r'File "(.*)", line (\d+)', traceback)
    return traceback.splitlines()[-1] + (f" ({places[-1][0]}, line {places[-1][1]})" if places else "")
