"""Calls from one kernel to another, compiled as part of the caller.

numba would give every callee a wrapper for Python, optimise it and make its machine code, and then
do all that again inside each caller, at every level. Here a callee is only translated to LLVM's
language, once. The kernel that Python calls is optimised as a whole. Kernels cannot be
recursive.
"""

from typing import Any

from numba.core import codegen, compiler, types
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AbstractTemplate


class _UnoptimisedLibrary(codegen.JITCodeLibrary):
    """Code that is linked into its callers and never run by itself."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def callee_type(dispatcher: Any) -> Any:
    """The type that a kernel has in the code of other kernels."""
    signatures: dict[tuple[Any, ...], Any] = {}

    class Call(AbstractTemplate):
        key = dispatcher.py_func

        def generic(self, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
            parameters, folded = dispatcher.fold_argument_types(arguments, keywords)
            # Otherwise each constant argument would get a copy of its own.
            general = tuple(map(unliteral, folded))
            if general not in signatures:
                signatures[general] = _translate(dispatcher, general).replace(pysig=parameters)
            return signatures[general]

    return types.Function(Call)


def _translate(dispatcher: Any, arguments: tuple[Any, ...]) -> Any:
    """Make the kernel known to the compiler for these argument types; return its signature."""
    function, target, flags = dispatcher.py_func, dispatcher.targetctx, compiler.Flags()
    dispatcher.targetdescr.options.parse_as_flags(flags, dispatcher.targetoptions)
    flags.no_compile = flags.no_cpython_wrapper = True
    library = _UnoptimisedLibrary(target.codegen(), function.__qualname__)
    translated = compiler.compile_extra(
        dispatcher.typingctx, target, function, arguments, None, flags, {}, library
    )
    target.insert_user_function(function, translated.fndesc, [library])
    return translated.signature
