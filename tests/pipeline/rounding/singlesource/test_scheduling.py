"""The scheduling example, against the linear program of the paper."""

import random
import runpy
import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from pathlib import Path

import pytest
from scipy.optimize import linprog

EXAMPLE = Path(__file__).parents[4] / "examples" / "scheduling"


@pytest.fixture(scope="module")
def example():
    return runpy.run_path(str(EXAMPLE / "schedule.py"))


def lp_bound(jobs):
    pairs = [(job, machine) for job in jobs for machine in job.machines]
    rows, spans = [], []
    for early, late in combinations_with_replacement(sorted({job.release for job in jobs}), 2):
        for machine in {machine for _, machine in pairs}:
            rows.append([m == machine and early <= j.release <= late for j, m in pairs] + [-1])
            spans.append(float(late - early))
    whole = [[j is job for j, _ in pairs] + [0] for job in jobs]
    return linprog([0] * len(pairs) + [1], rows, spans, whole, [float(j.time) for j in jobs]).fun


def run(path):
    command = [sys.executable, EXAMPLE / "schedule.py", path]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_the_script_prints_a_schedule_and_its_bound(example):
    printed = run(EXAMPLE / "jobs.json").stdout
    bound = Fraction(lp_bound(example["read_jobs"](EXAMPLE / "jobs.json"))).limit_denominator(99)
    assert f"LP bound {bound}\n" in printed
    assert "within 3 times the optimum" in printed


def test_the_script_names_a_missing_field(tmp_path):
    (tmp_path / "jobs.json").write_text('[{"name": "a", "release": 0, "machines": ["m"]}]')
    assert "a job has no 'time'" in run(tmp_path / "jobs.json").stderr


@pytest.mark.parametrize("seed", range(6))
def test_schedules_are_valid_and_within_their_bound(example, seed):
    rng = random.Random(seed)
    jobs = [
        example["Job"](
            str(n),
            Fraction(rng.randrange(6)),
            Fraction(rng.randint(1, 12), 2),
            tuple(rng.sample("abc", rng.randint(1, 3))),
        )
        for n in range(1 + seed)
    ]
    found = example["schedule"](jobs)
    assert found.lp_bound == pytest.approx(lp_bound(jobs))
    assert found.lp_bound <= found.flow_time <= found.lp_bound + 2 * found.deviation
    assert {job for job, _, _ in found.runs} == set(jobs)
    assert all(m in job.machines and start >= job.release for job, m, start in found.runs)
    spans = sorted((m, start, start + job.time) for job, m, start in found.runs)
    assert all(one[0] != other[0] or one[2] <= other[1] for one, other in pairwise(spans))
    assert "no factor is claimed" in example["report"](replace(found, deviation=Fraction(7)))
