"""Spares Numba the machine code of functions that only other kernels call.

Numba optimises every function with all that it calls, and makes machine code of it. A kernel that is six calls deep has
that done six times over, and only the last is ever run. Here the inner ones are merely linked into their callers.
"""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import llvmlite.binding
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

_HOOKS = ("_optimize_final_module", "_finalize_final_module", "_get_module_for_linking")


class _OnlyLinked(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keep the code for the callers. The engine gets only the variables that Numba will look for there."""
        self._finalized = True
        variables = self._get_module_for_linking().global_variables
        declarations = [f'@"{each.name}" = common global i8* null' for each in variables if "NumbaEnv" in each.name]
        empty = str(self._codegen._create_empty_module(self.name))
        self._final_module = llvmlite.binding.parse_assembly("\n".join([empty, *declarations]))
        super()._finalize_final_module()


class _Outermost(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        """Make the linked functions private, so that a call need not pass the parts of a floor that it never uses."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == llvmlite.binding.Linkage.linkonce_odr:
                function.linkage = llvmlite.binding.Linkage.internal
        super()._optimize_final_module()


@contextmanager
def only_linking(outermost: str, helpers: Collection[str]) -> Iterator[None]:
    """Only link the helpers of one function. With a Numba that works otherwise, this does nothing."""
    codegen = cpu_target.target_context.codegen()
    usual = codegen.create_library

    def create_library(name: str, **options: object) -> Any:
        if name in helpers and name != outermost:
            return _OnlyLinked(codegen, name, **options)
        if name == outermost:
            return _Outermost(codegen, name, **options)
        return usual(name, **options)

    if all(hasattr(JITCodeLibrary, hook) for hook in _HOOKS):
        codegen.create_library = create_library
    try:
        yield
    finally:
        vars(codegen).pop("create_library", None)
