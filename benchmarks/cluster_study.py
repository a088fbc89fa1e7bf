"""A study of every link's failure, on one worker and two."""

import json
import random
from itertools import permutations
from pathlib import Path

from benchmarks.cluster_processes import UNSPLIT, Processes
from benchmarks.cluster_tables import compared, require, table
from benchmarks.meshes import tables


def study(
    folder: Path, _kept: Path, side: int, effort: int, runs: int, network: Path | None = None
) -> None:
    """Of a torus, unless a `network` is given as a folder of two tables."""
    file, expected, found = (folder / f"{name}.json" for name in ("torus", "expected", "found"))
    file.write_text(json.dumps(_torus(side)))
    given = tables(network) if network else [file]
    command = [*UNSPLIT, "study", *given, "--fail", "links", "--effort", effort]

    def timed(cluster: Processes) -> float:
        seconds = cluster.timed([*command, "--cluster", "-o", found])
        require(found.read_bytes() == expected.read_bytes(), "the study differs")
        cluster.remove_jobs()
        found.unlink()
        return seconds

    with Processes(folder / "one", 1) as single, Processes(folder / "two", 2) as double:
        alone = double.timed([*command, "-o", expected])
        single.start_workers()
        double.start_workers()
        rounds = [(timed(single), timed(double)) for _ in range(runs)]
    one, two, speed_up = compared(rounds)
    count = len(json.loads(expected.read_bytes())["scenarios"])
    table(
        f"A study of the {count} links of {network.name if network else 'a torus'}, in seconds",
        ("one process, two cores", "one worker and core", "two workers and cores", "times as fast"),
        (f"{alone:.1f}", f"{one:.1f}", f"{two:.1f}", speed_up),
    )


def _torus(side: int) -> dict[str, object]:
    """With a demand between every two nodes."""
    rng, places = random.Random(1), [(x, y) for x in range(side) for y in range(side)]
    arcs = []
    for x, y in places:
        for other in (((x + 1) % side, y), (x, (y + 1) % side)):
            capacity = rng.choice([4, 6, 10]) * side**3
            for source, target in permutations([str((x, y)), str(other)]):
                arcs.append({"source": source, "target": target, "capacity": capacity})
    commodities = [
        {"source": str(source), "target": str(target), "demand": rng.randint(1, 50)}
        for source, target in permutations(places, 2)
    ]
    return {"arcs": arcs, "commodities": commodities}
