"""What a run shares with its process and its machine: HiGHS, and the cache of compiled loops."""

import os
import subprocess
import sys

import pytest

SOLVES = """
import unsplit
from tests.pipeline.planning import brute
unsplit.solve(brute.small(1))
"""
USES_HIGHS = """
import highspy
own = highspy.Highs()
own.setOptionValue("threads", 4)
own.maximize(own.addVariable(0, 3))
assert own.getModelStatus().name == "kOptimal"
"""
COMPILES = """
import numpy as np
from unsplit_pipeline.graphs.cycles import cancel
print(cancel(2, np.array([0, 1]), np.array([1, 0]), np.array([3, 2])))
"""


def python(code, **settings):
    command, environment = [sys.executable, "-c", code], os.environ | settings
    done = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_users_own_highs_runs_with_other_threads_before_and_after():
    python(SOLVES + USES_HIGHS + SOLVES)
    python(USES_HIGHS + SOLVES + USES_HIGHS)


def flipped(data):
    middle = len(data) // 3
    return (
        data[:middle]
        + bytes(byte ^ 0x55 for byte in data[middle : middle + 64])
        + data[middle + 64 :]
    )


@pytest.mark.parametrize(("kind", "damage"), [("nbi", lambda data: data[:9]), ("nbc", flipped)])
def test_a_damaged_cache_is_mended(tmp_path, kind, damage):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "UNSPLIT_COMPILE": "always"}
    python(COMPILES, **settings)
    [file] = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(damaged := damage(file.read_bytes()))
    assert python(COMPILES, **settings) == "[1 0]\n"
    assert file.read_bytes() != damaged
    file.unlink()
    file.mkdir()  # now it cannot be written, even by root
    assert python(COMPILES, **settings) == "[1 0]\n"


def test_a_cached_loop_runs_without_loading_the_compiler(tmp_path):
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "UNSPLIT_COMPILE": "always"}
    code = f"{COMPILES}import sys; print('numba.np.arraymath' in sys.modules)"
    assert [python(code, **settings) for _ in range(2)] == ["[1 0]\nTrue\n", "[1 0]\nFalse\n"]
