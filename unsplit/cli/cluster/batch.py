"""What `submit` does: queue the inputs, wait for the jobs, and write their results."""

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from unsplit.cli.cluster.inputs import Input, expand
from unsplit.cli.cluster.progress import Show, progress_bar
from unsplit.cli.cluster.services import end_tidily_on_signals
from unsplit.cli.terminal import complain, notice, plain
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import ClusterUnreachableError, InputError, UnsplitError
from unsplit_graphstore.exact import as_decimal
from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_graphstore.spreadsheet import csv_bytes
from unsplit_pipeline.model.options import Options
from unsplit_workers.cluster import Cluster, connected, required_address
from unsplit_workers.jobs import Status
from unsplit_workers.server import ServerFullError
from unsplit_workers.settings import core_count
from unsplit_workers.waiting import follow, obstacles

_SUMMARY = "summary.csv"
_MEASURES = ("cost", "congestion", "deviation", "lower_bound", "routings")
_FIGURES = ("status", "method", "objective", *_MEASURES)
_MOST_RESULTS_SHOWN = 20
_INTERRUPTED = 130


@dataclass
class _Row:
    """An input, and what became of it."""

    reference: str
    name: str | None = None
    job: str | None = None
    state: str = "refused"
    figures: dict[str, Any] = field(default_factory=dict)
    file: str | None = None
    reason: str | None = None
    exit_code: int = 0

    def spoil(self, fault: UnsplitError, message: str) -> None:
        complain(message)
        self.reason, self.exit_code = str(fault), fault.exit_code


def described(figures: dict[str, Any]) -> str:
    """A result in one line."""
    if figures["status"] == "infeasible":
        return f"infeasible: {figures['reason']}"
    known = (name for name in _MEASURES if figures[name] is not None)
    measures = (f"{name.replace('_', ' ')} {as_decimal(figures[name])}" for name in known)
    return f"solved by {figures['method']}; {', '.join(measures)}"


class Batch:
    def __init__(
        self,
        references: Sequence[str],
        reading: ReadOptions,
        options: Options,
        chunk: int | None,
        out: Path | None,
    ) -> None:
        self._reading, self._options, self._chunk, self._out = reading, options, chunk, out
        self._references = references
        self._inputs, empty_folders = expand(references, reading.demands)
        self._rows = [_Row(folder) for folder, _ in empty_folders]
        for row, (_, fault) in zip(self._rows, empty_folders, strict=True):
            row.spoil(fault, str(fault))
        self._unfinished: dict[str, list[tuple[Input, _Row]]] = defaultdict(list)

    def run(self, wait: bool, workers: int | None) -> int:
        """Returns the exit code, which is the highest of any input's."""
        self._prepare_folder()
        end_tidily_on_signals()
        url = None if wait else required_address().url
        with connected(url, workers or core_count()) as cluster:
            if cluster.notice:
                notice(cluster.notice)
            if workers and not cluster.private_workers:
                notice("--workers is for a private cluster; the jobs go to the one that is there")
            try:
                with progress_bar() as show:
                    self._queue(cluster, show)
                    if wait:
                        self._wait(cluster, show)
            except KeyboardInterrupt:
                self._let_go(cluster)
                return _INTERRUPTED
            except (ClusterUnreachableError, ServerFullError) as fault:
                if self._unfinished:
                    raise type(fault)(f"{fault}; the same command resumes the batch") from None
                raise
            for text in obstacles(cluster.jobs.overview()) if self._unfinished else ():
                notice(text)
        if wait:
            self._sum_up()
        return max((row.exit_code for row in self._rows), default=0)

    def _prepare_folder(self) -> None:
        if self._out is None:
            return
        read = [item.reference for item in self._inputs] + [self._reading.demands or ""]
        taken = {os.path.realpath(path) for path in read if os.path.lexists(path)}
        names = [f"{item.stem}.json" for item in self._inputs if not item.stem_is_shared]
        for path in (self._out / name for name in [*names, _SUMMARY]):
            if os.path.realpath(path) in taken:
                raise InputError(f"{path} is an input, and would be overwritten; change --out")
        if os.path.realpath(self._out) in map(os.path.realpath, filter(None, self._references)):
            raise InputError(
                f"{self._out} is an input, so the next run would take the results for networks; "
                f"change --out, for example to {self._out / 'results'}"
            )
        try:
            self._out.mkdir(parents=True, exist_ok=True)
        except OSError as fault:
            raise InputError(f"cannot create {self._out}: {fault.strerror}") from None

    def _queue(self, cluster: Cluster, show: Show) -> None:
        gc.set_threshold(1_000_000)  # as for one input: reading makes many objects and few cycles
        for place, item in enumerate(self._inputs):
            show(f"reading {place + 1:,} of {len(self._inputs):,}", place / len(self._inputs))
            self._rows.append(row := _Row(item.reference))
            try:
                instance = read_instance(item.reference, self._reading)
            except UnsplitError as fault:
                row.spoil(fault, str(fault))
                continue
            for text in instance.notices:
                notice(f"{item.reference}: {text}")
            row.name, row.state = instance.name, "queued"
            row.job = cluster.jobs.submit(instance, self._options, self._chunk)
            self._unfinished[row.job].append((item, row))
            click.echo(row.job)

    def _wait(self, cluster: Cluster, show: Show) -> None:
        count = len(self._unfinished)
        for statuses in follow(cluster, list(self._unfinished), warn=notice):
            for status in statuses:
                for item, row in self._unfinished.pop(status.id) if status.ended else ():
                    self._collect(cluster, status, item, row)
            going = [status for status in statuses if status.state == "running"]
            ended, tasks = count - len(self._unfinished), ""
            if total := sum(status.total for status in going if status.total > 1):
                tasks = f"; running: {sum(status.done for status in going):,} of {total:,} tasks"
            share = (ended + sum(status.done / status.total for status in going)) / count
            show(f"{ended:,} of {count:,} jobs{tasks}", share)

    def _collect(self, cluster: Cluster, status: Status, item: Input, row: _Row) -> None:
        row.state = status.state
        try:
            if status.state != "done":
                raise status.error()
            row.figures = cluster.jobs.figures(status.id)
            if self._out is not None:
                name = item.result_name(status.id)
                write_whole(self._out / name, cluster.jobs.result(status.id))
                row.file = name
        except ClusterUnreachableError:
            raise
        except UnsplitError as fault:
            row.spoil(fault, f"{item.reference}: {fault}")
            return
        for text in row.figures["notices"]:
            notice(f"{item.reference}: {text}")
        if row.figures["status"] == "infeasible":
            row.reason, row.exit_code = row.figures["reason"], 1
        if row.exit_code or len(self._inputs) <= _MOST_RESULTS_SHOWN:
            click.echo(plain(f"{item.reference}: {described(row.figures)}"), err=True)

    def _let_go(self, cluster: Cluster) -> None:
        if not cluster.private_workers:
            complain(
                "interrupted; the queued jobs go on. `unsplit status --watch` follows them, and "
                "the same command again resumes the batch and collects the results"
            )
            return
        cluster.abandon(self._unfinished)
        complain("interrupted; finished work is kept, and the same command resumes the batch")

    def _sum_up(self) -> None:
        tally = Counter(row.figures.get("status", row.state) for row in self._rows)
        line = ", ".join(f"{count:,} {outcome}" for outcome, count in tally.items())
        if self._out is not None:
            header = ("input", "name", "job", "state", *_FIGURES, "file", "reason")
            cells = (
                (
                    r.reference,
                    r.name,
                    r.job,
                    r.state,
                    *map(r.figures.get, _FIGURES),
                    r.file,
                    r.reason,
                )
                for r in self._rows
            )
            write_whole(self._out / _SUMMARY, csv_bytes(header, cells))
            line += f"; see {self._out / _SUMMARY}"
        click.echo(plain(line), err=True)
