"""Runs the local server for as long as anyone uses it. Its arguments are LOCK COMMAND...

Each user holds a shared lock on the file LOCK. The system drops it however the user ends, so this
process gets the exclusive lock exactly when the last one is gone.
"""

import fcntl
import signal
import subprocess
import sys
import threading
from pathlib import Path

_POLL_SECONDS = 0.02


def keep(users_lock: Path, command: list[str]) -> int:
    unused = threading.Event()

    def wait_for_users() -> None:
        fcntl.flock(users, fcntl.LOCK_EX)
        unused.set()

    signal.signal(signal.SIGTERM, lambda *_: unused.set())
    with users_lock.open("rb") as users:
        threading.Thread(target=wait_for_users, daemon=True).start()
        while True:
            # The server inherits the lock that says it is running, in case it outlives this.
            server = subprocess.Popen(command, close_fds=False)
            while server.poll() is None and not unused.wait(_POLL_SECONDS):
                pass
            server.terminate()
            if server.wait() != -signal.SIGKILL or unused.is_set():
                return server.returncode


if __name__ == "__main__":
    sys.exit(keep(Path(sys.argv[1]), sys.argv[2:]))
