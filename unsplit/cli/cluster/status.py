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
from unsplit_workers.jobs import Jobs
from unsplit_workers.status import STATES, Overview, Status
from unsplit_workers.waiting import follow, obstacles, refusal

if TYPE_CHECKING:
    from rich.console import RenderableType

_REFRESH_SECONDS = 0.5
_MOST_WORKERS_NAMED = 8
_PAGE = 40  # jobs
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
        statuses, overview = self._look(self._named or self._jobs.ids())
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
        statuses, overview = self._look(self._page(_PAGE))
        counts = self._counts(statuses)
        if statuses:
            rows = [(s.id, s.name, s.state, _tasks(s), s.reason or "") for s in statuses]
            show([("job", "name", "state", "tasks", ""), *rows])
            if (hidden := sum(counts.values()) - len(statuses)) > 0:
                click.echo(f"and {hidden:,} more; `unsplit status --json` lists all")
            click.echo()
        for status in statuses if with_tasks else ():
            show(
                [
                    (f"task of {status.id}", "worker", "seconds", "bytes in", "bytes out"),
                    *map(_task_row, self._jobs.log(status.id)),
                ]
            )
            click.echo()
        show(_totals(counts, overview))

    def watch(self, live: bool) -> None:
        """Until the jobs have ended; but all jobs on a terminal are shown until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            if live and sys.stdout and sys.stdout.isatty():
                self._watch_on_screen()
                return
            ids = self._named or self._jobs.ids("queued", "running")
            for _ in follow(Cluster(self._jobs), ids, warn=notice):
                pass

    def _watch_on_screen(self) -> None:
        from rich.live import Live

        with Live(screen=True, auto_refresh=False) as screen:
            while True:
                statuses, overview = self._look(self._page(height := screen.console.height))
                if self._named and all(status.ended for status in statuses):
                    return
                page = _screen(statuses, self._counts(statuses), overview, height)
                screen.update(page, refresh=True)
                time.sleep(_REFRESH_SECONDS)

    def _page(self, length: int) -> list[str]:
        """All jobs if they fit; else the latest of each state, with half the room for each next."""
        if self._named or sum((counts := self._jobs.counts()).values()) <= length:
            return self._named or self._jobs.ids()
        ids: list[str] = []
        states = [state for state in _COLOURS if counts[state]]
        for place, state in enumerate(states, 1):
            room, later = length - len(ids), sum(counts[other] for other in states[place:])
            ids += self._jobs.latest(state, max(room // 2, room - later))
        return ids

    def _counts(self, statuses: list[Status]) -> Counter[str]:
        return Counter([s.state for s in statuses] if self._named else self._jobs.counts())

    def _look(self, ids: list[str]) -> tuple[list[Status], Overview]:
        statuses, overview = self._jobs.statuses(ids), self._jobs.overview()
        return [replace(s, reason=s.reason or refusal(s, overview)) for s in statuses], overview


def _tasks(status: Status) -> str:
    return f"{status.done}/{status.total}"


def _task_row(task: dict[str, Any]) -> tuple[str, ...]:
    sizes = f"{task['bytes_read']:,}", f"{task['bytes_written']:,}"
    return task["task"], task["worker"], f"{task['seconds']:.3f}", *sizes


def _totals(counts: Counter[str], overview: Overview) -> list[tuple[str, str]]:
    jobs = ", ".join(f"{counts[state]:,} {state}" for state in STATES if counts[state])
    rows = [("jobs", jobs or "none")]
    rows.append(("queue", f"{overview.waiting:,} waiting, {overview.running:,} running"))
    if workers := overview.workers:
        names = ", ".join(worker.name for worker in workers[:_MOST_WORKERS_NAMED])
        more = ", ..." if len(workers) > _MOST_WORKERS_NAMED else ""
        processes = sum(worker.processes for worker in workers)
        rows.append(("workers", f"{len(workers):,} live, concurrency {processes:,}: {names}{more}"))
    return rows + [("note", text) for text in obstacles(overview)]


def _screen(
    statuses: list[Status], counts: Counter[str], overview: Overview, height: int
) -> "RenderableType":
    """The totals, and as many jobs as fit: first those that run or need attention."""
    from rich.console import Group
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    def line(text: str, style: str = "") -> Text:
        return Text(plain(text), style, no_wrap=True, overflow="ellipsis")

    totals = [line(f"{label:8} {text}") for label, text in _totals(counts, overview)]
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
    hidden = f"and {counts.total() - len(shown):,} more; " if len(shown) < counts.total() else ""
    return Group(*totals, "", table, line(f"{hidden}Ctrl-C ends the watch", "dim"))
