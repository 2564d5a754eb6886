"""Spares a kernel that only other kernels call its own machine code.

numba optimizes each function with all that it calls, and makes machine code of that. So a kernel deep down is
worked on again for each caller above it. Here that happens once, in the entry, which halves the time. It
builds on numba's internals. Where they have changed, importing this raises.
"""

from copy import copy
from typing import Any

from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import Compiler

_OVERRIDDEN = (
    JITCodeLibrary._optimize_final_module,
    JITCodeLibrary._finalize_final_module,
    JITCPUCodegen.set_env,
)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class ForLinking(Compiler):  # type: ignore[misc]
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        codegen = copy(self.state.targetctx.codegen())
        codegen.set_env = lambda *_: None  # It would write to the machine code.
        self.state.library = _LinkedOnly(codegen, "kernel")
