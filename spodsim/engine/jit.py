"""How every kernel is compiled: on first use, cheaply, and ahead of any warm-up."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

from spodsim.engine.cache import KernelCache
from spodsim.engine.interrupts import POLL_SECONDS, abandonable, watched

Function = TypeVar("Function", bound=Callable[..., Any])

# No fast-math: a run must round the same way in every lane, and NaN must stay NaN. Nothing
# allocates, so nothing needs reference counts, and there are no array expressions to rewrite.
_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}

_turn = threading.Lock()  # numba compiles one thing at a time, but its own lock cannot be waited for politely
_queue = threading.Condition()
_wanted: list["_Kernel"] = []  # by callers who are waiting for them


def wait_for_other_callers() -> None:
    """Return once no thread is waiting for a kernel."""
    with _queue:
        while _wanted:
            _queue.wait_for(lambda: not _wanted)
            _queue.wait(POLL_SECONDS)  # a caller who got one kernel soon asks for the next


class _Kernel(CPUDispatcher):
    def compile(self, signature: Any) -> Any:
        """A caller who cancels leaves at once. The kernel is finished all the same, for the next."""
        in_turn = partial(self._compile_in_turn, signature)
        return abandonable(in_turn) if watched() else in_turn()

    def _compile_in_turn(self, signature: Any) -> Any:
        with _queue:
            _wanted.append(self)
        try:
            # The kernel may arrive meanwhile, from a thread that then goes on to compile another.
            while signature not in self.overloads:
                if _turn.acquire(timeout=POLL_SECONDS):
                    try:
                        return super().compile(signature)
                    finally:
                        _turn.release()
            return self.overloads[signature].entry_point
        finally:
            with _queue:
                _wanted.remove(self)
                _queue.notify_all()


class _PieceLibrary(JITCodeLibrary):
    """Numba would optimise each piece and make machine code of it, only to do so again in its caller."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PieceCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _PieceLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.flags.no_compile = True
        return super().define_pipelines()


class _Piece(CPUDispatcher):
    def add_overload(self, compiled: Any) -> None:
        key = object()  # callers look a function up by its entry point, which a piece lacks
        self.targetctx.insert_user_function(key, compiled.fndesc, [compiled.library])
        self.overloads[tuple(compiled.signature.args)] = compiled._replace(entry_point=key)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        # Numba would compile a copy for each constant argument. LLVM folds them anyway when it inlines.
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _Choice(_Piece):
    """Stands for whichever of its pieces suits the arguments. The others are never compiled."""

    pieces: dict[type, Any]

    def _chosen(self, arguments: Any) -> Any:
        classes = (getattr(argument, "instance_class", None) for argument in arguments)
        return next(self.pieces[each] for each in classes if each in self.pieces)

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return self._chosen(arguments).get_call_template(arguments, keywords)

    def get_overload(self, arguments: Any) -> Any:
        return self._chosen(arguments).get_overload(arguments)


def kernel(function: Function) -> Function:
    """Compile serially and without the GIL: numba's own threads abort when two callers meet."""
    dispatcher = _Kernel(function, targetoptions={**_OPTIONS, "nogil": True})
    dispatcher._cache = KernelCache(function.__name__)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """Compile a piece of a kernel. Only kernels and other pieces can call it."""
    options = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, _Piece(function, targetoptions=options, pipeline_class=_PieceCompiler))


def by_type(*functions: Callable[..., Any]) -> Callable[..., Any]:
    """One piece from several, chosen by the named tuple that each declares its argument `eq` to be."""
    choice = _Choice(functions[0], targetoptions=_OPTIONS)
    choice.pieces = {function.__annotations__["eq"]: inlined(function) for function in functions}
    return cast(Callable[..., Any], choice)
