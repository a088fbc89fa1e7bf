"""One large job: in one process, on one worker and two, and an estimate for many."""

from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.cluster_estimate import makespan
from benchmarks.cluster_processes import UNSPLIT, Processes
from benchmarks.cluster_tables import compared, differing, prepared, require, table
from unsplit_graphstore.reading import read_instance
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options

Log = list[dict[str, Any]]

_LINK_BYTES_PER_SECOND = 1.25e9  # 10 Gbit/s at the server, which every value crosses


@dataclass(frozen=True, order=True)
class _Run:
    seconds: float
    client_cpu: float
    log: Log

    @property
    def serial_seconds(self) -> float:
        """All but the time from the end of the plan to the start of the finish."""
        plan, finish = self.log[0], self.log[-1]
        return float(self.seconds - (finish["began"] - plan["began"] - plan["seconds"]))


def large(folder: Path, kept: Path, arcs: int, chunk: int, effort: int, runs: int) -> None:
    inputs = prepared(kept, 1, arcs, arcs // 10, effort)
    file = inputs / "in" / "0.json"

    def submit(cluster: Processes) -> _Run:
        flags = ["--effort", effort, "--chunk", chunk, "--out", folder / "out"]
        seconds = cluster.timed([*UNSPLIT, "submit", file, *flags])
        log = cluster.jobs.log(*cluster.jobs.ids())
        cluster.remove_jobs()
        require(not differing(inputs, folder / "out"), "the result differs")
        (folder / "out" / file.name).unlink()
        return _Run(seconds, cluster.cpu_seconds, log)

    solve = [*UNSPLIT, "solve", file, "--effort", effort, "-o", folder / file.name]
    with Processes(folder / "one", 1) as single, Processes(folder / "two", 2) as double:
        single.start_workers()
        double.start_workers()
        # They take turns, so that a change in the machine's speed favours none.
        _, *rounds = [(submit(single), submit(double)) for _ in range(runs + 1)]  # one to warm up
        alone = [(single.timed(solve), double.timed(solve)) for _ in range(runs // 2 + 1)]
    queued = [(one.seconds, two.seconds) for one, two in rounds]
    table(
        f"One job of `sp {arcs} {arcs // 10}`, effort {effort}, in seconds",
        ("run", "one core", "two cores", "times as fast"),
        *(
            (name, f"{slow:.2f}", f"{fast:.2f}", speed_up)
            for name, (slow, fast, speed_up) in {
                "`unsplit solve`": compared(alone),
                "`submit`, a worker for each core": compared(queued),
            }.items()
        ),
    )
    one = min(one for one, _ in rounds)
    _stage_table(one)
    _estimate(file, Options(effort=effort), chunk, one)


def _stage_table(run: _Run) -> None:
    stages: dict[str, Log] = defaultdict(list)
    for task in run.log:
        kind = task["task"].split()[0]
        stages[f"{kind}, second wave" if " paths " in task["task"] else kind].append(task)
    rows = []
    for stage, tasks in stages.items():
        names = "cpu_seconds", "bytes_read", "bytes_written"
        spent, read, written = (sum(task[name] for task in tasks) for name in names)
        rows.append(
            (stage, len(tasks), f"{spent:.2f}", f"{read / 1e6:.1f}", f"{written / 1e6:.1f}")
        )
    root = [task for task in run.log if "merge" in task["task"]][-1]
    everything = run.client_cpu + sum(task["cpu_seconds"] for task in run.log)
    share = sum(task["cpu_seconds"] for task in run.log[1:-1] if task is not root) / everything
    table(
        f"Its tasks on one worker: {share:.0%} of the CPU time is in ones that run side by side",
        ("stage", "tasks", "CPU seconds", "MB read", "MB written"),
        ("the client", "", f"{run.client_cpu:.2f}", "", ""),
        *rows,
    )


def _estimate(file: Path, options: Options, chunk: int, run: _Run) -> None:
    tasks = [
        t for t in stages.plan(read_instance(file), options, chunk).tasks if t.kind != "gather"
    ]
    serial, measured = run.serial_seconds, {t["task"]: t["seconds"] for t in run.log[1:-1]}
    between = (run.seconds - serial - sum(measured.values())) / len(tasks)  # to send and claim each
    seconds = [measured[f"{task.kind} {task.label}"] + between for task in tasks]
    network = sum(t["bytes_read"] + t["bytes_written"] for t in run.log) / _LINK_BYTES_PER_SECOND
    rows = []
    for workers in (16, 256):
        spread = makespan(tasks, seconds, workers)
        times = serial, spread, network, (in_all := serial + spread + network), run.seconds / in_all
        rows.append((workers, *(f"{part:.2f}" for part in times)))
    table(
        "An estimate, not a measurement: the tasks as timed on one worker, spread over many",
        ("workers", "serial, s", "tasks, s", "network, s", "in all, s", "times as fast as one"),
        *rows,
    )
