"""Batches: their speed, and how they bear faults, a long queue and a small server."""

import shutil
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import psutil

from benchmarks.cluster_processes import UNSPLIT, Processes
from benchmarks.cluster_tables import compared, differing, prepared, require, table
from unsplit_workers.cluster import Cluster
from unsplit_workers.feed import SHORT_OF_MEMORY
from unsplit_workers.server import key
from unsplit_workers.waiting import Watch

_LOOP_SOURCE = """
import gc, sys
from pathlib import Path
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.reading import read_instance
from unsplit_pipeline import stages
from unsplit_pipeline.results import json_writer
from unsplit_pipeline.model.options import Options

gc.set_threshold(1_000_000)
for file in sorted(Path(sys.argv[1]).iterdir()):
    outcome = stages.run(read_instance(file), Options(effort=int(sys.argv[3])))
    write_whole(Path(sys.argv[2], file.name), json_writer.encode(outcome))
"""
_SMALL = 60, 12  # arcs and commodities


def batch(folder: Path, kept: Path, count: int, arcs: int, effort: int, runs: int) -> None:
    """A plain loop, one worker and two. Each time is a whole command, files to files."""
    inputs, out = prepared(kept, count, arcs, arcs // 10, effort), folder / "out"
    submit = [*UNSPLIT, "submit", "--effort", effort, "--out", out]

    def timed(cluster: Processes, command: list[object]) -> float:
        seconds = cluster.timed(command)
        require(not differing(inputs, out), "a result differs")
        cluster.remove_jobs()
        shutil.rmtree(out)
        return seconds

    with Processes(folder / "one", 1) as single, Processes(folder / "two", 2) as double:
        plain = timed(single, [sys.executable, "-c", _LOOP_SOURCE, inputs / "in", out, effort])
        for cluster in (single, double):
            cluster.start_workers()
            cluster.timed([*submit, *sorted((inputs / "in").iterdir())[:16]])  # loads the loops
            cluster.remove_jobs()
        # They take turns, so that a change in the machine's speed favours neither.
        rounds = [
            [timed(c, [*submit, inputs / "in"]) for c in (single, double)] for _ in range(runs)
        ]
    one, two, speed_up = compared(rounds)
    table(
        f"{count} jobs of `sp {arcs} {arcs // 10}`, effort {effort}",
        ("run", "seconds", "ratio"),
        ("a loop in one process", f"{plain:.1f}", ""),
        ("one worker and core", f"{one:.1f}", f"{one / plain:.2f} times the loop"),
        ("two workers and cores", f"{two:.1f}", f"{speed_up} times as fast as one"),
    )


def memory(folder: Path, kept: Path, count: int, arcs: int, effort: int, limit: str) -> None:
    inputs, out = prepared(kept, count, arcs, arcs // 10, effort), folder / "out"
    with Processes(folder, 2, "--maxmemory", limit) as cluster:
        cluster.start_workers()
        seconds = cluster.timed(
            [*UNSPLIT, "submit", inputs / "in", "--effort", effort, "--out", out]
        )
        left = len(cluster.jobs.ids())
    wrong, size = differing(inputs, out), sum(file.stat().st_size for file in out.iterdir())
    table(
        f"{count} jobs of `sp {arcs} {arcs // 10}` on a server with `maxmemory {limit}`",
        ("seconds", "MB of results", "lost or wrong", "jobs freed"),
        (f"{seconds:.1f}", f"{size / 1e6:.0f}", wrong, count - left),
    )
    was_told = SHORT_OF_MEMORY in (folder / "log").read_text()
    require(not wrong and was_told == (left < count), "the batch did not bear the limit")


def faults(folder: Path, kept: Path, count: int, period: float, chunk: int) -> None:
    """Small jobs, while workers and the server are killed."""
    inputs, out = prepared(kept, count, *_SMALL, 0), folder / "out"
    with Processes(folder) as cluster:
        cluster.start_workers()
        cluster.environment["UNSPLIT_PATIENCE"] = "60"
        flags = ["--effort", 0, "--chunk", chunk, "--out", out]
        client = cluster.start([*UNSPLIT, "submit", inputs / "in", *flags])
        began, kills, restarts = time.time(), 0, 0
        samples = [(began, *_machine_seconds())]
        while client.poll() is None:
            time.sleep(0.05)
            samples.append((time.time(), *_machine_seconds()))
            if time.time() > began + period * (kills + 1):
                cluster.replace_oldest_worker()
                kills += 1
            if not restarts and cluster.jobs.counts()["done"] > count // 2:
                cluster.restart_server()
                restarts += 1
        seconds = time.time() - began
        require(not client.returncode, cluster.complaints())
        tasks = sum(status.total for status in cluster.jobs.statuses(cluster.jobs.ids()))
        done = cluster.jobs.server.ask(
            lambda c: c.zrange(key("state", "done"), 0, -1, withscores=True)
        )
        left = _intermediate_keys(cluster)
    wrong, ends = differing(inputs, out), [moment for _, moment in done]
    table(
        f"{count:,} jobs of `sp 60 12` on two workers, with a worker killed every {period:g} s",
        ("tasks", "seconds", "workers killed", "server killed", "lost or wrong", "keys left"),
        (f"{tasks:,}", f"{seconds:.0f}", kills, restarts, wrong, len(left)),
    )
    if tasks == count:  # jobs of many tasks overlap, so their ends say nothing of the pace
        _pace(samples, ends)
    require(not (wrong or left), f"the faults did harm; keys left: {left[:5]}")


def backlog(folder: Path, kept: Path, count: int) -> None:
    """Commands on a long queue, without a worker."""
    inputs = prepared(kept, count, *_SMALL, 0)
    with Processes(folder) as cluster:

        def command(*words: object) -> tuple[str, str]:
            return f"`{' '.join(map(str, words))}`", f"{cluster.timed([*UNSPLIT, *words]):.2f} s"

        def mean(call: Callable[[], object]) -> str:
            began = time.monotonic()
            for _ in range(100):
                call()
            return f"{(time.monotonic() - began) * 10:.2f} ms"

        queueing = cluster.timed([*UNSPLIT, "submit", inputs / "in", "--effort", 0])
        messages = cluster.jobs.server.ask(lambda client: client.llen(key("celery", "small")))
        watch, ids = Watch(Cluster(cluster.jobs)), cluster.jobs.ids()
        for job in ids:
            watch.add(job)
        watch.poll()
        table(
            f"With {count:,} jobs queued, which Celery has as {messages:,} messages",
            ("work", "time"),
            ("`submit` of them all", f"{queueing:.1f} s"),
            ("a poll of a client that waits for all", mean(watch.poll)),
            command("status"),
            command("status", "--json"),
            command("cancel", "--all"),
            command("remove", "--finished"),
        )


def _pace(samples: list[tuple[float, float, float]], ends: list[float]) -> None:
    columns, marks = np.transpose(samples), [*ends[:: len(ends) // 10], ends[-1]]
    names = "on the clock", "CPU, of all processes", "CPU, withheld by the machine's host"
    table(
        "Seconds for each tenth of them",
        ("", *map(str, range(1, 11))),
        *(
            (name, *(f"{part:.0f}" for part in np.diff(np.interp(marks, columns[0], column))))
            for name, column in zip(names, columns, strict=True)
        ),
    )


def _machine_seconds() -> tuple[float, float]:
    """Spent and stolen. They tell a growing cost from a machine that has become slower."""
    times = psutil.cpu_times()
    return times.user + times.system, getattr(times, "steal", 0.0)


def _intermediate_keys(cluster: Processes) -> list[bytes]:
    def keys(pattern: str) -> list[bytes]:
        return list(cluster.jobs.server.ask(lambda client: client.keys(key(pattern))))

    parts = [
        name for name in keys("job:*:*") if not name.endswith((b":input", b":result", b":log"))
    ]
    return parts + keys("draft:*") + keys("claimed") + keys("sent:*")
