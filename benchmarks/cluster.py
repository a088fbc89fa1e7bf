"""Measure the cluster on this machine, and print Markdown: `python -m benchmarks.cluster`."""

import os
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

import click
import psutil

from benchmarks.cluster_estimate import makespan
from benchmarks.cluster_processes import UNSPLIT, Processes
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.reading import read_instance
from unsplit_pipeline import stages
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.options import Options

Log = list[dict[str, Any]]

_RUNS = 3  # the first may compile
_LINK_BYTES_PER_SECOND = 1.25e9  # 10 Gbit/s at the server, which every value crosses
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
_LOOP = [sys.executable, "-c", _LOOP_SOURCE]


def batch(folder: Path, count: int, arcs: int, effort: int, runs: int) -> None:
    """Many jobs: a plain loop, one worker and two. Each time is a whole command, files to files."""
    inputs = _write_instances(folder / "in", count, arcs, arcs // 10)
    warm_up = _write_instances(folder / "warm", min(count, 6), arcs, arcs // 10)
    # The three take turns, so that a change in the machine's speed favours none.
    rounds = [_batch_round(folder / str(n), inputs, warm_up, effort) for n in range(runs)]
    found = list(map(min, zip(*rounds, strict=True)))
    plain, one, two = (seconds for seconds, _ in found)
    rows = {
        "a loop in one process": "",
        "one worker": f"{one / plain:.2f} times the loop",
        "two workers": f"{one / two:.2f} times as fast as one",
    }
    _table(
        f"{count} jobs of `sp {arcs} {arcs // 10}`, effort {effort}",
        ("run", "seconds", "cores busy", "ratio"),
        *(
            (name, f"{seconds:.1f}", f"{busy:.2f}", ratio)
            for (name, ratio), (seconds, busy) in zip(rows.items(), found, strict=True)
        ),
    )


def _batch_round(
    folder: Path, inputs: Path, warm_up: Path, effort: int
) -> list[tuple[float, float]]:
    """For the loop, one worker and two: the seconds, and how many cores were busy meanwhile."""
    folder.mkdir()  # of its own, so that no earlier round's results pass the check
    submit = [*UNSPLIT, "submit", "--effort", effort, "--out"]
    with Processes(folder) as cluster:

        def measured(command: list[Any]) -> tuple[float, float]:
            psutil.cpu_percent()
            seconds = cluster.timed(command)
            busy = psutil.cpu_percent() / 100 * (os.cpu_count() or 1)
            cluster.remove_jobs()
            return seconds, busy

        measured([*_LOOP, warm_up, folder / "loop", effort])
        found = [measured([*_LOOP, inputs, folder / "loop", effort])]
        for out in ("one", "two"):
            cluster.add_worker()
            cluster.await_workers()
            measured([*submit, folder / "warmed", warm_up])
            found.append(measured([*submit, folder / out, inputs]))
            _require(not _differing(folder / "loop", folder / out), "a result differs")
    return found


def faults(folder: Path, count: int, period: float) -> None:
    """Small jobs of several tasks, while workers and the server are killed."""
    inputs = _write_instances(folder / "in", count, 60, 12)
    with Processes(folder) as cluster:
        cluster.timed([*_LOOP, inputs, folder / "loop", 0])
        cluster.add_worker()
        cluster.add_worker()
        cluster.await_workers()
        flags = ["--effort", 0, "--chunk", 20, "--out", folder / "out"]
        client = cluster.start([*UNSPLIT, "submit", inputs, *flags])
        began, kills, restarts = time.monotonic(), 0, 0
        while client.poll() is None:
            time.sleep(0.05)
            if time.monotonic() > began + period * (kills + 1):
                cluster.replace_oldest_worker()
                kills += 1
            if not restarts and time.monotonic() > began + period * 1.5:
                cluster.restart_server()
                restarts += 1
        seconds = time.monotonic() - began
        tasks = sum(status.total for status in cluster.jobs.statuses(cluster.jobs.ids()))
        left = _intermediate_keys(cluster)
    wrong = _differing(folder / "loop", folder / "out")
    _table(
        f"{count:,} jobs of `sp 60 12` on two workers, with a worker killed every {period:g} s",
        ("tasks", "seconds", "workers killed", "server killed", "lost or wrong", "keys left"),
        (f"{tasks:,}", f"{seconds:.0f}", kills, restarts, wrong, len(left)),
    )
    _require(
        not (client.returncode or wrong or left), f"the faults did harm; keys left: {left[:5]}"
    )


def large(folder: Path, arcs: int, chunk: int) -> None:
    """One job: in one process, on one worker and two, and an estimate for many."""
    file = _write_instances(folder / "in", 1, arcs, arcs // 10) / "0.json"
    solve = [*UNSPLIT, "solve", file, "--effort", 0, "-o", folder / "solved" / file.name]
    with Processes(folder) as cluster:

        def submit(chunk: int) -> tuple[float, Log]:
            flags = ["--effort", 0, "--chunk", chunk, "--out", folder / "out"]
            seconds = cluster.timed([*UNSPLIT, "submit", file, *flags])
            log = cluster.jobs.log(*cluster.jobs.ids())
            cluster.remove_jobs()
            _require(not _differing(folder / "solved", folder / "out"), "the result differs")
            return seconds, log

        def fastest() -> tuple[float, Log, float]:
            """The fastest run, and the shortest subtree phase of any."""
            runs = [submit(chunk) for _ in range(_RUNS)]
            return *min(runs, key=lambda run: run[0]), min(_subtree_phase(log) for _, log in runs)

        alone = min(cluster.timed(solve) for _ in range(_RUNS))
        cluster.add_worker()
        cluster.await_workers()
        one = fastest()
        finer = {workers: submit(-(-arcs // workers)) for workers in (16, 256)}
        cluster.add_worker()
        cluster.await_workers()
        two = fastest()
    _table(
        f"One job of `sp {arcs} {arcs // 10}`, effort 0, chunk {chunk:,}",
        ("run", "seconds", "times one process", "subtree phase, seconds", "speed-up of the phase"),
        ("`unsplit solve`", f"{alone:.2f}", "1", "", ""),
        *(
            (
                name,
                f"{seconds:.2f}",
                f"{seconds / alone:.2f}",
                f"{phase:.2f}",
                f"{one[2] / phase:.2f}",
            )
            for name, (seconds, _, phase) in (("one worker", one), ("two workers", two))
        ),
    )
    _stage_table(*one[:2])
    _table(
        "An estimate, not a measurement: the tasks as timed on one worker, spread over many",
        ("workers", "tasks", "serial, seconds", "tasks, seconds", "network, seconds", "in all"),
        *(_estimate(file, -(-arcs // workers), workers, *finer[workers]) for workers in finer),
    )


def _subtree_phase(log: Log) -> float:
    subtrees = [task for task in log if task["task"].startswith("subtree")]
    ends = max(task["began"] + task["seconds"] for task in subtrees)
    return float(ends - min(task["began"] for task in subtrees))


def _serial_seconds(seconds: float, log: Log) -> float:
    """All but the time from the end of the plan to the start of the finish."""
    return float(seconds - (log[-1]["began"] - log[0]["began"] - log[0]["seconds"]))


def _stage_table(seconds: float, log: Log) -> None:
    kinds: dict[str, Log] = defaultdict(list)
    for task in log:
        kinds[task["task"].split()[0]].append(task)
    rows = []
    for kind, tasks in kinds.items():
        spent, read, written = (
            sum(task[name] for task in tasks) for name in ("seconds", "bytes_read", "bytes_written")
        )
        rows.append((kind, len(tasks), f"{spent:.2f}", f"{read / 1e6:.1f}", f"{written / 1e6:.1f}"))
    rest = seconds - sum(task["seconds"] for task in log)
    serial_share = _serial_seconds(seconds, log) / seconds
    _table(
        f"Its tasks on one worker: {serial_share:.0%} of the job is serial",
        ("stage", "tasks", "seconds", "MB read", "MB written"),
        *rows,
        ("the client, and waiting", "", f"{rest:.2f}", "", ""),
    )


def _estimate(file: Path, chunk: int, workers: int, seconds: float, log: Log) -> tuple[object, ...]:
    tasks = stages.plan(read_instance(file), Options(effort=0), chunk).tasks
    serial = _serial_seconds(seconds, log)
    measured = {task["task"]: task["seconds"] for task in log[1:-1]}
    between = (seconds - serial - sum(measured.values())) / len(tasks)  # to send and claim each
    spread = makespan(tasks, [measured[f"{t.kind} {t.label}"] + between for t in tasks], workers)
    network = sum(t["bytes_read"] + t["bytes_written"] for t in log) / _LINK_BYTES_PER_SECOND
    times = serial, spread, network, serial + spread + network
    return workers, len(tasks), *(f"{part:.2f}" for part in times)


def _write_instances(folder: Path, count: int, arcs: int, commodities: int) -> Path:
    folder.mkdir()
    for n in range(count):
        instance = generate("sp", arcs, commodities, seed=n + 1)
        (folder / f"{n}.json").write_bytes(instance_json.write(instance))
    return folder


def _differing(expected: Path, found: Path) -> int:
    pairs = ((file, found / file.name) for file in expected.iterdir())
    return sum(not (other.exists() and other.read_bytes() == f.read_bytes()) for f, other in pairs)


def _intermediate_keys(cluster: Processes) -> list[bytes]:
    def keys(pattern: str) -> list[bytes]:
        return list(cluster.jobs.server.ask(lambda client: client.keys(f"unsplit:{pattern}")))

    parts = [key for key in keys("job:*:*") if not key.endswith((b":input", b":result", b":log"))]
    return parts + keys("draft:*") + keys("leases") + keys("sent:*")


def _require(holds: bool, fault: str) -> None:
    if not holds:
        raise SystemExit(fault)


def _table(title: str, header: tuple[str, ...], *rows: tuple[object, ...]) -> None:
    lines = (" | ".join(map(str, row)) for row in [header, ["---"] * len(header), *rows])
    print(f"\n**{title}**\n", *(f"| {line} |" for line in lines), sep="\n", flush=True)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(["batch", "faults", "large"]))
@click.option("--quick", is_flag=True, help="Tiny sizes, to see that it runs.")
@click.option("--effort", type=click.IntRange(0), help="Of the batch; default: that of `solve`.")
def main(parts: tuple[str, ...], quick: bool, effort: int | None) -> None:
    """Run these parts, or all three."""
    if effort is None:
        effort = 0 if quick else Options().effort
    if quick:
        os.environ["UNSPLIT_LEASE"] = "2"
    runs: dict[str, Any] = {
        "batch": (batch, 6, 300, effort, 1) if quick else (batch, 100, 10_000, effort, _RUNS),
        "faults": (faults, 100, 2) if quick else (faults, 2000, 10),
        "large": (large, 2000, 500) if quick else (large, 1_000_000, stages.DEFAULT_CHUNK),
    }
    for part in parts or runs:
        run, *sizes = runs[part]
        with tempfile.TemporaryDirectory(dir="/tmp") as folder:  # a socket's path must be short
            run(Path(folder), *sizes)


if __name__ == "__main__":
    main()
