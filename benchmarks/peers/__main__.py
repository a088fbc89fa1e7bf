"""python -m benchmarks.peers PEER INSTANCE.json SECONDS prints what PEER reaches.

Each peer has a process of its own; OR-Tools and highspy cannot share one.
"""

import json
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
    if peer in ("shortest", "start", "moves", "netgraph"):
        print(json.dumps(_planning(peer, network)))
        return
    from benchmarks.peers import linear

    if peer in ("lp", "lp-cost"):
        print(linear.grouped_program(network, by_cost=peer == "lp-cost")[0])
    elif peer == "rounding":
        print(network.congestion(linear.randomized_rounding(network, deadline)))
    elif peer == "mip-delays":
        from benchmarks.peers import integer

        print(integer.best_within_delays(network, deadline))
    else:
        from benchmarks.peers import integer

        solver = {"mip": integer.highs, "cp-sat": integer.cp_sat}[peer]
        print(integer.best_congestion(network, solver, deadline))


def _planning(peer: str, network: Network) -> object:
    if peer == "netgraph":
        from benchmarks.peers.netgraph import link_failures

        return link_failures(network)
    from benchmarks.peers.shortest import shortest, single_moves

    if peer == "moves":
        return single_moves(network)
    routes = shortest(network)
    if peer == "start":
        named = ([network.arc_ids[arc] for arc in route] for route in routes)
        return {"paths": dict(zip(network.commodity_ids, named, strict=True))}
    loads = network.loads(routes)
    return {
        "arcs": len(loads),
        "commodities": len(routes),
        "congestion": max(load / room for load, room in zip(loads, network.capacity, strict=True)),
        "cost": sum(load * cost for load, cost in zip(loads, network.cost, strict=True)),
    }


main(*sys.argv[1:])
