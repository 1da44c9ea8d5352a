"""Have LLVM optimise each kernel once, with all that it calls.

Numba would optimise an inlined function, and make machine code of it, at every level of calling,
and then the kernel three times over. That triples the time of LLVM's work. Numba has no option for
this, so where its internals differ from those below, it is left to do as it usually does.
"""

import gc
from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core import codegen, compiler

_REPLACED = (
    "_optimize_functions",
    "_optimize_final_module",
    "_finalize_final_module",
    "get_pointer_to_function",
)


class _OptimisedOnce(codegen.JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        options = llvm.create_pipeline_tuning_options(speed_level=3)
        # The loops are short or vector code already, so LLVM's own vectors only slow them.
        options.loop_vectorization = options.slp_vectorization = options.loop_interleaving = False
        builder = llvm.create_pass_builder(self._codegen._tm, options)
        builder.getModulePassManager().run(self._final_module, builder)


class _LinkedOnly(_OptimisedOnce):
    """Left as LLVM's IR, for the kernels that inline it."""

    @property
    def codegen(self) -> Any:
        """With no machine code, there is nowhere to put the function's environment."""
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class _KernelCompiler(compiler.Compiler):
    library_class = _OptimisedOnce

    def __init__(self, typing: Any, target: Any, library: Any, *arguments: Any) -> None:
        library = self.library_class(target.codegen(), "nlfk")
        library.enable_object_caching()
        super().__init__(typing, target, library, *arguments)

    def compile_extra(self, function: Any) -> Any:
        """Without collecting garbage, which would walk all of Numba's objects again and again."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collecting:
                gc.enable()


class _InliningCompiler(_KernelCompiler):
    library_class = _LinkedOnly


def pipeline(*, inlined: bool) -> Any:
    """The `pipeline_class` for a kernel, or for a function that is only ever inlined."""
    known = (*_REPLACED, "_finalize_dynamic_globals", "_ensure_finalized", "codegen")
    usual = all(hasattr(codegen.JITCodeLibrary, name) for name in known)
    if not (usual and hasattr(llvm, "create_pass_builder")):
        return compiler.Compiler
    return _InliningCompiler if inlined else _KernelCompiler
