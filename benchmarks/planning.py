"""The planners' questions: few moves beside a greedy, and a study of failures beside NetGraph."""

import json
import sys
from fractions import Fraction
from pathlib import Path

from benchmarks.bench import UNSPLIT, Bench, table
from benchmarks.quality import inputs

_MOVES = (0, 5, 20, 100, None)


def moves(bench: Bench) -> str:
    name, file = _network(bench)
    start = bench.folder / "start.json"
    start.write_text(bench.peer("start", file).output or "")
    greedy = json.loads(bench.peer("moves", file).output or "")
    rows = []
    for most in (5,) if bench.quick else _MOVES:
        ours = bench.solve(file, "--start", start, *() if most is None else ("--max-moves", most))
        figures, made = bench.figures(), min(len(greedy) - 1, len(greedy) if most is None else most)
        congestion = f"{float(Fraction(figures['congestion'])):.6f}"
        rows.append(
            [
                "all" if most is None else most,
                congestion,
                figures["moved"],
                ours,
                f"{greedy[made]:.6f}",
                made,
            ]
        )
    return table([f"{name}, most moves", "unsplit", "moved", "time", "greedy", "moved"], rows)


def study(bench: Bench) -> str:
    name, file = _network(bench)
    rows = []
    for label, flags in (("only those hit move", ()), ("any may move", ("--reoptimise",)))[
        : 2 - bench.quick
    ]:
        ours = bench.best(
            *UNSPLIT, "study", file, "--fail", "links", *flags, "-o", bench.result, times=2
        )
        scenarios = json.loads(bench.result.read_bytes())["scenarios"]
        worst, bound = (
            max(float(Fraction(s[key])) for s in scenarios) for key in ("congestion", "lower_bound")
        )
        rows.append([f"unsplit, {label}", len(scenarios), ours, f"{worst:.6g}", f"{bound:.6g}"])
    peer = bench.best(sys.executable, "-m", "benchmarks.peers", "netgraph", file, 0, times=2)
    count, worst = json.loads(peer.output or "")
    rows.append(["NetGraph, equal-cost shortest paths", count, peer, f"{worst:.6g}", ""])
    return table([name, "link failures", "time", "worst utilisation", "no routing has less"], rows)


def _network(bench: Bench) -> tuple[str, Path]:
    """The last one of the quality table."""
    *_, last = inputs(bench)
    return last
