"""The worst case for denominators: a long chain of phase changes with large coprime demands."""

import json
import re
from collections.abc import Iterator
from itertools import count, islice
from math import isqrt

from benchmarks.bench import UNSPLIT, Bench, table


def chain(levels: int) -> dict[str, list[dict[str, object]]]:
    """At each level, one commodity is left with an inner part, beside which the next is born.

    Commodity i runs from node i to t. A first arc takes what came from above and a third of it,
    the way down takes its middle third, and a last arc the rest.
    """
    primes = (n for n in count(10**6) if all(n % p for p in range(2, isqrt(n) + 1)))
    demands = list(islice(primes, levels))
    arcs, from_above = [], 0
    for level, demand in enumerate(demands):
        third, node, below = demand // 3, f"n{level}", f"n{level + 1}"
        flows = ("t", from_above + third), (below, third), ("t", demand - 2 * third)
        arcs += [{"source": node, "target": head, "flow": flow} for head, flow in flows]
        from_above = third
    arcs.append({"source": f"n{levels}", "target": "t", "flow": from_above})
    wanted = [{"source": f"n{n}", "target": "t", "demand": d} for n, d in enumerate(demands)]
    return {"arcs": arcs, "commodities": wanted}


def phases(bench: Bench) -> str:
    header = ["phase changes", "`solve --effort 0`", "`decompose`", "longest weight", "result"]
    return table(header, _rows(bench))


def _rows(bench: Bench) -> Iterator[list[object]]:
    for levels in (30,) if bench.quick else (100, 1000, 3000):
        file = bench.folder / f"phases-{levels}.json"
        file.write_text(json.dumps(chain(levels)))
        solved = bench.solve(file, "--effort", 0, times=1)
        decomposed = bench.run(*UNSPLIT, "decompose", file, "-o", bench.result)
        with bench.result.open("rb") as lines:
            weights = (re.search(rb'"weight":"\d+/(\d+)"', line) for line in lines)
            digits = max(len(found[1]) for found in weights if found)
        size = f"{bench.result.stat().st_size / 1e6:.2f} MB"
        yield [f"{levels:,}", solved, decomposed, f"{digits:,} digits", size]
