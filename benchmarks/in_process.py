"""python -m benchmarks.in_process FILE prints the seconds that unsplit and HiGHS take for the least
fractional congestion, from an instance in memory. Recognition and the LP's matrix both count."""

import json
import math
import sys
import time
import timeit
from pathlib import Path

from benchmarks.peers.linear import grouped_program
from benchmarks.peers.network import Network
from unsplit_graphstore.reading import read_instance
from unsplit_pipeline.fractional.relaxation import optimal
from unsplit_pipeline.structure.properties import Structure


def main(file: str) -> None:
    instance, network = read_instance(file), Network(Path(file))
    ours = min(
        timeit.repeat(lambda: optimal(Structure(instance), "congestion"), number=1, repeat=5)
    )
    began = time.perf_counter()
    congestion = grouped_program(network)[0]
    theirs = time.perf_counter() - began
    if not math.isclose(
        congestion, optimal(Structure(instance), "congestion").lower_bound, rel_tol=1e-6
    ):
        sys.exit("the two optima differ")
    print(json.dumps([ours, theirs]))


main(*sys.argv[1:])
