"""Standard streams whose failure does not end a batch, as that of `submit ... | head` would."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from unsplit_graphstore.errors import InputError


class _Outlet:
    """A stream that discards all it is given once a write has failed."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.fault: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as fault:
            self.fault = fault
            nowhere = os.open(os.devnull, os.O_WRONLY)  # also for what is left in the buffer
            os.dup2(nowhere, self._stream.fileno())
            os.close(nowhere)
        return len(text)


@contextmanager
def lasting_streams() -> Iterator[None]:
    """Output that was lost is an error at the end, unless its reader chose to leave."""
    with open(os.devnull, "w", errors="replace") as nowhere:  # noqa: PTH123
        out, err = _Outlet(sys.stdout or nowhere), _Outlet(sys.stderr or nowhere)
        with redirect_stdout(out), redirect_stderr(err):
            yield
    if out.fault and not isinstance(out.fault, BrokenPipeError):
        raise InputError(
            f"cannot write the job ids: {out.fault.strerror}; `unsplit status` lists them"
        )
