"""Versions, and the settings that come from the environment."""

import functools
import math
import os
import re
from importlib.metadata import version

from unsplit_graphstore.errors import InputError, quoted

LAYOUT_VERSION = 2  # of the keys that hold jobs and their results
TASK_VERSION = 2  # of what tasks hand to each other
URL_VARIABLE = "UNSPLIT_REDIS_URL"


@functools.cache
def task_format() -> str:
    """A worker refuses a job of a newer format, and starts one of an older format afresh."""
    return f"{TASK_VERSION}/{version('unsplit')}"


@functools.cache
def is_older(one: str, other: str) -> bool:
    """Of two formats."""
    first, second = ([int(n) for n in re.findall(r"\d+", text)] for text in (one, other))
    return first < second


def lease_seconds() -> float:
    """How long a worker may be silent before its tasks go to another."""
    return _seconds("UNSPLIT_LEASE", 15)


def patience_seconds() -> float:
    """How long a client waits for a server that has stopped answering."""
    return _seconds("UNSPLIT_PATIENCE", 8)


def _seconds(variable: str, default: float) -> float:
    text = os.environ.get(variable) or str(default)
    try:
        if 0 < (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise InputError(f"{variable} is {quoted(text)}; set it to a number of seconds above 0")
