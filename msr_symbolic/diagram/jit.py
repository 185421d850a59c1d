"""Hot loops with one source: interpreted while the work is small, compiled by Numba once it is not."""

import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

# Interpreted steps that a kernel may spend before compiling pays. Importing Numba is most of the price.
_PATIENCE_COLD = 250_000
_PATIENCE_WARM = 25_000

_lock = threading.RLock()
_unregistered: list[Callable[..., Any]] = []


class _Policy:
    """``mode`` is "auto", "always" or "never"; ``warm`` is whether Numba has been loaded."""

    mode = os.environ.get("MSR_SYMBOLIC_JIT", "auto")
    warm = False


policy = _Policy()


def inlined(function: Function) -> Function:
    """Let kernels call this function."""
    _unregistered.append(function)
    return function


class kernel:
    """Decorate a loop over integers and arrays, and call it as ``loop(*arguments, work=steps)``.

    The loop must not allocate, slice or call NumPy: while interpreted it sees its arrays as memory views,
    which index as plain Python numbers. For the same reason it must not rely on integer overflow.
    Arrays of Python objects, such as integers past 64 bits, are always interpreted.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Callable[..., Any] | None = None
        self._spent = 0

    @property
    def is_compiled(self) -> bool:
        return policy.mode == "always" or (self._compiled is not None and policy.mode != "never")

    def charge(self, work: int) -> None:
        """Account for steps that were not known before the call."""
        self._spent += work

    def __call__(self, *arguments: Any, work: int, objects: bool = False) -> Any:
        self._spent += work
        if objects or not (self.is_compiled or self._worth_compiling()):
            return self._function(*map(_as_plain, arguments))
        return (self._compiled or self._compile())(*arguments)

    def _worth_compiling(self) -> bool:
        return policy.mode != "never" and self._spent > (_PATIENCE_WARM if policy.warm else _PATIENCE_COLD)

    def _compile(self) -> Callable[..., Any]:
        with _lock:
            import numba
            from numba.extending import register_jitable

            while _unregistered:
                register_jitable(_nrt=False, forceinline=True)(_unregistered[-1])
                _unregistered.pop()
            # Kernels never allocate, so reference counting of their arrays is switched off.
            options = {"nogil": True, "_nrt": False}
            try:
                compiled = numba.njit(cache=True, **options)(self._function)
            except RuntimeError:  # no folder can be written, so compile anew in each process
                compiled = numba.njit(**options)(self._function)
            self._compiled = compiled
            policy.warm = True
            return compiled


def _as_plain(argument: Any) -> Any:
    if isinstance(argument, np.ndarray) and argument.dtype != object:
        return argument.data
    return argument


@inlined
def mix(digest: int, value: int) -> int:
    """Fold a value into a hash without leaving 63 bits."""
    product = ((digest ^ value ^ (value >> 31)) & 0x7FFFFFFF) * 0x9E3779B1
    return product >> 27 ^ product >> 7
