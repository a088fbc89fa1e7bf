"""A table of paths gives the routing that was written, also after a spreadsheet saved it."""

import pytest

from tests.graphstore.formats import samples as s
from tests.graphstore.formats.samples import (
    workbook,
)
from unsplit_graphstore.codec import pack, unpack
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.routing_table import read_routing_table
from unsplit_graphstore.spreadsheet import csv_bytes

NETWORK = """id,from,to,capacity
007,a,b > c,5
1-2,b > c,Zoë,5
x > y,a,Zoë,1
x,a,b,1
y,b,Zoë,1
p,a,b,9
"""
DEMANDS = "id,from,to,demand\n01,a,Zoë,1\n=2,a,Zoë,1\n3.10,a,b > c,1\nq,a,b,1\n"
HEADER = ["commodity", "source", "target", "demand", "nodes", "arcs"]
ROWS = [
    ["01", "a", "Zoë", 1, "a > b > c > Zoë", "007 > 1-2"],
    ["=2", "a", "Zoë", 1, "a > Zoë", "x > y"],
    ["3.10", "a", "b > c", 1, "a > b > c", "007"],
    ["q", "a", "b", 1, "a > b", "p"],
]
PATHS = {"01": ["007", "1-2"], "=2": ["x > y"], "3.10": ["007"], "q": ["p"]}
TEXT = csv_bytes(HEADER, ROWS).decode("utf-8-sig")
SAVED = {
    "as written": csv_bytes(HEADER, ROWS),
    "tabs in UTF-16": TEXT.replace(",", "\t").encode("utf-16"),
    "semicolons in Windows-1252": TEXT.replace(",", ";").encode("cp1252"),
    "as numbers": TEXT.replace("'01", "1").replace("'3.10", "3.1").replace("'007", "7").encode(),
    "by nodes": csv_bytes(HEADER[:-1], [row[:-1] for row in ROWS]),
    "without ids": csv_bytes(HEADER[1:], [row[1:] for row in ROWS]),
    "a workbook": workbook(
        summary="commodity,path\nq,x", Paths=[line.split(",") for line in TEXT.splitlines()]
    ),
}


@pytest.fixture
def paths(read, tmp_path):
    def paths(content):
        (tmp_path / "start").write_bytes(s.as_bytes(content))
        return unpack(pack(read_routing_table(tmp_path / "start"))).paths(read(NETWORK, DEMANDS))

    return paths


@pytest.mark.parametrize("form", SAVED)
def test_as_saved(paths, form):
    assert paths(SAVED[form]) == PATHS


def test_an_empty_or_broken_path_is_none(paths):
    found = paths("id,path\n01,x y\n=2,x gone\n3.10,\ngone,p")
    assert found == {"01": ["x", "y"], "=2": [], "3.10": []}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("id,path\nother,p", "not about this instance"),
        ("id,path\nq,e1 e2", "not about this instance.*'e1 e2'"),
        ("id,path\nq,p\nq,x", "'q' twice, in rows 2 and 3"),
        (DEMANDS, "no header row that names a commodity and its arcs"),
    ],
)
def test_another_table_is_refused(paths, content, message):
    with pytest.raises(InputError, match=message):
        paths(content)
