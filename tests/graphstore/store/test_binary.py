import hashlib
import io
import pickle
from dataclasses import replace

import igraph
import numpy as np
import pytest

from tests.graphstore.store.instances import EVERY_FIELD, PLAIN
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.instance_json import write
from unsplit_graphstore.store import binary
from unsplit_graphstore.store.binary import content_hash, dumps, loads


def sealed(body, version=binary.FORMAT_VERSION):
    marked = body + b"unsplit" + bytes([version])
    return marked + hashlib.sha256(marked).digest()


@pytest.mark.parametrize("instance", [PLAIN, EVERY_FIELD])
def test_an_instance_comes_back_whole(instance):
    back = loads(dumps(instance), "it")
    assert (write(back), back.notices) == (write(instance), instance.notices)
    assert (back.demand.dtype, back.cost.dtype) == (instance.demand.dtype, instance.cost.dtype)


def test_igraph_opens_the_file():
    graph = igraph.Graph.Read_Pickle(io.BytesIO(dumps(EVERY_FIELD)))
    assert graph.is_directed()
    assert (graph.vcount(), graph.get_edgelist()) == (4, [(0, 1), (0, 1), (1, 2)])


def test_any_changed_or_missing_byte_is_named_as_damage():
    data = dumps(PLAIN)
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(InputError, match=r"^the file is damaged"):
                loads(damaged, "the file")


def test_a_newer_version_is_named():
    with pytest.raises(InputError, match=r"newer format version 3.*upgrade"):
        loads(sealed(b"anything", 3), "it")


def test_loading_runs_no_code(tmp_path):
    class Trap:
        def __reduce__(self):
            return open, (str(tmp_path / "sprung"), "w")

    with pytest.raises(InputError, match="damaged"):
        loads(sealed(pickle.dumps(Trap())), "it")
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize("change", [{"source": np.array([9])}, {"arc_ids": ["e1"]}, {"scale": 0}])
def test_columns_that_disagree_are_refused(change):
    with pytest.raises(InputError, match="do not agree"):
        loads(dumps(replace(PLAIN, **change)), "it")


@pytest.mark.parametrize("instance", [PLAIN, EVERY_FIELD])
def test_the_hash_ignores_what_is_not_content(instance):
    same = [
        replace(instance, name="other", notices=("new",)),
        replace(instance, demand=instance.demand.astype(object), tail=instance.tail.astype("i4")),
        instance.refined(6),
        instance.refined(10**30),
    ]
    assert set(map(content_hash, same)) == {content_hash(instance)}


def test_the_hash_covers_every_column():
    base = EVERY_FIELD
    arrays = [name for name, value in vars(base).items() if isinstance(value, np.ndarray)]
    changes = [{name: getattr(base, name) + 1} for name in [*arrays, "scale", "cost_scale"]]
    changes += [{name: getattr(base, name)[::-1]} for name in ("nodes", "arc_ids", "commodity_ids")]
    changes += [
        {"own_flows": replace(base.own_flows, **{name: getattr(base.own_flows, name) + 1})}
        for name in ("owner", "arc", "amount")
    ]
    hashes = {content_hash(replace(base, **change)) for change in [{}, *changes]}
    assert len(hashes) == len(changes) + 1
