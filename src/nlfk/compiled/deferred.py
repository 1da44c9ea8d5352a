"""Leave a function that is only ever inlined as LLVM's IR, for its kernel to optimise once.

Numba would optimise it, with all that it calls, and make machine code of it, at every level of
calling. That doubles the time of LLVM's work. Numba has no option for this, so where
its internals differ from those below, it is left to do as it usually does.
"""

import gc
from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler

_REPLACED = (
    "_optimize_functions",
    "_optimize_final_module",
    "_finalize_final_module",
    "get_pointer_to_function",
)


class _LinkedOnly(codegen.JITCodeLibrary):
    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to put the function's environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _DeferringCompiler(compiler.Compiler):
    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "inlined"), *arguments)

    def compile_extra(self, function: Any) -> Any:
        """Without collecting garbage, which would walk all of Numba's objects again and again."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


def inlining_pipeline() -> Any:
    """The `pipeline_class` for such a function."""
    known = (*_REPLACED, "_finalize_dynamic_globals", "_ensure_finalized", "codegen")
    usual = all(hasattr(codegen.JITCodeLibrary, name) for name in known)
    return _DeferringCompiler if usual else compiler.Compiler
