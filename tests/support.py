"""Small instances from literals, and the command line as a process."""

import json
import subprocess
import sys
from fractions import Fraction

from unsplit_graphstore.formats import instance_json

UNSPLIT = [sys.executable, "-m", "unsplit"]


def document(arcs, commodities):
    """Instance JSON from (source, target[, fields]) arcs and (source, target, demand[, fields]).

    Arcs are named e1, e2, ... and commodities 1, 2, ...
    """
    return {
        "arcs": [
            {"id": f"e{n}", "source": source, "target": target, **dict(*fields)}
            for n, (source, target, *fields) in enumerate(arcs, 1)
        ],
        "commodities": [
            {"id": str(n), "source": source, "target": target, "demand": demand, **dict(*fields)}
            for n, (source, target, demand, *fields) in enumerate(commodities, 1)
        ],
    }


def dumps(instance_document):
    return json.dumps(instance_document, default=lambda value: str(Fraction(value)))


def load(instance_document):
    return instance_json.read(dumps(instance_document), "test")


def make(arcs, commodities):
    return load(document(arcs, commodities))


def run_cli(*arguments, **keywords):
    command = [*UNSPLIT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords)
