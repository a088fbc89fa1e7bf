"""Progress and Ctrl-C, in a real terminal."""

import os
import pty
import signal
import subprocess

import unsplit
from tests.support import UNSPLIT, document, dumps


def test_the_first_ctrl_c_writes_the_best_so_far(tmp_path):
    given = document([("s", "t", {"capacity": 10**11 + n}) for n in range(9)], [("s", "t", 1)] * 60)
    for number, commodity in enumerate(given["commodities"]):
        commodity["demand"] = 10**10 + 11 * number**5  # so that no proof ends it
    (tmp_path / "in.json").write_text(dumps(given))
    screen, terminal = pty.openpty()
    command = [*UNSPLIT, "solve", "in.json", "--effort", "1000", "-o", "out.json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=terminal, stderr=terminal) as solving:
        os.close(terminal)
        shown = b""
        while b"improving" not in shown:
            shown += os.read(screen, 1000)
        solving.send_signal(signal.SIGINT)
        assert solving.wait(100) == 130
    os.close(screen)
    assert b", bound " in shown
    assert b", gap " in shown
    assert len(unsplit.verify(given, tmp_path / "out.json").paths) == 60
