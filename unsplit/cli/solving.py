"""The commands that compute a result in this process: solve, decompose and flow."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from unsplit.cli.options import (
    Command,
    example,
    input_argument,
    output_option,
    solver_flags,
    solver_options,
)
from unsplit.cli.read_options import read_options

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_pipeline.model.options import Options


def table_option(*names: str, help_text: str) -> Callable[[Command], Command]:
    file = click.Path(dir_okay=False, readable=False, path_type=Path)
    return click.option(*names, type=file, metavar="FILE.csv", help=help_text)


_loads_option = table_option("--loads", help_text="Write each arc's load to this table.")


@click.command(
    epilog=example(
        "unsplit solve network.json -o routing.json",
        "unsplit solve links.csv --demands demands.csv --undirected -o paths.csv --loads arcs.csv",
    )
)
@input_argument
@output_option(
    "Write the result as JSON or FILE.xlsx, or its paths to FILE.csv; - is standard output."
)
@_loads_option
@table_option("--moves", help_text="Write the moves from --start in order, with old and new path.")
@table_option("--rejected", help_text="Write what --objective carried rejects, and what blocks it.")
@table_option("--backup-paths", "backups", help_text="Write each path with that of --backup.")
@solver_options
@read_options
def solve(
    reference: str,
    output: Path | None,
    loads: Path | None,
    options: Options,
    reading: ReadOptions,
    **tables: Path | None,
) -> None:
    """Find one path per commodity.

    INPUT is a file, or the name or hash of a stored instance. Its fractional flow is rounded; if it
    has none, the best one is computed first.
    """
    from unsplit.cli.actions.solve import run

    run(reference, reading, options, output, loads, **tables)


@click.command(epilog=example("unsplit decompose network.json -o combination.json"))
@input_argument
@output_option("Write the routings and their weights as JSON; - is standard output.")
@solver_flags(
    "method", "objective", "tolerance", "free", "threads", unused=("effort", "seed", "time_limit")
)
@read_options
def decompose(reference: str, output: Path | None, options: Options, reading: ReadOptions) -> None:
    """Write the fractional flow as a mean of routings."""
    from unsplit.cli.actions.solve import run

    run(reference, reading, replace(options, task="decompose"), output, None)


@click.command(epilog=example("unsplit flow network.json --integer --objective cost -o flow.json"))
@input_argument
@click.option("--integer", is_flag=True, help="Every commodity's flow in whole units.")
@output_option("Write the flow as JSON, or to FILE.csv or FILE.xlsx; - is standard output.")
@_loads_option
@solver_flags(
    "objective", "gap", "threads", unused=("method", "tolerance", "effort", "seed", "time_limit")
)
@read_options
def flow(
    reference: str,
    integer: bool,
    output: Path | None,
    loads: Path | None,
    options: Options,
    reading: ReadOptions,
) -> None:
    """Find a multiflow within the capacities, or prove that there is none.

    A flow that the input has is ignored.
    """
    from unsplit.cli.actions.solve import run

    run(reference, reading, replace(options, task="flow", integer=integer), output, loads)


COMMANDS = [solve, decompose, flow]
