"""The inputs of the cluster's benchmarks, the check of their results, and their tables."""

import gc
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.reading import read_instance
from unsplit_pipeline import stages
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.results import json_writer


def prepared(kept: Path, count: int, arcs: int, commodities: int, effort: int) -> Path:
    """A folder with instances of `sp` in `in`, and in `expected` what one process makes of them."""
    folder = kept / f"{count}-{arcs}-{commodities}-{effort}"
    if not (folder / "complete").exists():
        for part in ("in", "expected"):
            (folder / part).mkdir(parents=True, exist_ok=True)
        with ProcessPoolExecutor() as pool:
            prepare = partial(_prepare, folder, arcs, commodities, effort)
            list(pool.map(prepare, range(count), chunksize=count // 100 + 1))
        (folder / "complete").touch()
    return folder


def _prepare(folder: Path, arcs: int, commodities: int, effort: int, number: int) -> None:
    gc.set_threshold(1_000_000)
    file = folder / "in" / f"{number}.json"
    if not file.exists():
        file.write_bytes(instance_json.write(generate("sp", arcs, commodities, seed=number + 1)))
    outcome = stages.run(read_instance(file), Options(effort=effort))
    (folder / "expected" / file.name).write_bytes(json_writer.encode(outcome))


def differing(inputs: Path, found: Path) -> int:
    """How many of the expected results are missing or wrong."""
    pairs = ((file, found / file.name) for file in (inputs / "expected").iterdir())
    return sum(not (other.exists() and other.read_bytes() == f.read_bytes()) for f, other in pairs)


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise SystemExit(fault)


def table(title: str, header: tuple[str, ...], *rows: tuple[object, ...]) -> None:
    lines = (" | ".join(map(str, row)) for row in [header, ["---"] * len(header), *rows])
    print(f"\n**{title}**\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)


def compared(rounds: Sequence[Sequence[float]]) -> tuple[float, float, str]:
    """The mean seconds on one core and on two, and their ratio with its range over the rounds.

    The fastest of each would mostly tell which of them met the quietest moment.
    """
    one, two = map(fmean, zip(*rounds, strict=True))
    ratios = [slow / fast for slow, fast in rounds]
    return one, two, f"{one / two:.2f} ({min(ratios):.2f} to {max(ratios):.2f})"
