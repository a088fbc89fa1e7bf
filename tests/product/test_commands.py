import csv
import json
import os
import pty
import subprocess
import sys
from pathlib import Path

import click
import pytest

from tests.product.samples import bridge, ring, two_links
from tests.support import UNSPLIT, document, run_cli
from unsplit.cli import unsplit


def result_of(cli, *words):
    done = cli(*words, "-o", "out.json")
    assert done.exit_code == 0, done.stderr
    return json.loads(Path("out.json").read_text())


def test_solve_writes_the_result_and_a_summary(cli, saved):
    found = result_of(cli, "solve", saved(two_links(flow="5/2")), "--objective", "cost")
    assert found["paths"] == {"1": ["e2"], "2": ["e1"]}
    assert found["fractional"] == {"e1": "5/2", "e2": "5/2"}
    assert (found["cost"], found["congestion"], found["loads"]) == (7, 1, {"e1": 3, "e2": 2})
    assert found["guarantee"] == {"bound": "|y - x| < D", "largest_demand": 3, "keeps_cost": True}
    assert "the fractional flow costs 7.5" in cli("solve", "in.json").stdout


def test_standard_output_can_take_the_result_alone(cli, saved):
    done = cli("solve", saved(two_links()), "-o", "-")
    assert json.loads(done.stdout)["lower_bound"] == "5/6"
    assert "at 100%: 3 of 3" in done.stderr


def test_paths_and_loads_as_tables_keep_names_as_text(cli, saved):
    given = document([("=a", "007", {"capacity": 8, "cost": 2})], [("=a", "007", "2.5")])
    assert cli("solve", saved(given), "-o", "paths.csv", "--loads", "arcs.csv").exit_code == 0
    paths, arcs = (
        list(csv.reader(Path(n).read_text().splitlines())) for n in ("paths.csv", "arcs.csv")
    )
    assert paths[1] == ["1", "'=a", "'007", "2.5", "1", "5", "'=a > 007", "e1"]
    assert arcs[1] == ["e1", "'=a", "'007", "8", "2", "2.5", "2.5", "0.3125"]


def test_overload_is_an_answer_but_binds_a_computed_flow(cli, saved):
    file = saved(two_links(capacity=2))
    solved = cli("solve", file)
    assert (solved.exit_code, "carries 3 of 2" in solved.stdout) == (0, True)
    for words in (["flow"], ["solve", "--objective", "cost"]):
        assert cli(*words, file, "-o", "out.json").exit_code == 1
        assert json.loads(Path("out.json").read_text())["certificate"] == {
            "lengths": {"e1": 1, "e2": 1}
        }
        assert cli("verify", file, "out.json").exit_code == 0


def test_an_overload_is_shown_with_the_digits_that_tell(cli, saved):
    file = saved(document([("s", "t", {"capacity": 10**7})], [("s", "t", "10000000.01")]))
    assert "must carry 10,000,000.01, with" in cli("flow", file).stdout
    summary = cli("solve", file).stdout
    assert "carries 10,000,000.01 of 10,000,000" in summary and "at 100.0000001%" in summary


def test_a_given_flow_above_capacity_is_rounded_with_a_notice(cli, saved):
    done = cli("solve", saved(two_links(capacity=2, flow="5/2")), "--objective", "cost")
    assert (done.exit_code, "above the capacity of 'e1', 'e2'" in done.stderr) == (0, True)


@pytest.mark.parametrize(
    ("arcs", "commodities", "objective", "expected"),
    [
        (
            [("a", "b", {"capacity": "0.3"})],
            [("a", "b", "0.1"), ("a", "b", "0.2")],
            "congestion",
            1,
        ),
        (
            [("a", "b", {"capacity": 2**64 + 1}), ("a", "b", {"capacity": 2**64})],
            [("a", "b", 2**64), ("a", "b", 2**64 + 1)],
            "congestion",
            1,
        ),
        (
            [("a", "b", {"cost": 5}), ("a", "b", {"capacity": 0}), ("b", "c", {"cost": -2})],
            [("a", "c", 3), ("a", "c", 0), ("b", "b", 4)],
            "cost",
            9,
        ),
        (
            [("a", "b", {"cost": 1}), ("a", "b", {"lower": 4, "cost": 9})],
            [("a", "b", 4)] * 2,
            "cost",
            40,
        ),
        ([("a", "b", {"flow": "0.333333"})] * 3, [("a", "b", 1)], "cost", 0),
        ([("a", "b"), ("b", "a")], [("a", "a", 1), ("a", "b", 0)], "cost", 0),
    ],
    ids=["decimals", "beyond 64 bits", "open and closed", "lower limit", "thirds", "nothing to do"],
)
def test_numbers_are_exact(cli, saved, arcs, commodities, objective, expected):
    file = saved(document(arcs, commodities))
    assert result_of(cli, "solve", file, "--objective", objective)[objective] == expected
    assert cli("verify", file, "out.json").exit_code == 0


@pytest.mark.parametrize(
    ("arcs", "commodities", "words"),
    [
        ([("a", "b")], [("a", "x", 1)], "commodity '1': its target 'x' is an unknown node"),
        ([("a", "b", {"id": "e"})] * 2, [("a", "b", 1)], "duplicate arc id 'e'"),
        ([("a", "b")], [("a", "b", -1)], "commodity '1': its demand is negative"),
        ([("a", "b", {"cost": float("nan")})], [("a", "b", 1)], "arc 'e1': its cost"),
        ([("a", "b")], [("a", "b", float("inf"))], "commodity '1': its demand"),
        ([("a", "b")], [("b", "a", 1)], "commodity '1' cannot reach its target"),
        ([("a", "b", {"flow": 2})], [("a", "b", 1)], "not conserved at node 'a'"),
        ([("a", "b")], [], "--demands"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_output_alone(
    cli, saved, arcs, commodities, words
):
    saved(document(arcs, commodities))
    Path("out.json").write_text("before")
    done = cli("solve", "in.json", "-o", "out.json")
    errors = [line for line in done.stderr.splitlines() if not line.startswith("notice")]
    assert (done.exit_code, len(errors), Path("out.json").read_text()) == (2, 1, "before")
    assert errors[0].startswith("error: in.json: ") and words in errors[0]


def test_an_input_is_never_overwritten(cli, saved):
    before = saved(two_links()).read_bytes()
    assert cli("solve", "in.json", "-o", "./in.json").exit_code == 2
    assert Path("in.json").read_bytes() == before


@pytest.mark.parametrize(
    ("given", "objective", "method"),
    [
        (two_links(), "cost", "series-parallel"),
        (bridge(), "deviation", "planar"),
        (bridge(), "cost", "planar-cost"),
        (ring(), "cost", "general"),
    ],
)
def test_inspect_names_the_method_that_solve_takes(cli, saved, given, objective, method):
    file = saved(given)
    found = json.loads(cli("inspect", file, "--json", "--objective", objective).stdout)
    assert (
        found["auto"] == result_of(cli, "solve", file, "--objective", objective)["method"] == method
    )
    assert len(found["methods"]) + len(found["not_applicable"]) == 14
    for name, reason in found["not_applicable"].items():
        task = "decompose" if name in ("integer", "rounded-demands") else "solve"
        refused = cli(task, file, "--method", name)
        assert (refused.exit_code, reason in refused.stderr) == (2, True)


def test_inspect_shows_the_tree(cli, saved):
    found = json.loads(cli("inspect", saved(two_links(flow="5/2")), "--json", "--tree").stdout)
    assert (found["nodes"], found["arcs"], found["commodities"], found["total_demand"]) == (
        2,
        2,
        2,
        5,
    )
    assert [node["shares"] for node in found["tree"]] == [
        {"1": 1, "2": 1},
        {"1": 1, "2": "1/6"},
        {"2": "5/6"},
    ]
    assert "options {'2'} 1/6, {} 5/6" in cli("inspect", "in.json", "--tree").stdout


def test_decompose_names_what_can_be_asked_for(cli, saved):
    done = cli("decompose", saved(bridge()))
    assert (done.exit_code, "--method rounded-demands" in done.stderr) == (2, True)


def test_an_integer_flow_is_refused_where_no_method_applies(cli, saved):
    done = cli("flow", saved(ring()), "--integer")
    assert (done.exit_code, "no method finds an integer flow" in done.stderr) == (2, True)


def test_a_routing_in_use_is_repaired_by_moving_few(cli, saved):
    file = saved(document([("s", "t", {"flow": 3})] * 2, [("s", "t", 1)] * 6))
    start = saved({"paths": {str(n): ["e1"] for n in range(1, 7)}}, "start.json")
    found = result_of(cli, "solve", file, "--start", start)
    assert (found["method"], found["moved"], found["loads"]) == ("ubp", 2, {"e1": 4, "e2": 2})
    assert cli("solve", file, "--start", saved({"paths": {}}, "start.json")).exit_code == 2


def test_a_stored_instance_gives_the_bytes_of_its_file(cli, saved):
    file = saved(ring())
    digest = cli("store", "add", file, "--name", "ring").stdout.split()[0]
    assert len({cli("solve", name, "-o", "-").stdout for name in (file, "ring", digest[:8])}) == 1
    assert json.loads(cli("store", "list", "--json").stdout)[0]["hash"] == digest
    assert digest in cli("store", "show", "ring").stdout
    assert cli("store", "export", "ring", "-o", "copy.json").exit_code == 0
    assert cli("store", "remove", "ring").exit_code == 0
    assert cli("solve", "ring").exit_code == 2
    assert cli("store", "add", "copy.json").stdout.split()[0] == digest


@pytest.mark.parametrize("family", ["sp", "ladder", "chain", "links", "grid", "layers"])
def test_generated_instances_are_seeded_and_valid(cli, family):
    texts = [cli("generate", family, 120, 25, "--seed", seed).stdout for seed in (1, 1, 2)]
    assert texts[0] == texts[1] != texts[2]
    Path("in.json").write_text(texts[0])
    found = result_of(cli, "solve", "in.json", "--tolerance", 0, "--effort", 0)
    assert found["method"] == {"grid": "planar", "layers": "upper"}.get(family, "series-parallel")


def test_names_cannot_drive_the_terminal(saved):
    name = "\x1b[31m[bold]\u202e\x9b"
    given = document([(name, "b", {"id": name, "capacity": 1})], [(name, "b", 2)]) | {"name": name}
    for words in (["solve"], ["inspect", "--tree"], ["flow"]):
        done = run_cli(*words, saved(given))
        assert "\\x1b[31m[bold]\\u202e\\x9b" in done.stdout
        assert not {"\x1b", "\u202e", "\x9b"} & set(done.stdout + done.stderr)


def test_every_help_has_an_example(cli):
    pending = [([], unsplit)]
    for words, command in pending:
        assert " unsplit " in cli(*words, "--help").stdout.partition("Example")[2], words
        if isinstance(command, click.Group):
            pending += [([*words, name], below) for name, below in command.commands.items()]
    assert len(pending) > 20


def test_version_and_completion():
    assert run_cli("--version").stdout.startswith("unsplit 1.")
    asking = {"_UNSPLIT_COMPLETE": "bash_complete", "COMP_WORDS": "unsplit dec", "COMP_CWORD": "1"}
    assert run_cli(env=os.environ | asking).stdout == "plain,decompose\n"


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"numpy", "rich"}),
        (["solve", "in.json"], {"numba", "scipy", "celery", "igraph"}),
    ],
)
def test_small_work_imports_nothing_heavy(saved, words, unwanted):
    folder = saved(two_links()).parent
    done = run_cli(*words, cwd=folder, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "click" in imported and not imported & unwanted


def test_long_work_shows_progress_on_a_terminal_only():
    setup = "import time, unsplit.cli.terminal as t; t._PATIENCE = 0"
    slow = f"{setup}\nwith t.working('solving'): time.sleep(1)"
    command = [sys.executable, "-c", slow]
    ours, theirs = pty.openpty()
    subprocess.run(command, stderr=theirs, check=True)
    assert b"solving ..." in os.read(ours, 4096)
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    os.close(ours), os.close(theirs)


def test_a_closed_pipe_is_no_error_to_report():
    process = subprocess.Popen([*UNSPLIT, "generate", "sp", "9000", "9"], stdout=-1, stderr=-1)
    process.stdout.close()
    assert process.stderr.read() == b""
    process.wait()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_or_closed_stream_gives_no_traceback(saved):
    def run(redirection):
        command = ["sh", "-c", f'"$@" {redirection}', "sh", *UNSPLIT, "solve", saved(two_links())]
        return subprocess.run(command, capture_output=True, text=True)

    full = run(">/dev/full")
    assert (full.returncode, full.stderr.count("\n")) == (2, 1) and "No space left" in full.stderr
    assert run("2>&-").returncode == 0


def test_an_instance_is_not_generated_under_the_name_of_a_table(cli):
    done = cli("generate", "sp", "10", "2", "-o", "network.csv")
    assert (done.exit_code, Path("network.csv").exists()) == (2, False)
