"""Files beyond the limits are refused, and no mangled file ends in anything but an InputError."""

import gzip
import os
import random
import re

import pytest

from tests.graphstore.formats import samples as s
from tests.graphstore.formats.planners_samples import TEXTS, WORKBOOKS, repacked
from tests.graphstore.formats.samples import SAMPLES, read_files
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.failures import read_failures
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.formats.source import MAX_BYTES
from unsplit_graphstore.periods import with_periods
from unsplit_graphstore.routing_table import read_routing_table
from unsplit_graphstore.store.binary import content_hash

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "100"))
PIECES = [
    *b'( ) [ ] { } < > " , ; : # ~ - . 0 -1 1/0 1e999999999 nan inf null true [] {} ""'.split(),
    *b"source target id graph node edge Origin LINKS &amp; \\ud800 \xff \xc2\xb2 \xd9\xa3".split(),
    *b"10G Mb/s $ false -1 > | None _TABLE zone_id Total".split(),
    *(b"", b" ", b"\n", b"\t", b"\0", b"1,000", b"9" * 5000),
]


def entity_bomb(root):
    entities = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 10))
    return f'<!DOCTYPE {root} [<!ENTITY e0 "ha">{entities}]><{root}>&e9;</{root}>'


FILLED = b'"16384" office:string-value="x"'
BOOK = s.workbook(Arcs=s.ARCS_CSV)
BEYOND_LIMITS = {
    "gzip bomb": (lambda: gzip.compress(b"0" * 2**22) * 2000, "200 times its size"),
    "zip bomb": (lambda: repacked(BOOK, lambda xml: xml + b" " * 2**25), "200 times its size"),
    "far row": (lambda: repacked(BOOK, lambda x: x.replace(b'r="4"', b'r="9999999999"')), "rows"),
    "GraphML entities": (lambda: entity_bomb("graphml"), "entities"),
    "SNDlib entities": (lambda: entity_bomb("network"), "entities"),
    "Excel entities": (lambda: repacked(BOOK, lambda _: entity_bomb("worksheet")), "damaged"),
    "repeated cells": (
        lambda: repacked(WORKBOOKS["ods"], lambda xml: xml.replace(b'"16384"', FILLED), "content"),
        "20,000,000 cells",
    ),
    "deep XML": (lambda: "<graphml>" + "<a>" * 10**5, "nested"),
    "deep GML": (lambda: "graph [ " * 10**5, "nested"),
    "deep JSON": (lambda: '{"arcs": ' + "[" * 10**5, "nested"),
    "long integer": (lambda: s.INSTANCE_JSON.replace("2000", "9" * 10**6), "1000 digits"),
    "long node-link integer": (lambda: s.NODE_LINK.replace("2000", "9" * 10**6), "1000 digits"),
    "wide row": (lambda: "from,to" + ",x" * 20_000, "16,384 cells"),
    "long cell": (lambda: s.ARCS_CSV.replace("2000", "9" * 10**5), "1000 digits"),
}


@pytest.mark.parametrize("case", BEYOND_LIMITS)
def test_beyond_a_limit(tmp_path, case):
    content, message = BEYOND_LIMITS[case]
    with pytest.raises(InputError, match=message):
        read_files(tmp_path, {"input": content()})


@pytest.mark.parametrize("kind", [kind for kind in SAMPLES if kind != "excel"])
def test_a_huge_exponent(tmp_path, kind):
    files = {name: text.replace("2000", "1e999999999") for name, text in SAMPLES[kind].items()}
    with pytest.raises(InputError, match="1000 digits"):
        read_files(tmp_path, files)


def test_a_huge_file(tmp_path):
    with (tmp_path / "sparse").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="2 GiB"):
        s.read_instance(tmp_path / "sparse")


def mangled(data, rng):
    pattern = rng.choice([rb"[\w.]+|\W", rb'"[^"]*"|[\w.]+|\W', rb"[^\n]*\n|[^\n]+"])
    parts = re.findall(pattern, data)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 1, 4, 999])] = [
            rng.choice(rng.choice([PIECES, parts]))
        ]
    return b"".join(parts)


def mangled_workbook(book, rng):
    if book.startswith(b"PK"):
        parts = "content" if b"content.xml" in book else "sheet"
        return repacked(book, lambda xml: rng.choice([xml, xml, mangled(xml, rng)]), parts)
    at = rng.randrange(2200)  # where the records of a small .xls file stand
    return book[:at] + rng.randbytes(2) + book[at + 2 :]


FUZZED = SAMPLES | TEXTS | {kind: {"book": book} for kind, book in WORKBOOKS.items()}


@pytest.mark.parametrize("kind", FUZZED)
def test_mangled_files_are_read_whole_or_refused(tmp_path, kind):
    rng = random.Random(kind)
    refused = 0
    for _ in range(ROUNDS):
        files = dict(FUZZED[kind])
        name = rng.choice(list(files))
        if isinstance(files[name], bytes):
            files[name] = mangled_workbook(files[name], rng)
        else:
            files[name] = mangled(files[name].encode(), rng)
        try:
            instance = read_files(tmp_path, files, undirected=rng.random() < 0.2)
        except InputError as fault:
            assert str(fault).startswith(str(tmp_path)) and str(fault).isprintable()
            refused += 1
        else:
            exported = instance_json.read(instance_json.write(instance), "export")
            assert content_hash(exported) == content_hash(instance)
    assert 0 < refused < ROUNDS


BESIDE = {
    "paths": (
        "commodity,source,target,nodes,arcs\nvoice,Zürich,Genève,Zürich > Bern > Genève,n > s\n"
        "bulk,Genève,Zürich,Genève > Bern > Zürich,\n",
        lambda path, instance: read_routing_table(path).paths(instance),
    ),
    "failures": ("scenario,link,node,risk\ndig,n w,,\nfire,,Genève,duct-1\n", read_failures),
    "periods": (
        "period,id,from,to,Mbps\n1,voice,Zürich,Genève,2.5\n2,bulk,Genève,Zürich,3\n",
        lambda path, instance: with_periods(instance, path),
    ),
}


@pytest.mark.parametrize("kind", BESIDE)
def test_mangled_tables_beside_an_instance_are_read_or_refused(tmp_path, kind):
    rng, (text, read_beside) = random.Random(kind), BESIDE[kind]
    instances = [read_files(tmp_path, TEXTS["limits"])]
    if kind == "periods":
        instances.append(s.read_instance(tmp_path / "links.csv"))
    refused = 0
    for _ in range(ROUNDS):
        (tmp_path / "beside").write_bytes(mangled(text.encode(), rng))
        try:
            read_beside(tmp_path / "beside", rng.choice(instances))
        except InputError as fault:
            assert str(fault).isprintable()
            refused += 1
    assert 0 < refused < ROUNDS
