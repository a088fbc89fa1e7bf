"""What is stored beyond format version 1."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.graphstore.formats.planners_samples import LINKS, SERVICES
from tests.graphstore.formats.samples import exported
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.store import Store, binary

FIXTURES = Path(__file__).parents[2] / "fixtures"


def version(data):
    return data[-33]


def test_a_store_of_version_2_opens(read, tmp_path):
    shutil.copytree(FIXTURES / "store-v2", tmp_path / "home")
    stored = Store(tmp_path / "home").load("towns")
    assert exported(stored) == exported(replace(read(LINKS, SERVICES), name="towns"))


def test_a_file_has_version_2_only_if_version_1_would_lose_something(read):
    plain = read("from,to\nA,B")
    assert version(binary.dumps(plain)) == 1
    for fields in ({"unit": "t"}, {"link": ["L"]}, {"priority_fault": "gold"}):
        data = binary.dumps(replace(plain, **fields))
        assert version(data) == 2 and fields.items() <= vars(binary.loads(data, "it")).items()


def test_each_field_counts_in_the_hash(read):
    whole = read(LINKS, SERVICES)
    changes = [{field: None} for field in ("delay", "limits", "priority", "risks")]
    changes += [{"link": ["L"] * whole.arc_count}, {}]
    for field in ("avoid_arcs", "avoid_nodes", "paths"):
        changes.append({"limits": replace(whole.limits, **{field: {}})})
    for field in ("max_hops", "max_delay"):
        changes.append(
            {"limits": replace(whole.limits, **{field: getattr(whole.limits, field)[::-1]})}
        )
    assert len({binary.content_hash(replace(whole, **c)) for c in changes}) == len(changes)


def test_names_of_one_content_keep_their_own_units(read):
    store, plain = Store(), read("from,to,capacity\nA,B,1")
    store.add(replace(plain, unit="t", has_nominal_capacity=True), "one")
    store.add(replace(plain, unit="Gbit/s"), "two")
    store.add(read("from,to\nA,C"), "two")
    assert [store.load(entry.name).unit for entry in store.entries()] == ["t", None, "Gbit/s"]
    assert store.load("one").has_nominal_capacity


def test_a_limit_on_an_arc_that_is_not_there_is_damage(read):
    whole = read(LINKS, SERVICES)
    data = binary.dumps(replace(whole, limits=replace(whole.limits, paths={0: [[99]]})))
    with pytest.raises(InputError, match="do not agree"):
        binary.loads(data, "it")
