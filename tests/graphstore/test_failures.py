"""Which arcs fail together."""

import pandas
import pytest

from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.failures import failures, read_failures

NETWORK = """id,from,to,link,risks
L,A,B,,r1
L:back,B,A,,
p,B,C,,r1 r2
q,B,C,,
r,C,B,,
s,C,D,cable,
t,E,F,cable,r2
"""


def named(found, instance):
    return {f.name: " ".join(instance.arc_ids[arc] for arc in f.arcs) for f in found}


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("links", {"L": "L L:back", "p": "p r", "q": "q", "cable": "s t"}),
        ("risks", {"r1": "L L:back p r", "r2": "p r s t"}),
        ("arcs", {name: name for name in ("L", "L:back", "p", "q", "r", "s", "t")}),
        (
            "nodes",
            {"A": "L L:back", "B": "L L:back p q r", "C": "p q r s t"}
            | dict.fromkeys("DEF", "s t"),
        ),
    ],
)
def test_single_failures(read, kind, expected):
    instance = read(NETWORK)
    found = unpack(pack(failures(instance, kind)))
    assert named(found, instance) == expected
    assert [f.node for f in found] == [at if kind == "nodes" else -1 for at in range(len(found))]


def test_risks_need_groups(read):
    with pytest.raises(InputError, match="no arc is in a shared-risk group"):
        failures(read("from,to\nA,B"), "risks")


def test_the_users_own_scenarios(read, tmp_path):
    instance, file = read(NETWORK), tmp_path / "failures.csv"
    file.write_text("Scenario;Link;Arc;Node\ndig;r;;\nfire;;;A\ndig;;L;\nflood;cable, q;;")
    mapping = {"dig": {"links": ["p"], "arcs": "L"}, "fire": "A", "flood": ["cable", "q"]}
    for source in (file, pandas.read_csv(file, sep=";"), mapping):
        found = read_failures(source, instance)
        assert named(found, instance) == {"dig": "L p r", "fire": "L L:back", "flood": "q s t"}
        assert [f.node for f in found] == [-1, 0, -1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "scenario,link\ndig,cabel",
            r"'dig' \(row 2\): there is no link 'cabel'; did you mean 'cable'",
        ),
        ("scenario,node\ndig,", "nothing fails in scenario 'dig'"),
        ("scenario,node\n,A", "row 2 names no scenario"),
        ("scenario,node\nfire,A\nFire.,B", "'fire' and 'Fire.' differ only"),
        ("scenario,node\n", "no scenarios"),
    ],
)
def test_a_faulty_scenario_is_named(read, tmp_path, text, message):
    (tmp_path / "failures.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_failures(tmp_path / "failures.csv", read(NETWORK))
