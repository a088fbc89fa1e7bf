"""What `submit` does: queue the inputs, wait for the jobs, and write their results."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from unsplit.cli.cluster.inputs import Input, expand
from unsplit.cli.cluster.one_job import announce, let_go
from unsplit.cli.cluster.progress import Show, progress_bar
from unsplit.cli.cluster.readers import Reader, Reading, read_in_order
from unsplit.cli.cluster.services import end_tidily_on_signals
from unsplit.cli.terminal import INTERRUPTED, complain, notice, plain
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import ClusterUnreachableError, InputError, UnsplitError
from unsplit_graphstore.exact import as_decimal
from unsplit_graphstore.reading import ReadOptions
from unsplit_graphstore.spreadsheet import csv_bytes
from unsplit_pipeline.graphs.control import core_count
from unsplit_pipeline.model.options import Options
from unsplit_workers.cluster import Cluster, connected, required_address
from unsplit_workers.feed import Feed
from unsplit_workers.server import ServerFullError
from unsplit_workers.settings import task_format
from unsplit_workers.status import Status
from unsplit_workers.waiting import obstacles

_SUMMARY = "summary.csv"
_MEASURES = ("cost", "congestion", "deviation", "lower_bound", "routings")
_FIGURES = ("status", "method", "objective", *_MEASURES)
_MOST_RESULTS_SHOWN = 20
_OUT_WOULD_HELP = "with --out, a batch frees each job's memory once its result is on disk"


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
        self._reading, self._reader, self._out = reading, Reader(reading, options, chunk), out
        self._references = references
        self._inputs, empty_folders = expand(references, reading.demands)
        self._rows = [_Row(folder) for folder, _ in empty_folders]
        for row, (_, fault) in zip(self._rows, empty_folders, strict=True):
            row.spoil(fault, str(fault))
        self._unfinished: dict[str, list[tuple[Input, _Row]]] = defaultdict(list)
        self._empty_folders, self._ended = len(empty_folders), 0
        self._formats = {task_format()}

    def run(self, wait: bool, workers: int | None) -> int:
        """Returns the exit code, which is the highest of any input's."""
        self._prepare_folder()
        end_tidily_on_signals()
        url = None if wait else required_address().url
        references = [item.reference for item in self._inputs]
        with (
            read_in_order(references, self._reader) as readings,
            connected(url, workers or core_count()) as cluster,
        ):
            announce(cluster, workers)
            try:
                with progress_bar() as show:
                    self._work(cluster, readings, wait, show)
            except KeyboardInterrupt:
                let_go(cluster, self._unfinished)
                return INTERRUPTED
            except (ClusterUnreachableError, ServerFullError) as fault:
                if isinstance(fault, ServerFullError) and self._out is None:
                    raise ServerFullError(f"{fault}; {_OUT_WOULD_HELP}") from None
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

    def _work(self, cluster: Cluster, readings: Iterator[Reading], wait: bool, show: Show) -> None:
        def collect(statuses: list[Status]) -> list[str]:
            on_disk = [
                status.id for status in statuses if status.ended and self._end(cluster, status)
            ]
            self._show(show, [status for status in statuses if status.state == "running"])
            return on_disk

        feed = Feed(cluster, collect, self._out is not None, notice)
        for item in self._inputs:
            self._show(show, [])
            reading = next(readings)
            self._rows.append(row := _Row(item.reference))
            if isinstance(reading, UnsplitError):
                row.spoil(reading, str(reading))
                continue
            for text in reading.notices:
                notice(f"{item.reference}: {text}")
            feed.place(reading.order)
            row.name, row.job, row.state = reading.name, reading.order.id, "queued"
            self._unfinished[row.job].append((item, row))
            click.echo(row.job)
            if wait:
                feed.keep_up()
        if wait:
            feed.finish()

    def _show(self, show: Show, going: list[Status]) -> None:
        read, count = len(self._rows) - self._empty_folders, len(self._inputs)
        jobs = self._ended + len(self._unfinished)
        text = f"{self._ended:,} of {jobs:,} jobs"
        if read < count:
            text = f"reading {read + 1:,} of {count:,}; {text}"
        if total := sum(status.total for status in going if status.total > 1):
            text += f"; running: {sum(status.done for status in going):,} of {total:,} tasks"
        begun = sum(status.done / status.total for status in going)
        show(text, (self._ended + begun) / max(jobs + count - read, 1))

    def _end(self, cluster: Cluster, status: Status) -> bool:
        """Whether the job's result is on disk now."""
        rows = self._unfinished[status.id]
        for item, row in rows:
            self._collect(cluster, status, item, row)
        del self._unfinished[status.id]
        self._ended += 1
        if status.state == "done" and status.format not in self._formats:
            self._formats.add(status.format)
            notice(
                f"unsplit {status.format.partition('/')[2]} has done some of these jobs, and their "
                "results are reused; `unsplit remove` lets this release do them again"
            )
        return all(row.file for _, row in rows)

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
