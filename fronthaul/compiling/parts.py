"""Compiles a function that only kernels call as far as LLVM's intermediate form, and no further.

Numba would optimize it and make machine code of it, then do both again in each caller, and in that caller's
callers. Here both are done once, in the kernel. If Numba renames these two methods, it only takes longer.
"""

# mypy: allow-untyped-calls

from typing import Any

from llvmlite.binding import Linkage
from numba.core import codegen, compiler


class _Part(codegen.JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Numba writes to a function's global variables once it is loaded, so those are loaded, alone."""
        whole: Any = vars(self)["_final_module"]
        self._final_module = whole.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = Linkage.available_externally
        super()._finalize_final_module()
        self._final_module = whole


class PartCompiler(compiler.Compiler):
    def compile_extra(self, func: Any) -> Any:
        state: Any = self.state
        state.library = _Part(state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
