"""Assign jobs to machines so that no job is in the system for long.

usage: python schedule.py JOBS.json

Each job has a release date, a processing time and the machines that may run it. Its flow time runs
from its release to its end. The reduction to an unsplittable flow is Lars Rohwedder's, from
appendix B of Morell and Skutella, "Single source unsplittable flows with arc-wise lower and upper
bounds".
"""

import json
import sys
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import unsplit


@dataclass(frozen=True)
class Job:
    name: str
    release: Fraction
    time: Fraction
    machines: tuple[str, ...]


@dataclass(frozen=True)
class Schedule:
    """`runs` has each job with its machine and its start. No schedule beats `lp_bound`."""

    runs: list[tuple[Job, str, Fraction]]
    lp_bound: Fraction
    deviation: Fraction  # the largest |y - x| of the routing

    @property
    def flow_time(self) -> Fraction:
        return max(start + job.time - job.release for job, _, start in self.runs)

    @property
    def within_factor_3(self) -> bool:
        """The flow time is at most lp_bound + 2 deviation, and no schedule beats the longest job.

        Some networks have no routing with so small a deviation, so it is checked each time.
        """
        return self.deviation <= max(job.time for job, _, _ in self.runs)


Queues = dict[str, list[int]]  # by machine, the jobs that it may run, in order of release
Shares = dict[tuple[str, int], Fraction]  # by machine and job


def schedule(jobs: list[Job]) -> Schedule:
    jobs = sorted(jobs, key=lambda job: job.release)
    queues: Queues = {}
    for j, job in enumerate(jobs):
        for machine in dict.fromkeys(job.machines):
            queues.setdefault(machine, []).append(j)
    lp_bound, shares = relaxation(jobs, queues)
    routing = unsplit.solve(chains(jobs, queues, shares), objective="deviation")

    machine_of = {f"run {j} {machine}": machine for machine, j in shares}
    free: dict[str, Fraction] = {}
    runs = []
    for j, job in enumerate(jobs):
        machine = machine_of[routing.paths[str(j)][-1]]
        start = max(job.release, free.get(machine, job.release))
        free[machine] = start + job.time
        runs.append((job, machine, start))
    return Schedule(runs, lp_bound, Fraction(routing.deviation))


def relaxation(jobs: list[Job], queues: Queues) -> tuple[Fraction, Shares]:
    """Step S1, exactly: the least bound on the machines' backlogs if jobs may be split.

    For one bound this is a flow problem. If it has no flow, its cut says how far the bound must
    rise at least.
    """
    work, bound = sum(job.time for job in jobs), Fraction(0)
    while True:
        arcs = backlogs(jobs, queues, bound)
        everything = {"source": "start", "target": "done", "demand": work}
        try:
            x = unsplit.flow({"arcs": arcs, "commodities": [everything]}).fractional
        except unsplit.InfeasibleError as refusal:
            cut = [arc for arc in arcs if arc["id"] in (refusal.proof.certificate or {})]
            missing = work - sum(arc["capacity"] for arc in cut)
            bound += missing / sum(arc["id"].startswith("backlog") for arc in cut)
        else:
            pairs = ((machine, j) for machine, queue in queues.items() for j in queue)
            return bound, {(machine, j): x[f"share {j} {machine}"] for machine, j in pairs}


def backlogs(jobs: list[Job], queues: Queues, bound: Fraction) -> list[dict]:
    """Work joins a machine's backlog on release. It is done before the next release, or waits."""
    arcs = [arc(f"job {j}", "start", f"job {j}", capacity=job.time) for j, job in enumerate(jobs)]
    for machine, queue in queues.items():
        for j, following in zip(queue, [*queue[1:], None], strict=True):
            at = f"{j} {machine}"
            gap = None if following is None else jobs[following].release - jobs[j].release
            arcs.append(arc(f"share {at}", f"job {j}", f"in {at}"))
            arcs.append(arc(f"backlog {at}", f"in {at}", f"out {at}", capacity=bound))
            arcs.append(arc(f"work {at}", f"out {at}", "done", capacity=gap))
            if following is not None:
                arcs.append(arc(f"wait {at}", f"out {at}", f"in {following} {machine}"))
    return arcs


def chains(jobs: list[Job], queues: Queues, shares: Shares) -> dict:
    """Steps S2 and S3: a chain for each machine, whose arcs carry its shares of all later jobs."""
    arcs = []
    for machine, queue in queues.items():
        before, later = "start", sum(shares[machine, j] for j in queue)
        for j in queue:
            at = f"{j} {machine}"
            arcs.append(arc(f"reach {at}", before, at, flow=later))
            arcs.append(arc(f"run {at}", at, f"job {j}", flow=shares[machine, j]))
            before, later = at, later - shares[machine, j]
    commodities = [
        {"source": "start", "target": f"job {j}", "demand": job.time} for j, job in enumerate(jobs)
    ]
    return {"arcs": arcs, "commodities": commodities}


def arc(name: str, source: str, target: str, **fields: Fraction | None) -> dict:
    return {"id": name, "source": source, "target": target, **fields}


def read_jobs(path: Path) -> list[Job]:
    jobs = []
    for row in json.loads(path.read_text("utf-8"), parse_float=Fraction):
        release, time = Fraction(row["release"]), Fraction(row["time"])
        if time <= 0 or not isinstance(row["machines"], list) or not row["machines"]:
            raise ValueError(f"job {row['name']!r} needs a positive time and a list of machines")
        jobs.append(Job(str(row["name"]), release, time, tuple(map(str, row["machines"]))))
    if not jobs:
        raise ValueError("there are no jobs")
    return jobs


def report(found: Schedule) -> str:
    lines = [f"{'job':<12}{'machine':<12}{'release':>8}{'start':>8}{'end':>8}"]
    for job, machine, start in found.runs:
        lines.append(
            f"{job.name:<12}{machine:<12}{job.release!s:>8}{start!s:>8}{start + job.time!s:>8}"
        )
    lines.append(f"largest flow time {found.flow_time}, LP bound {found.lp_bound}")
    if found.within_factor_3:
        lines.append("checked |y - x| <= the longest job, so this is within 3 times the optimum")
    else:
        lines.append(
            f"|y - x| reaches {found.deviation}, above the longest job: no factor is claimed"
        )
    return "\n".join(lines)


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        jobs = read_jobs(Path(sys.argv[1]))
    except KeyError as field:
        sys.exit(f"{sys.argv[1]}: a job has no {field}")
    except (OSError, ValueError, TypeError) as fault:
        sys.exit(f"{sys.argv[1]}: {fault}")
    print(report(schedule(jobs)))


if __name__ == "__main__":
    main()
