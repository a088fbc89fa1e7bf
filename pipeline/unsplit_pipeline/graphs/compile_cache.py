"""Numba's cache, made safe: one that is damaged, stale or unwritable costs only time."""

import hashlib
import pickle
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from numba.extending import register_jitable

from unsplit_pipeline.graphs import control

Function = Callable[..., Any]


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Damaged machine code would crash the process, so each entry has a checksum and its key."""

    def save(self, key: Any, data: Any) -> None:
        packed = self._dump((key, data))
        super().save(key, (hashlib.sha256(packed).digest(), packed))

    def load(self, key: Any) -> Any:
        if (entry := super().load(key)) is None or hashlib.sha256(entry[1]).digest() != entry[0]:
            return None
        saved_key, data = pickle.loads(entry[1])
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        try:
            index = super()._load_index()
            return {key: name for key, name in index.items() if name.endswith(".nbc")}
        except Exception:  # a damaged pickle can fail in any way
            return {}


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Function, sources: Iterable[str]) -> None:
        super().__init__(function)
        stamp = [hashlib.sha256(Path(source).read_bytes()).digest() for source in sources]
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own method first imports the whole compiler, and SciPy if that is installed, which
        # takes up to a second. Machine code needs only the runtime; to compile imports the rest.
        with suppress(Exception):
            rtsys.initialize(target_context)
            if (loaded := self._load_overload(sig, target_context)) is not None:
                return loaded
        _show_compiling(True)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        _show_compiling(False)
        with suppress(Exception):
            super().save_overload(sig, data)


def _show_compiling(is_compiling: bool) -> None:
    if progress := control.progress():
        progress.is_compiling = is_compiling


def register(function: Function) -> None:
    register_jitable(no_cfunc_wrapper=True)(function)


def compiled(function: Function, allocates: bool, sources: Iterable[str]) -> Any:
    """`sources` are the files of the function and its subroutines; an edit empties the cache."""
    # Without the GIL, threads run side by side, and a worker goes on renewing its lease.
    dispatcher = numba.njit(nogil=True, no_cfunc_wrapper=True, _nrt=allocates)(function)
    with suppress(RuntimeError, OSError):  # no folder to keep the cache in
        dispatcher._cache = _ForgivingCache(function, sources)
    return dispatcher
