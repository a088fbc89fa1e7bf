"""The commands that compute a result in this process: solve, decompose and flow."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphstore.formats.extensions import JSON, TABLE
from unsplit.cli.options import example, input_argument, output_option, solver_flags, solver_options
from unsplit.cli.read_options import read_options
from unsplit.cli.terminal import notice, plain, show, working

if TYPE_CHECKING:
    from graphstore.reading import ReadOptions
    from pipeline.options import Options
    from pipeline.outcomes import Outcome

_loads_option = click.option(
    "--loads",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    metavar="FILE.csv",
    help="Write each arc's load to this table.",
)


@click.command(
    epilog=example(
        "unsplit solve network.json -o routing.json",
        "unsplit solve links.csv --demands demands.csv --undirected -o paths.csv --loads arcs.csv",
    )
)
@input_argument
@output_option("Write the result as JSON, or its paths to FILE.csv; - is standard output.")
@_loads_option
@solver_options
@read_options
def solve(
    reference: str, output: Path | None, loads: Path | None, options: Options, reading: ReadOptions
) -> None:
    """Find one path per commodity.

    INPUT is a file, or the name or hash of a stored instance. Its fractional flow is rounded; if it
    has none, the best one is computed first.
    """
    _run(reference, reading, options, output, loads)


@click.command(epilog=example("unsplit decompose network.json -o combination.json"))
@input_argument
@output_option("Write the routings and their weights as JSON; - is standard output.")
@solver_flags("method", "objective", "tolerance", "free", unused=("effort", "seed", "time_limit"))
@read_options
def decompose(reference: str, output: Path | None, options: Options, reading: ReadOptions) -> None:
    """Write the fractional flow as a mean of routings."""
    _run(reference, reading, replace(options, task="decompose"), output, None)


@click.command(epilog=example("unsplit flow network.json --integer --objective cost -o flow.json"))
@input_argument
@click.option("--integer", is_flag=True, help="Every commodity's flow in whole units.")
@output_option("Write the flow as JSON, or to FILE.csv; - is standard output.")
@_loads_option
@solver_flags("objective", unused=("method", "tolerance", "effort", "seed", "time_limit"))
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
    _run(reference, reading, replace(options, task="flow", integer=integer), output, loads)


def _run(
    reference: str, reading: ReadOptions, options: Options, output: Path | None, loads: Path | None
) -> None:
    from pipeline import stages
    from pipeline.outcomes import Refuted
    from unsplit import exports
    from unsplit.arguments import blaming
    from unsplit.cli.files import STANDARD_OUTPUT, check_outputs, read_input, write_output

    offered = JSON if options.task == "decompose" else JSON + TABLE
    check_outputs([(output, offered), (loads, TABLE)], reference, reading)
    instance = read_input(reference, reading)
    with blaming(reference), working(f"{options.task} {reference}"):
        outcome = stages.run(instance, options)
    for text in outcome.notices:
        notice(text)
    with working("writing"):
        if output and not (isinstance(outcome, Refuted) and exports.is_table(output)):
            write_output(output, exports.result_bytes(outcome, output))
        if loads and not isinstance(outcome, Refuted):
            write_output(loads, exports.loads_bytes(outcome, loads))
    show_summary(outcome, aside=output == STANDARD_OUTPUT)
    if isinstance(outcome, Refuted):
        raise click.exceptions.Exit(1)


def show_summary(outcome: Outcome, aside: bool = False) -> None:
    """With `aside` on standard error, since standard output has the result."""
    from unsplit.summary import summary_rows, verdict

    click.echo(plain(f"{outcome.instance.name}: {verdict(outcome)}"), err=aside)
    show([(f"  {label}", text) for label, text in summary_rows(outcome)], err=aside)


COMMANDS = [solve, decompose, flow]
