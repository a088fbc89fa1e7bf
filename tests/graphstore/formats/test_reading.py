"""Options that apply to any input, the flags that set them, and folders."""

from fractions import Fraction
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from tests.graphstore.formats.samples import (
    ARCS_CSV,
    SAMPLES,
    arcs_of,
    demands_of,
    noticed,
    read_files,
)
from tests.support import make
from unsplit.cli.read_options import read_options
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.numbering import number_names
from unsplit_graphstore.reading import ReadOptions, input_files, read_instance
from unsplit_graphstore.store import Store, binary


@pytest.mark.parametrize("kind", SAMPLES)
def test_capacity_applies_to_every_format(tmp_path, kind):
    instance = read_files(tmp_path, SAMPLES[kind], capacity="1000/3")
    assert {arc[2] for arc in arcs_of(instance)} == {Fraction(1000, 3)}


@pytest.mark.parametrize("capacity", ["-1", "much", "1e999999999"])
def test_a_bad_capacity_is_refused(tmp_path, capacity):
    with pytest.raises(InputError, match="--capacity"):
        read_files(tmp_path, SAMPLES["json"], capacity=capacity)


def test_options_apply_to_a_stored_network(tmp_path):
    entry = Store().add(read_files(tmp_path, {"net.csv": "from,to\nx,y"}))
    stored = read_instance("net")
    assert noticed(stored, "--demands") and noticed(stored, "--capacity")
    (tmp_path / "d.json").write_text('[{"from": "y", "to": "x", "amount": 0.5}]')
    options = ReadOptions(demands=tmp_path / "d.json", capacity=3, undirected=True)
    instance = read_instance(entry.hash[:8], options)
    assert arcs_of(instance) == [("x", "y", 3, 0), ("y", "x", 3, 0)]
    assert demands_of(instance) == [("y", "x", 0.5)]
    assert not noticed(instance, "--demands") and not noticed(instance, "--capacity")


def test_stored_zones_still_receive_their_trips(tmp_path):
    Store().add(read_files(tmp_path, SAMPLES["tntp"]), "roads")
    (tmp_path / "d.csv").write_text("origin,destination,trips\n1,2,9")
    instance = read_instance("roads", ReadOptions(demands=tmp_path / "d.csv"))
    assert demands_of(instance) == [("1", "2 (arrival)", 9)]


def test_undirected_does_not_double_twice(tmp_path):
    Store().add(read_files(tmp_path, {"net.csv": ARCS_CSV}, undirected=True))
    assert read_instance("net", ReadOptions(undirected=True)).arc_count == 6


def test_a_flow_goes_with_the_demands_that_it_served(tmp_path):
    given = make([("x", "y", {"flow": 2})], [("x", "y", 2)])
    demands = {"demands.csv": "from,to,demand\nx,y,3"}
    replaced = read_files(tmp_path, {"a.igraph": binary.dumps(given)} | demands)
    assert replaced.flow is None and noticed(replaced, "and their flow")
    assert read_files(tmp_path, {"a.csv": "from,to,flow\nx,y,3"} | demands).flow.tolist() == [3]


def test_a_column_that_cannot_be_chosen_is_named(tmp_path):
    assert noticed(read_files(tmp_path, SAMPLES["dimacs"], columns={"cost": "x"}), "no effect")


def test_the_format_can_be_named(tmp_path):
    files = {"a": "[[draft]]\nfrom,to\nx,y"}
    with pytest.raises(InputError, match="JSON"):
        read_files(tmp_path, files)
    assert read_files(tmp_path, files, format="table").nodes == ["x", "y"]


@pytest.mark.parametrize("name", ["missing.json", "x" * 5000, "."], ids=len)
def test_what_is_neither_file_nor_stored(name):
    with pytest.raises(InputError) as caught:
        read_instance(name)
    assert str(caught.value).startswith(f"{name}: ")
    assert not Store().folder.exists()


def test_a_folder_lists_only_networks(tmp_path):
    networks = ["a.graph", "b_net.tntp.gz", "links.csv", "readmeter.json"]
    others = ["a.0000.demands", "b_trips.tntp.gz", "b_node.tntp", "demands.csv", ".hidden"]
    for name in [*others, "README.md", "LICENSE_data", "~$book.xlsx", *reversed(networks)]:
        (tmp_path / name).touch()
    (tmp_path / "folder").mkdir()
    (tmp_path / "zz-dangling.json").symlink_to("gone.json")
    assert [path.name for path in input_files(tmp_path)] == [*networks, "zz-dangling.json"]


def test_flags_become_read_options():
    received = []

    @click.command()
    @click.argument("name")
    @read_options
    @click.option("--seed", default=0)
    def command(name, reading, seed):
        received.append((name, reading, seed))

    flags = "in --seed 3 --demands d.csv --column Cost=Price=EUR --undirected --input-format gml"
    assert CliRunner().invoke(command, flags.split()).exit_code == 0
    expected = ReadOptions(Path("d.csv"), None, True, {"cost": "Price=EUR"}, format="gml")
    assert received == [("in", expected, 3)]
    assert CliRunner().invoke(command, ["in", "--column", "colour=x"]).exit_code == 2


@pytest.mark.parametrize("by_dict_up_to", [0, 100])
def test_names_with_equal_hashes_stay_apart(monkeypatch, by_dict_up_to):
    monkeypatch.setattr("unsplit_graphstore.numbering._FITS_THE_CACHE", by_dict_up_to)

    class Colliding(str):
        def __hash__(self):
            return len(self)

    names, numbers = number_names(list(map(Colliding, ["b", "aa", "a", "b", "bb", "a", "aa"])))
    assert (names, numbers.tolist()) == (["b", "aa", "a", "bb"], [0, 1, 2, 0, 3, 2, 1])
