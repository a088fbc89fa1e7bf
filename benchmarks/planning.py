"""The planners' questions: delays beside a MIP, moves beside a greedy, failures beside NetGraph."""

import json
import sys
from fractions import Fraction
from pathlib import Path

from benchmarks.bench import UNSPLIT, Bench, table
from benchmarks.meshes import tables
from benchmarks.quality import inputs

_MOVES = (0, 5, 20, 100, None)
_MIP_SECONDS = 60
_EXAMPLE = Path(__file__).parent.parent / "examples" / "backbone"


def delays(bench: Bench) -> str:
    file, rows = bench.folder / "network.json", []
    inputs = [(_EXAMPLE, ["--undirected", "--stretch", "1.5"])]
    for folder, flags in inputs + [(folder, []) for folder in bench.with_delays]:
        bench.run(*UNSPLIT, "store", "export", *tables(folder), *flags, "-o", file)
        ours, figures = bench.solve(file), bench.figures()
        congestion, bound = (Fraction(figures[key]) for key in ("congestion", "lower_bound"))
        peer = bench.peer("mip-delays", file, 1 if bench.quick else _MIP_SECONDS)
        values = (f"{float(value):.6g}" for value in (bound, congestion))
        rows.append([folder.name, *values, ours, f"{float(peer.output or ''):.6g}", peer])
    return table(["network", "bound", "unsplit", "time", "HiGHS MIP", "time"], rows)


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
    if not bench.quick:
        each = bench.run(sys.executable, "-m", "benchmarks.solve_each", file, bench.result)
        count, worst, bound = json.loads(each.output or "")
        rows.append(
            ["a `solve` for each, in one process", count, each, f"{worst:.6g}", f"{bound:.6g}"]
        )
    peer = bench.best(sys.executable, "-m", "benchmarks.peers", "netgraph", file, 0, times=2)
    count, worst = json.loads(peer.output or "")
    rows.append(["NetGraph, equal-cost shortest paths", count, peer, f"{worst:.6g}", ""])
    return table([name, "link failures", "time", "worst utilisation", "no routing has less"], rows)


def _network(bench: Bench) -> tuple[str, Path]:
    """The last one of the quality table."""
    *_, last = inputs(bench)
    return last
