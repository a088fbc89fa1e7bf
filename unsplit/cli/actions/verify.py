"""Check a saved result, and sum it up or draw it."""

from pathlib import Path

import click

from unsplit.arguments import blaming, read_file
from unsplit.cli.actions.solve import show_summary
from unsplit.cli.files import check_outputs, read_input, read_with_periods, write_output
from unsplit.cli.terminal import notice, working
from unsplit.report import page
from unsplit.summary import Answer
from unsplit_graphstore.formats.extensions import PAGE
from unsplit_graphstore.reading import ReadOptions
from unsplit_pipeline.audit import audit
from unsplit_pipeline.graphs import control
from unsplit_pipeline.model.options import Options


def verify(
    reference: str, result: Path, options: Options, reading: ReadOptions, periods: Path | None
) -> None:
    outcome, unchecked = _verified(reference, result, options, reading, periods)
    show_summary(outcome)
    click.echo("verified, but for what the notices name" if unchecked else "verified")


def report(
    reference: str,
    result: Path,
    output: Path,
    options: Options,
    reading: ReadOptions,
    periods: Path | None,
) -> None:
    check_outputs([(output, PAGE)], reference, reading, result)
    outcome, _ = _verified(reference, result, options, reading, periods)
    with working("drawing"):
        write_output(output, page(outcome))


def _verified(
    reference: str, result: Path, options: Options, reading: ReadOptions, periods: Path | None
) -> tuple[Answer, tuple[str, ...]]:
    instance = (
        read_with_periods(reference, reading, periods)[0]
        if periods
        else read_input(reference, reading)
    )
    with blaming(result), working(f"checking {result}"), control.allowing(None, options.threads):
        outcome, unchecked = audit(instance, read_file(result), options.tolerance)
    for text in unchecked:
        notice(text)
    return outcome, unchecked
