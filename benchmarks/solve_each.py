"""python -m benchmarks.solve_each INSTANCE.json STUDY.json solves each failure afresh."""

import json
import sys
from pathlib import Path

import unsplit


def main(instance: str, study: str) -> None:
    network, scenarios = (json.loads(Path(file).read_bytes()) for file in (instance, study))
    routings = []
    for scenario in scenarios["scenarios"]:
        arcs = [
            arc | {"capacity": 0} if arc["id"] in scenario["failed"] else arc
            for arc in network["arcs"]
        ]
        wanted = [c for c in network["commodities"] if c["id"] not in scenario["cut_off"]]
        left = unsplit.Instance.from_dict({"arcs": arcs, "commodities": wanted})
        routings.append(unsplit.solve(left, objective="congestion"))
    worst = max(routing.congestion or 0 for routing in routings)
    bound = max(routing.lower_bound or 0 for routing in routings)
    print(json.dumps([len(routings), float(worst), float(bound)]))


main(*sys.argv[1:])
