"""The command study."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from unsplit.cli.cluster.services import workers_option
from unsplit.cli.options import example, input_argument, output_option, periods_option, solver_flags
from unsplit.cli.read_options import read_options

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_pipeline.model.options import Options


@click.command(
    epilog=example(
        "unsplit study network.json --fail links -o failures.json --loads needed.csv",
        "unsplit study links.csv --periods traffic.csv --scale 1,1.5 --reoptimise -o study.csv",
    )
)
@input_argument
@click.option(
    "--fail",
    metavar="links|arcs|nodes|risks|FILE",
    help="Each single failure of that kind, or the scenarios of a table.",
)
@click.option("--scale", metavar="F,F...", help="Multiply every demand by each of these factors.")
@periods_option
@click.option(
    "--reoptimise", is_flag=True, help="Let any commodity move, not only those that are hit."
)
@click.option("--cluster", is_flag=True, help="Run the scenarios as tasks on a cluster.")
@workers_option("Processes of a private cluster.")
@output_option("Write the study as JSON, a row for each scenario to FILE.csv, or FILE.xlsx.")
@click.option(
    "--loads",
    type=click.Path(dir_okay=False, readable=False, path_type=Path),
    metavar="FILE.csv",
    help="Write each arc's worst load, with its scenario, to this table.",
)
@solver_flags(
    "start", "method", "objective", "effort", "seed", "time_limit", "threads", unused=("tolerance",)
)
@read_options
def study(reference: str, options: Options, reading: ReadOptions, **asked: Any) -> None:
    """Re-route under every failure, growth factor or period, each with a bound.

    Several of --fail, --scale and --periods give every combination. The base routing is --start,
    or else that of solve.
    """
    from unsplit.cli.actions.study import run

    run(reference, reading, options, **asked)
