"""A worker that ends with the process that started it. Its argument is the size of its pool.

Its standard input is a pipe from that process, which the system closes even after a SIGKILL.
"""

import logging
import os
import signal
import sys
import threading
from contextlib import suppress

import psutil

from unsplit_workers.address import Address
from unsplit_workers.settings import URL_VARIABLE
from unsplit_workers.worker import Worker

_SECONDS_TO_LEAVE = 2


def _end_with_parent(worker: Worker) -> None:
    os.read(sys.stdin.fileno(), 1)
    leaving = threading.Thread(target=worker.leave)
    leaving.start()
    leaving.join(_SECONDS_TO_LEAVE)
    logging.disable()  # what follows is no fault
    # The pool goes first, and is reaped, so that its parent leaves no zombie to the system.
    pool = psutil.Process().children()
    for process in pool:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    psutil.wait_procs(pool, _SECONDS_TO_LEAVE)
    os.killpg(0, signal.SIGKILL)


if __name__ == "__main__":
    private = Worker(Address.of(os.environ[URL_VARIABLE]), int(sys.argv[1]))
    threading.Thread(target=_end_with_parent, args=[private], daemon=True).start()
    sys.exit(private.serve())
