"""One code path for loops over flat arrays: compiled by Numba when large, plain Python when not.

A kernel takes arrays and scalars. It makes arrays of amounts with `np.zeros(n, amounts.dtype)`, so
that the same lines serve int64 and Python integers. Both ways must give the same answer: a kernel
uses no library's random numbers and, on floats, only + - * / and comparisons. Numba
cannot type some uses of `:=`, so kernels do without it.
"""

import functools
import os
import threading
from collections.abc import Callable
from types import FunctionType
from typing import Any, ParamSpec, TypeVar

import numpy as np

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_ONCE_LOADED = 10  # Numba takes far longer to load than a loop does, so the next is due sooner

_unregistered: list[Callable[..., Any]] = []
_compiled: dict[Callable[..., Any], Any] = {}
_preferred: set[Callable[..., Any]] = set()
_compiling = threading.Lock()


def subroutine(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Let kernels call this function."""
    _unregistered.append(function)
    return function


def prefer_compiled(*kernels: Callable[..., Any]) -> None:
    """For a caller that knows of much work to come, whose beginning would run as plain Python."""
    _preferred.update(kernels)


def _longest_array(*arguments: Any) -> int:
    return max((item.size for item in arguments if isinstance(item, np.ndarray)), default=0)


def kernel(
    from_size: int = 30_000, size: Callable[..., int] = _longest_array, allocates: bool = True
) -> Callable[[Callable[Arguments, Value]], Callable[Arguments, Value]]:
    """Compile the function once `size(*arguments)`, summed over its calls, reaches `from_size`.

    UNSPLIT_COMPILE=always or never overrides the size. A kernel that makes no array needs no
    reference counts, and compiles in far less time without them.
    """

    def decorate(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
        seen = 0

        @functools.wraps(function)
        def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
            nonlocal seen
            seen += size(*arguments)
            due = from_size // _ONCE_LOADED if _compiled else from_size
            setting = os.environ.get("UNSPLIT_COMPILE")
            wanted = setting == "always" or (
                setting != "never" and (seen >= due or call in _preferred)
            )
            if wanted and all(map(_fits_a_machine_word, arguments)):
                fast = _compiled.get(function) or _compile(function, allocates)
                value: Value = fast(*arguments, **keywords)
                return value
            return function(*arguments, **keywords)

        return call

    return decorate


def _fits_a_machine_word(argument: object) -> bool:
    if type(argument) is np.ndarray:
        return not argument.dtype.hasobject
    if isinstance(argument, tuple):
        return all(map(_fits_a_machine_word, argument))
    return not isinstance(argument, int) or abs(argument) < 2**63


def _compile(function: Callable[..., Any], allocates: bool) -> Any:
    from unsplit_pipeline.graphs import compile_cache

    with _compiling:
        while _unregistered:
            compile_cache.register(_unregistered.pop())
        if function not in _compiled:
            _compiled[function] = compile_cache.compiled(function, allocates, _sources(function))
    return _compiled[function]


def _sources(function: Callable[..., Any]) -> list[str]:
    """The files of a kernel and of the subroutines that it calls."""
    reached = [function]
    for caller in reached:
        for name in caller.__code__.co_names:
            called = caller.__globals__.get(name)
            if isinstance(called, FunctionType) and called not in reached:
                reached.append(called)
    return sorted({called.__code__.co_filename for called in reached})
