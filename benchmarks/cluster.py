"""Measure the cluster on this machine, and print Markdown: `python -m benchmarks.cluster`."""

import os
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import click

from benchmarks.cluster_batches import backlog, batch, faults, memory
from benchmarks.cluster_large import large
from benchmarks.cluster_study import study
from unsplit_pipeline.model.choices import DEFAULT_EFFORT
from unsplit_pipeline.stages import DEFAULT_CHUNK

# Each part with its arguments: in full, and under --quick.
_PARTS: dict[str, Any] = {
    "large": (large, (400_000, DEFAULT_CHUNK, DEFAULT_EFFORT, 6), (2000, 500, 0, 1)),
    "batch": (batch, (100, 10_000, DEFAULT_EFFORT, 5), (6, 300, 0, 1)),
    "study": (study, (8, DEFAULT_EFFORT, 2), (3, 0, 1)),
    "memory": (memory, (100, 10_000, DEFAULT_EFFORT, "24mb"), (6, 300, 0, "24mb")),
    "faults": (faults, (2000, 10, 20), (100, 2, 20)),
    "many": (faults, (100_000, 30, DEFAULT_CHUNK), None),
    "backlog": (backlog, (100_000,), (100,)),
}


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(list(_PARTS)))
@click.option("--quick", is_flag=True, help="Tiny sizes, to see that it runs.")
@click.option(
    "--keep",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the inputs and their expected results here, for later runs of the same code.",
)
@click.option(
    "--network",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A folder with links.csv and demands.csv, for the study.",
)
def main(parts: tuple[str, ...], quick: bool, keep: Path | None, network: Path | None) -> None:
    """Run these parts, or all."""
    if quick:
        os.environ["UNSPLIT_LEASE"] = "2"
    with tempfile.TemporaryDirectory() as scratch:
        for part in parts or _PARTS:
            run, full, tiny = _PARTS[part]
            run = partial(study, network=network) if run is study else run
            if sizes := tiny if quick else full:
                with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path is short
                    run(Path(folder), keep or Path(scratch), *sizes)


if __name__ == "__main__":
    main()
