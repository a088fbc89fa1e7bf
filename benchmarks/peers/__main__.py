"""python -m benchmarks.peers PEER INSTANCE.json SECONDS prints the congestion that PEER reaches.

Each peer has a process of its own; OR-Tools and highspy cannot share one.
"""

import sys
import time
from pathlib import Path

from benchmarks.peers.greedy import greedy
from benchmarks.peers.network import Network


def main(peer: str, file: str, seconds: str) -> None:
    deadline = time.monotonic() + float(seconds)
    network = Network(Path(file))
    if peer == "greedy":
        print(network.congestion(greedy(network)))
        return
    from benchmarks.peers import linear

    if peer == "lp":
        print(linear.grouped_program(network)[0])
    elif peer == "rounding":
        print(network.congestion(linear.randomized_rounding(network, deadline)))
    else:
        from benchmarks.peers import integer

        solver = {"mip": integer.highs, "cp-sat": integer.cp_sat}[peer]
        print(integer.best_congestion(network, solver, deadline))


main(*sys.argv[1:])
