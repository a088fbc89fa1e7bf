"""Run a study, in this process or on a cluster."""

from dataclasses import replace
from pathlib import Path

import click

from unsplit.arguments import blaming, study_options
from unsplit.cli.actions.solve import OUTPUTS, deliver
from unsplit.cli.files import check_outputs, read_input, read_with_periods
from unsplit.cli.progress import solving
from unsplit.cli.terminal import INTERRUPTED, notice
from unsplit.exports import SPREADSHEET
from unsplit_graphstore.failures import KINDS
from unsplit_graphstore.reading import ReadOptions
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Refuted
from unsplit_pipeline.results.json_reader import decode


def run(
    reference: str,
    reading: ReadOptions,
    options: Options,
    *,
    fail: str | None,
    scale: str | None,
    periods: Path | None,
    reoptimise: bool,
    cluster: bool,
    workers: int | None,
    output: Path | None,
    loads: Path | None,
) -> None:
    inputs = [*filter(None, [periods]), *([Path(fail)] if fail and fail not in KINDS else [])]
    check_outputs([(output, OUTPUTS), (loads, SPREADSHEET)], reference, reading, *inputs)
    instance, series = (
        read_with_periods(reference, reading, periods)
        if periods
        else (read_input(reference, reading), None)
    )
    options = replace(
        options,
        task="study",
        study=study_options(instance, fail, scale, series, reoptimise, reading),
    )
    is_stopped, encoded = False, None
    if cluster:
        from unsplit.cli.cluster.one_job import run_on_cluster

        with blaming(reference):
            encoded = run_on_cluster(instance, options, workers)
            outcome = decode(instance, encoded).outcome
    else:
        if workers:
            notice("--workers is for --cluster; in one process, --threads sets the cores")
        with blaming(reference), solving(f"study {reference}") as progress:
            outcome = stages.run(instance, options)
        is_stopped = progress.is_stopped
    deliver(outcome, output, loads, encoded=encoded)
    if is_stopped:
        notice("interrupted; the remaining scenarios got only a first routing and bound")
        raise click.exceptions.Exit(INTERRUPTED)
    if isinstance(outcome, Refuted):
        raise click.exceptions.Exit(1)
