"""Compute a result in this process, write it and sum it up."""

from pathlib import Path

import click

from unsplit import exports
from unsplit.arguments import blaming
from unsplit.cli.files import STANDARD_OUTPUT, check_outputs, read_input, write_output
from unsplit.cli.progress import solving
from unsplit.cli.terminal import INTERRUPTED, notice, plain, show, working
from unsplit.summary import summary_rows, verdict
from unsplit_graphstore.formats.extensions import JSON, TABLE
from unsplit_graphstore.reading import ReadOptions
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Outcome, Refuted


def run(
    reference: str, reading: ReadOptions, options: Options, output: Path | None, loads: Path | None
) -> None:

    offered = JSON if options.task == "decompose" else JSON + TABLE
    check_outputs([(output, offered), (loads, TABLE)], reference, reading)
    instance = read_input(reference, reading)
    with blaming(reference), solving(f"{options.task} {reference}") as progress:
        outcome = stages.run(instance, options)
    for text in outcome.notices:
        notice(text)
    with working("writing"):
        if output and not (isinstance(outcome, Refuted) and exports.is_table(output)):
            write_output(output, exports.result_bytes(outcome, output))
        if loads and not isinstance(outcome, Refuted):
            write_output(loads, exports.loads_bytes(outcome, loads))
    show_summary(outcome, aside=output == STANDARD_OUTPUT)
    if progress.is_stopped:
        notice("interrupted; this is the best result so far")
        raise click.exceptions.Exit(INTERRUPTED)
    if isinstance(outcome, Refuted):
        raise click.exceptions.Exit(1)


def show_summary(outcome: Outcome, aside: bool = False) -> None:
    """With `aside` on standard error, since standard output has the result."""

    click.echo(plain(f"{outcome.instance.name}: {verdict(outcome)}"), err=aside)
    show([(f"  {label}", text) for label, text in summary_rows(outcome)], err=aside)
