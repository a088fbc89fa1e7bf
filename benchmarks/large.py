"""Large meshed networks: unsplit at its defaults, shortest paths as the floor, and HiGHS's LP."""

import json
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

from benchmarks.bench import UNSPLIT, Bench, Run, table
from benchmarks.meshes import tables, torus

_TIME_FACTOR = 10
_HEADER = (
    *("network", "arcs", "commodities", "objective", "unsplit", "bound", "gap", "time"),
    *("shortest paths", "their time", "HiGHS LP"),
)


def large(bench: Bench) -> str:
    side, count = (5, 60) if bench.quick else (14, 3000)
    inputs = [(torus(bench, side, times * count), "congestion") for times in (1, 10)]
    inputs += [(folder, "congestion") for folder in bench.files if folder.is_dir()]
    inputs += [(folder, "cost") for folder in bench.by_cost]
    bench.run(*UNSPLIT, "solve", *tables(inputs[0][0]))  # compiles the loops
    rows = [_row(bench, *one) for one in inputs]
    # The LP has one thread and takes most of the time, so two run side by side.
    with ThreadPoolExecutor(2) as pool:
        peers = list(pool.map(lambda row: _linear(bench, *row[1:]), rows))
    growth = rows[1][3].seconds / rows[0][3].seconds, rows[1][3].megabytes / rows[0][3].megabytes
    return (
        table(_HEADER, ([*row[0], peer] for row, peer in zip(rows, peers, strict=True)))
        + "\n\nAt ten times the commodities, the torus takes "
        + "{:.1f} times the time and {:.1f} times the memory.".format(*growth)
    )


def threads(bench: Bench) -> str:
    folders = [folder for folder in bench.files if folder.is_dir()]
    folder = folders[0] if folders else torus(bench, *((5, 60) if bench.quick else (20, 100_000)))
    links, _, demands = tables(folder)
    timed = bench.run(
        sys.executable, "-m", "benchmarks.threads", links, demands, 1 if bench.quick else 4
    )
    one, two = map(float, (timed.output or "").split())
    header = ("network", "one thread", "two threads", "speed-up")
    return table(header, [(folder.name, f"{one:.2f} s", f"{two:.2f} s", f"{one / two:.2f} x")])


def _row(bench: Bench, folder: Path, objective: str) -> tuple[list[object], Path, str, Run]:
    file = bench.folder / f"{folder.name}.json"
    bench.run(*UNSPLIT, "store", "export", *tables(folder), "-o", file)
    ours = bench.solve(*tables(folder), "--objective", objective, times=1)
    figures = bench.figures()
    bench.result.rename(file.with_suffix(".result.json"))  # for anyone who wants to check it
    value = Fraction(figures[objective])
    bound = Fraction(figures["cost_bound" if objective == "cost" else "lower_bound"])
    floor = bench.run(sys.executable, "-m", "benchmarks.peers", "shortest", file, 0)
    theirs = json.loads(floor.output or "")
    overload = f", congestion {float(Fraction(figures['congestion'])):.4f}"
    row = [
        folder.name,
        f"{theirs['arcs']:,}",
        f"{theirs['commodities']:,}",
        objective,
        f"{float(value):.9g}"
        + overload * (objective == "cost" and Fraction(figures["congestion"]) > 1),
        f"{float(bound):.9g}",
        "optimal" if figures.get("optimal") else f"{float(value / bound - 1):.4%}",
        ours,
        f"{theirs[objective] / value:.3f} x"
        + f", congestion {theirs['congestion']:.1f}" * (objective == "cost"),
        f"{floor.seconds / ours.seconds:.2f} x",
    ]
    print(*row, sep=" | ", file=sys.stderr, flush=True)
    return row, file, objective, ours


def _linear(bench: Bench, file: Path, objective: str, ours: Run) -> str:
    name, patience = "lp" if objective == "congestion" else "lp-cost", _TIME_FACTOR * ours.seconds
    peer = bench.peer(name, file, patience=patience)
    return f"{peer.seconds / ours.seconds:.1f} x" if peer.output else "no answer"
