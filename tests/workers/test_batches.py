"""Batches on a shared cluster, through the command line."""

import csv
import json
import os
import signal
import time
from contextlib import suppress

import pytest

from tests.support import document, run_cli
from tests.workers.rig import FLAGS, NETWORK, network, saved, undisturbed, wait_until
from unsplit_pipeline.model.options import Options
from unsplit_workers.jobs import Jobs

pytestmark = pytest.mark.cluster


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["input"]: row for row in csv.DictReader(file)}


def test_files_folders_and_stored_instances_run_beside_bad_ones_and_resume(rig, tmp_path):
    saved(tmp_path / "east/net.json", network(1))
    saved(tmp_path / "west/net.json", network(2, name="=1+1"))
    (tmp_path / "west/broken.json").write_text('{"arcs": [')
    saved(tmp_path / "cut-off.json", document([("a", "b"), ("c", "b")], [("a", "c", 1)]))
    saved(tmp_path / "kept.json", network(3, name="../kept"))
    assert run_cli("store", "add", "kept.json", cwd=tmp_path).returncode == 0
    (tmp_path / "empty").mkdir()
    rig.start_worker(concurrency=2)
    inputs = ["east/net.json", "west", "../kept", "cut-off.json", "empty"]
    command = ["submit", *inputs, "--wait", *FLAGS, "--out", "out"]

    done = run_cli(*command, cwd=tmp_path)
    east, west, _, _ = done.stdout.splitlines()
    assert done.returncode == 2
    written = {path.name: path.read_bytes() for path in (tmp_path / "out").glob("*.json")}
    assert written == {
        f"net-{east}.json": undisturbed(network(1)),
        f"net-{west}.json": undisturbed(network(2)),
        ".._kept.json": undisturbed(network(3)),
    }
    rows = summary(tmp_path / "out")
    assert {name: row["state"] for name, row in rows.items()} == {
        **dict.fromkeys(["east/net.json", "west/net.json", "../kept"], "done"),
        **{"west/broken.json": "refused", "empty": "refused", "cut-off.json": "failed"},
    }
    assert rows["west/net.json"]["name"] == "'=1+1"
    assert int(rows["east/net.json"]["cost"]) == json.loads(undisturbed(network(1)))["cost"]
    assert "commodity '1'" in rows["cut-off.json"]["reason"]
    assert done.stderr.count("error: ") == 3
    assert [call.label for call in rig.calls("plan")].count("cut-off") == 1

    before = len(rig.calls())
    assert run_cli(*command, cwd=tmp_path).stdout == done.stdout
    assert [call.label for call in rig.calls()[before:]] == ["cut-off"]


def test_each_kind_of_job_equals_its_command(rig, tmp_path):
    ring = [
        (f"n{n}", f"n{(n + step) % 6}", {"capacity": 5 + n}) for n in range(6) for step in (1, 2)
    ]
    mesh = document(ring, [(f"n{n}", f"n{(n + 3) % 6}", 2 + n) for n in range(6)])
    huge = document(
        [("s", "t", {"capacity": 10**30})] * 9, [("s", "t", 10**29 + n) for n in range(7)]
    )
    tight = document([("s", "t", {"capacity": 1})], [("s", "t", 2)])
    rig.start_worker()
    for content, task, flags, code, kinds in [
        (NETWORK, "decompose", [], 0, {"subtree", "s-merge", "p-merge"}),
        (mesh, "solve", ["--seed", 5, "--effort", 1], 0, {"sources"}),
        (huge, "solve", ["--effort", 0], 0, {"subtree", "p-merge"}),
        (tight, "solve", ["--objective", "cost"], 1, set()),
    ]:
        file = saved(tmp_path / "a.json", content)
        done = run_cli(
            "submit", file, "--task", task, *flags, "--chunk", 2, "--out", tmp_path / "o"
        )
        direct = run_cli(task, file, *flags, "-o", "-")
        assert (done.returncode, direct.returncode) == (code, code), done.stderr
        assert (tmp_path / "o/a.json").read_text() == direct.stdout
        log = rig.jobs.log(done.stdout.strip())
        assert {record["task"].split()[0] for record in log} - {"plan", "finish"} == kinds
    assert run_cli("result", done.stdout.strip(), "-o", tmp_path / "r.json").returncode == 1
    assert (tmp_path / "r.json").read_text() == direct.stdout


def test_a_result_never_replaces_an_input(rig, tmp_path):
    file = saved(tmp_path / "a.json", NETWORK)
    done = run_cli("submit", file, "--out", tmp_path)
    assert (done.returncode, rig.jobs.ids()) == (2, [])
    assert "is an input" in done.stderr
    file.rename(tmp_path / "a.network")
    done = run_cli("submit", tmp_path, "--out", tmp_path)
    assert (done.returncode, rig.jobs.ids()) == (2, [])
    assert "take the results for networks" in done.stderr


def test_the_file_of_demands_is_no_network_of_its_folder(rig, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/links.csv").write_text("source,target\ns,t\n")
    (tmp_path / "in/monday.csv").write_text("source,target,demand\ns,t,1\n")
    done = run_cli("submit", "in", "--demands", tmp_path / "in/monday.csv", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert [status.name for status in rig.jobs.statuses(rig.jobs.ids())] == ["links"]


def test_a_batch_outlasts_its_standard_streams(rig, tmp_path):
    rig.start_worker()
    files = [saved(tmp_path / f"{seed}.json", network(seed)) for seed in range(3)]
    reader, writer = os.pipe()
    os.close(reader)
    client = rig.start_cli("submit", *files, *FLAGS, "--out", "out", stdout=writer, stderr=writer)
    os.close(writer)
    assert client.wait(120) == 0
    assert [row["state"] for row in summary(tmp_path / "out").values()] == ["done"] * 3

    with files[0].open() as unwritable:
        client = rig.start_cli("submit", *files, stdout=unwritable)
    assert client.wait(120) == 2
    assert "error: cannot write the job ids" in client.log.read_text()
    assert len(rig.jobs.ids()) == 6


def test_status_follows_a_job_from_the_queue_to_its_removal(rig, tmp_path):
    name = "[red]\x1b[2J"
    queued = run_cli("submit", saved(tmp_path / "a.json", network(name=name)), *FLAGS)
    job = queued.stdout.strip()
    assert "no worker is listening" in queued.stderr
    assert json.loads(run_cli("status", "--json").stdout) == [
        {"id": job, "name": name, "state": "queued", "done": 0, "total": 1}
    ]
    shown = run_cli("status").stdout
    for text in ("[red]\\x1b[2J", "1 waiting", "no worker is listening"):
        assert text in shown
    assert run_cli("result", job, "-o", tmp_path / "r.json").returncode == 1
    assert not (tmp_path / "r.json").exists()
    assert run_cli("remove", job).returncode == 2

    rig.start_worker()
    watched = run_cli("status", job[:5], "--watch", "--tasks").stdout
    total = rig.jobs.status(job).total
    for text in (f"done   {total}/{total}", "1 live", "subtree arcs 0-"):
        assert text in watched
    assert run_cli("result", job, "-o", "-").stdout.encode() == undisturbed(NETWORK)
    assert run_cli("remove", "--finished").stdout == "removed 1 job\n"
    assert rig.redis.keys(f"*{job}*") == []
    assert run_cli("status", job).returncode == 2


def test_ctrl_c_leaves_the_jobs_on_a_shared_cluster(rig, tmp_path):
    client = rig.start_cli("submit", saved(tmp_path / "a.json", NETWORK), "--wait")
    wait_until(lambda: "no worker is listening" in client.log.read_text())
    client.send_signal(signal.SIGINT)
    assert client.wait(120) == 130
    assert "unsplit status --watch" in client.log.read_text()
    assert [status.state for status in rig.jobs.statuses(rig.jobs.ids())] == ["queued"]


def test_a_terminal_shows_progress_and_the_watch_and_names_stay_text(rig, tmp_path):
    def shown_by(*arguments, until):
        ours, theirs = os.openpty()
        terminal = {"stdout": theirs, "stderr": theirs, "environment": {"TERM": "xterm"}}
        process, seen = rig.start_cli(*arguments, **terminal), bytearray()
        os.set_blocking(ours, False)

        def is_shown():
            with suppress(BlockingIOError):
                seen.extend(os.read(ours, 2**16))
            return until in seen

        wait_until(is_shown)
        rig.kill(process)
        os.close(ours)
        os.close(theirs)
        return seen

    file = saved(tmp_path / "a.json", network(name="[red]:smile:\x1b[5m"))
    progress = shown_by("submit", file, "[b]none", "--wait", until=b"0 of 1 jobs")
    assert b"\x1b[2Kerror: [b]none: " in progress  # the bar made way for it
    watch = shown_by("status", "--watch", until=b"Ctrl-C ends the watch")
    assert b"[red]:smile:\\x1b[5m" in watch
    assert b"no worker is listening" in watch


def test_a_small_job_overtakes_a_large_one_whose_values_are_deleted_as_it_goes(rig):
    rig.start_worker()
    large = network(stages=60)
    job, _ = rig.caught_in("subtree", large)
    small = rig.submit(network(name="small"), chunk=None)
    rig.hold("finish")
    (rig.folder / "hold-subtree").unlink()
    wait_until(lambda: rig.calls("finish"))
    assert rig.calls("finish")[0].label == "small"
    assert rig.jobs.status(job).done < 6 < 100 < rig.jobs.status(job).total

    rig.hold("s-merge")
    (rig.folder / "hold-finish").unlink()
    assert rig.ended(small).total == 1
    rig.hold("finish")
    (rig.folder / "hold-s-merge").unlink()
    wait_until(lambda: len(rig.calls("finish")) == 2)
    assert len(rig.redis.keys("*:value:*")) == 1
    rig.let_go()
    rig.assert_undisturbed(job, large)


def test_small_jobs_do_not_starve_a_large_one(rig):
    ids = [rig.submit(network(seed), chunk=None) for seed in range(12)]
    rig.submit(network(stages=1300, name="large"), chunk=None)
    rig.start_worker()
    rig.ended(ids[-1])
    assert "large" in [call.label for call in rig.calls("plan")[:2]]


def test_a_large_job_begins_only_when_the_one_before_has_no_task_waiting(rig):
    ids = [rig.submit(network(n, stages=1300, name=f"large {n}"), chunk=700) for n in range(2)]
    rig.start_worker()
    rig.ended(ids[1])
    assert [call.label for call in rig.calls("plan", "finish")[:2]] == ["large 0"] * 2


def test_options_make_another_job_but_a_name_does_not(rig):
    assert rig.submit(network(name="a")) == rig.submit(network(name="b"))
    assert rig.submit(NETWORK) != rig.submit(NETWORK, options=Options(effort=0, seed=1))


def test_only_jobs_with_a_lifetime_are_removed_after_it(rig):
    lasting = rig.jobs
    kept = rig.submit(network(1), chunk=None)
    rig.jobs = Jobs(lasting.server, lifetime=0)
    assert rig.submit(network(1), chunk=None) == kept
    passing = rig.submit(network(2), chunk=None)
    rig.start_worker()
    rig.ended(kept)
    wait_until(lambda: not rig.redis.keys(f"*{passing}*"))
    time.sleep(0.5)
    assert rig.jobs.ids() == [kept]
    assert len(rig.calls("finish")) == 2
