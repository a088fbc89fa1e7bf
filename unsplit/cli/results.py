"""The commands that take a result: verify and report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from graphstore.formats.extensions import PAGE
from unsplit.cli.options import example, input_argument, output_option, solver_flags
from unsplit.cli.read_options import read_options
from unsplit.cli.solving import show_summary
from unsplit.cli.terminal import notice, working

if TYPE_CHECKING:
    from graphstore.reading import ReadOptions
    from pipeline.options import Options
    from pipeline.outcomes import Outcome

_result_argument = click.argument("result", type=click.Path(dir_okay=False, path_type=Path))


@click.command(epilog=example("unsplit verify network.json routing.json"))
@input_argument
@_result_argument
@solver_flags("tolerance")
@read_options
def verify(reference: str, result: Path, options: Options, reading: ReadOptions) -> None:
    """Check a result again, from its paths alone.

    Read INPUT with the options that it was solved with.
    """
    outcome, unchecked = _verified(reference, result, options, reading)
    show_summary(outcome)
    click.echo("verified, but for the certificate" if unchecked else "verified")


@click.command(epilog=example("unsplit report network.json routing.json -o report.html"))
@input_argument
@_result_argument
@output_option("The page to write.", required=True)
@solver_flags("tolerance")
@read_options
def report(
    reference: str, result: Path, output: Path, options: Options, reading: ReadOptions
) -> None:
    """Check a result and draw it on one page that works offline."""
    from unsplit.cli.files import check_outputs, write_output
    from unsplit.report import page

    check_outputs([(output, PAGE)], reference, reading, result)
    outcome, _ = _verified(reference, result, options, reading)
    with working("drawing"):
        write_output(output, page(outcome))


def _verified(
    reference: str, result: Path, options: Options, reading: ReadOptions
) -> tuple[Outcome, tuple[str, ...]]:
    from pipeline.audit import audit
    from unsplit.arguments import blaming, read_file
    from unsplit.cli.files import read_input

    instance = read_input(reference, reading)
    with blaming(result), working(f"checking {result}"):
        outcome, unchecked = audit(instance, read_file(result), options.tolerance)
    for text in unchecked:
        notice(text)
    return outcome, unchecked


COMMANDS = [verify, report]
