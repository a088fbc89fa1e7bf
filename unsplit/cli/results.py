"""The commands that take a result: verify and report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from unsplit.cli.options import example, input_argument, output_option, periods_option, solver_flags
from unsplit.cli.read_options import read_options

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_pipeline.model.options import Options

_result_argument = click.argument("result", type=click.Path(dir_okay=False, path_type=Path))


@click.command(epilog=example("unsplit verify network.json routing.json"))
@input_argument
@_result_argument
@periods_option
@solver_flags("tolerance", "threads")
@read_options
def verify(
    reference: str, result: Path, options: Options, reading: ReadOptions, periods: Path | None
) -> None:
    """Check a result again, from its paths alone.

    Read INPUT with the options that it was solved with.
    """
    from unsplit.cli.actions import verify

    verify.verify(reference, result, options, reading, periods)


@click.command(epilog=example("unsplit report network.json routing.json -o report.html"))
@input_argument
@_result_argument
@output_option("The page to write.", required=True)
@periods_option
@solver_flags("tolerance", "threads")
@read_options
def report(
    reference: str,
    result: Path,
    output: Path,
    options: Options,
    reading: ReadOptions,
    periods: Path | None,
) -> None:
    """Check a result and draw it on one page that works offline."""
    from unsplit.cli.actions import verify

    verify.report(reference, result, output, options, reading, periods)


COMMANDS = [verify, report]
