"""An output has the format that its name promises, and takes no input's place."""

from pathlib import Path

import pytest
from click.testing import CliRunner

import unsplit
from tests.graphstore.formats.samples import INSTANCE_JSON, SAMPLES
from unsplit.cli import unsplit as program


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in.json").write_bytes(INSTANCE_JSON.encode())
    return lambda line: CliRunner().invoke(program, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("command", ["solve {} -o", "flow {} --loads", "store export {} -o"])
@pytest.mark.parametrize(
    ("network", "companion"),
    [
        ("towns_net.tntp", "towns_trips.tntp"),
        ("towns_net.tntp", "towns_node.tntp"),
        ("towns.graph", "towns.0000.demands"),
    ],
)
def test_a_companion_is_not_overwritten(run, command, network, companion):
    files = SAMPLES["tntp"] | SAMPLES["repetita"] | {"towns_node.tntp": "1 0 0"}
    for name, text in files.items():
        Path(name).write_bytes(text.encode())
    result = run(f"{command.format(network)} {companion}")
    assert result.exit_code == 2 and "also reads" in result.output
    assert Path(companion).read_bytes() == files[companion].encode()


def test_other_formats_have_no_companions(run):
    Path("in.json").rename("a_net.json")
    Path("a_trips.json").touch()
    assert run("store export a_net.json -o a_trips.json").exit_code == 0


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("solve missing -o p.ODS", ".json or .csv or .tsv or .xlsx"),
        ("solve missing -o p.json.gz", ".json or .csv or .tsv or .xlsx"),
        ("solve missing --loads l.json", ".csv or .tsv or .xlsx"),
        ("decompose missing -o c.tsv", ".json"),
        ("store export missing -o e.csv", ".json"),
        ("report missing r.json -o r.pdf", ".html or .htm"),
    ],
)
def test_another_format_is_refused_before_reading(run, line, offered):
    result = run(line)
    assert result.exit_code == 2 and result.output.rstrip().endswith(f"end the name in {offered}")


def test_the_extension_chooses_the_format(run):
    for line in ("-o p.tsv --loads l.TSV", "-o p.out --loads l"):
        assert run(f"solve in.json --effort 0 {line}").exit_code == 0
    starts = {"p.tsv": "commodity\tsource", "l.TSV": "arc\tsource", "p.out": "{", "l": "arc,source"}
    for name, start in starts.items():
        assert Path(name).read_text("utf-8-sig").startswith(start)


def test_the_library_refuses_another_format_too(run):
    routing = unsplit.solve("in.json", effort=0)
    for saved, name in ((routing, "p.ods"), (routing.instance, "i.csv")):
        with pytest.raises(unsplit.InputError, match=r"end the name in \.json"):
            saved.save(name)
        assert not Path(name).exists()
