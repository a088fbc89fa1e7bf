"""Congestion on real networks: unsplit at its defaults, and peers with ten times its time."""

import json
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

from benchmarks.bench import UNSPLIT, Bench, table

PEERS = {"greedy": "greedy", "rounding": "LP, rounded", "mip": "HiGHS MIP", "cp-sat": "CP-SAT"}
_TOPOHUB = ("sndlib/geant", "sndlib/france", "sndlib/cost266", "sndlib/india35")
_TIME_FACTOR = 10


def quality(bench: Bench) -> str:
    header = [
        "network",
        "arcs",
        "commodities",
        "bound",
        "unsplit",
        "gap",
        "time",
        *PEERS.values(),
    ]
    return table(header, (_row(bench, name, file) for name, file in inputs(bench)))


def inputs(bench: Bench) -> Iterator[tuple[str, Path]]:
    import topohub

    for key in ("sndlib/polska",) if bench.quick else _TOPOHUB:
        file = bench.folder / "topohub.json"
        file.write_text(json.dumps(topohub.get(key)))
        yield f"topohub {key.partition('/')[2]}", _exported(bench, file)
    for file in filter(Path.is_file, bench.files):
        yield file.name.partition(".")[0], _exported(bench, file)


def _exported(bench: Bench, file: Path) -> Path:
    """As instance JSON for all, without limits. Without capacities, every arc gets 1."""
    exported = bench.folder / "network.json"
    bench.run(*UNSPLIT, "store", "export", file, "--ignore-limits", "-o", exported)
    if not any(arc.get("capacity") for arc in json.loads(exported.read_bytes())["arcs"]):
        bench.run(
            *UNSPLIT, "store", "export", file, "--ignore-limits", "--capacity", 1, "-o", exported
        )
    return exported


def _row(bench: Bench, name: str, file: Path) -> list[object]:
    size = json.loads(bench.run(*UNSPLIT, "inspect", file, "--json").output or "")
    ours = bench.solve(file, "--objective", "congestion")
    figures = bench.figures()
    congestion, bound = Fraction(figures["congestion"]), Fraction(figures.get("lower_bound", 0))
    seconds = 1 if bench.quick else _TIME_FACTOR * ours.seconds

    def reached(peer: str) -> str | None:
        return bench.peer(peer, file, seconds, patience=2 * seconds + 30).output

    *single_threaded, last = PEERS
    with ThreadPoolExecutor(2) as pool:
        peers = list(pool.map(reached, single_threaded))
    peers.append(reached(last))  # it uses every core
    return [
        name,
        f"{size['arcs']:,}",
        f"{size['commodities']:,}",
        f"{float(bound):.7g}",
        f"{float(congestion):.7g}",
        "optimal" if figures.get("optimal") else f"{float(congestion / bound - 1):z.2%}",
        ours,
        *(f"{float(found) / congestion - 1:+z.2%}" if found else "no answer" for found in peers),
    ]
