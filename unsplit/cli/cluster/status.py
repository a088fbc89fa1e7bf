"""What `status` shows."""

import json
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import click

from unsplit.cli.terminal import notice, plain, show
from unsplit_workers.cluster import Cluster
from unsplit_workers.jobs import STATES, Jobs, Overview, Status
from unsplit_workers.waiting import follow, obstacles, refusal

if TYPE_CHECKING:
    from rich.console import RenderableType

_REFRESH_SECONDS = 0.5
_MOST_WORKERS_NAMED = 8
_COLOURS = {
    "running": "cyan",
    "failed": "red",
    "queued": "",
    "cancelled": "yellow",
    "done": "green",
}
_FIELDS = ("id", "name", "state", "done", "total", "reason")


class Board:
    """The jobs that were named, or else all."""

    def __init__(self, jobs: Jobs, references: Sequence[str]) -> None:
        self._jobs = jobs
        self._named = jobs.resolve(references) if references else None

    def print_json(self, with_tasks: bool) -> None:
        statuses, overview = self._look()
        listed: list[dict[str, Any]] = []
        for status in statuses:
            values = {name: getattr(status, name) for name in _FIELDS}
            listed.append({name: value for name, value in values.items() if value is not None})
            if with_tasks:
                listed[-1]["tasks"] = self._jobs.log(status.id)
        click.echo(json.dumps(listed, indent=1))
        for text in obstacles(overview):
            notice(text)

    def print_table(self, with_tasks: bool) -> None:
        statuses, overview = self._look()
        if statuses:
            rows = [(s.id, s.name, s.state, _tasks(s), s.reason or "") for s in statuses]
            show([("job", "name", "state", "tasks", ""), *rows])
            click.echo()
        for status in statuses if with_tasks else ():
            show(
                [
                    (f"task of {status.id}", "worker", "seconds", "bytes in", "bytes out"),
                    *map(_task_row, self._jobs.log(status.id)),
                ]
            )
            click.echo()
        show(_totals(statuses, overview))

    def watch(self, live: bool) -> None:
        """Until the jobs have ended; but all jobs on a terminal are shown until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            if live and sys.stdout and sys.stdout.isatty():
                self._watch_on_screen()
                return
            for _ in follow(Cluster(self._jobs), self._named or self._jobs.ids(), warn=notice):
                pass

    def _watch_on_screen(self) -> None:
        from rich.live import Live

        with Live(screen=True, auto_refresh=False) as screen:
            while True:
                statuses, overview = self._look()
                if self._named and all(status.ended for status in statuses):
                    return
                screen.update(_page(statuses, overview, screen.console.height), refresh=True)
                time.sleep(_REFRESH_SECONDS)

    def _look(self) -> tuple[list[Status], Overview]:
        statuses, overview = (
            self._jobs.statuses(self._named or self._jobs.ids()),
            self._jobs.overview(),
        )
        return [replace(s, reason=s.reason or refusal(s, overview)) for s in statuses], overview


def _tasks(status: Status) -> str:
    return f"{status.done}/{status.total}"


def _task_row(task: dict[str, Any]) -> tuple[str, ...]:
    sizes = f"{task['bytes_read']:,}", f"{task['bytes_written']:,}"
    return task["task"], task["worker"], f"{task['seconds']:.3f}", *sizes


def _totals(statuses: list[Status], overview: Overview) -> list[tuple[str, str]]:
    counts = Counter(status.state for status in statuses)
    jobs = ", ".join(f"{counts[state]:,} {state}" for state in STATES if counts[state])
    rows = [("jobs", jobs or "none")]
    rows.append(("queue", f"{overview.waiting:,} waiting, {overview.running:,} running"))
    if workers := overview.workers:
        names = ", ".join(worker.name for worker in workers[:_MOST_WORKERS_NAMED])
        more = ", ..." if len(workers) > _MOST_WORKERS_NAMED else ""
        processes = sum(worker.processes for worker in workers)
        rows.append(("workers", f"{len(workers):,} live, concurrency {processes:,}: {names}{more}"))
    return rows + [("note", text) for text in obstacles(overview)]


def _page(statuses: list[Status], overview: Overview, height: int) -> "RenderableType":
    """The totals, and as many jobs as fit: first those that run or need attention."""
    from rich.console import Group
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def line(text: str, style: str = "") -> Text:
        return Text(plain(text), style, no_wrap=True, overflow="ellipsis")

    totals = [line(f"{label:8} {text}") for label, text in _totals(statuses, overview)]
    order = list(_COLOURS)
    shown = sorted(statuses, key=lambda status: order.index(status.state))
    del shown[max(height - len(totals) - 3, 1) :]
    table = Table(box=None, pad_edge=False, expand=True)
    for heading in ("job", "name", "state", "tasks"):
        table.add_column(heading, no_wrap=True, max_width=24)
    table.add_column(ratio=1)
    for status in shown:
        bar = ProgressBar(status.total, status.done, width=30)
        cells = line(status.id), line(status.name), line(status.state, _COLOURS[status.state])
        table.add_row(*cells, _tasks(status), line(status.reason) if status.reason else bar)
    hidden = f"and {len(statuses) - len(shown):,} more; " if len(shown) < len(statuses) else ""
    return Group(*totals, "", table, line(f"{hidden}Ctrl-C ends the watch", "dim"))
