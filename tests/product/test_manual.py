"""The examples, and the code in the README and the docs, run as they stand."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

from unsplit.cli import unsplit

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


@pytest.fixture
def run(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"

    def output_of(*command):
        settings = {"cwd": tmp_path, "env": os.environ | {"PATH": path}}
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, **settings)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return output_of


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("bundle/spread.py", "method      series-parallel"),
        ("depot/deliver.py", "13 pallets: depot > north hub > harbour"),
        ("backbone/plan.py", "70 commodities on 48 arcs, one path each, within every capacity"),
        ("backbone/study.py", "24 scenarios for 70 commodities on 48 arcs"),
    ],
)
def test_examples(run, script, words):
    assert words in run(sys.executable, f"examples/{script}")


def test_the_readmes_commands_print_what_it_shows(run):
    (session,) = blocks("README.md", "console")
    command, _, shown = session.removeprefix("$ ").replace("\\\n", "").partition("\n")
    assert set(shown.splitlines()) - set(run("bash", "-ec", command).splitlines()) == {"  ..."}


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_in_the_manual(run, page):
    assert run(sys.executable, "-c", "\n".join(blocks(page, "python")))


def test_the_planners_commands_run(run):
    shown = run("bash", "-ec", "\n".join(blocks("docs/planning.md", "sh")))
    assert all(word in shown for word in ("reroute", "admit", "protect", "scenarios"))


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_every_command_and_flag_is_in_the_manual():
    text = "\n".join(page.read_text() for page in PAGES)
    for name, command in unsplit.commands.items():
        assert f"unsplit {name}" in text
        for flag in command.params:
            if isinstance(flag, click.Option):
                assert any(re.search(rf"{word}(?![\w-])", text) for word in flag.opts), flag.opts
