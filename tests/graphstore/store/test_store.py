import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from tests.graphstore.store.instances import EVERY_FIELD, PLAIN
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.instance_json import write
from unsplit_graphstore.store import Entry, Store, binary, home
from unsplit_graphstore.store.binary import content_hash

ROOT = Path(__file__).parents[3]


def binaries(store):
    return sorted(store.folder.glob("*.igraph"))


def test_a_store_of_format_version_1_opens_whole(tmp_path):
    store = Store(shutil.copytree(ROOT / "tests/fixtures/store-v1", tmp_path / "home"))
    assert store.entries() == [
        Entry("every-field", content_hash(EVERY_FIELD), 4, 3, 2, ("read with care",)),
        Entry("plain", content_hash(PLAIN), 2, 2, 1),
    ]
    for name, instance in (("every-field", EVERY_FIELD), ("plain", PLAIN)):
        assert write(store.load(name)) == write(replace(instance, name=name))


def test_found_by_name_hash_or_prefix():
    store = Store()
    entry = store.add(EVERY_FIELD, "mine")
    for reference in ("mine", entry.hash, entry.hash[:4].upper()):
        assert store.find(reference) == entry
        assert store.load(reference).notices == EVERY_FIELD.notices
    assert [store.find(other) for other in ("min", "", "%", entry.hash[:3])] == [None] * 4


def test_an_ambiguous_prefix_is_refused(monkeypatch):
    store = Store()
    for name in "01":
        monkeypatch.setattr(binary, "content_hash", lambda _, name=name: "abcd" + name * 60)
        store.add(PLAIN, name)
    with pytest.raises(InputError, match="more digits"):
        store.remove("abcd")
    assert store.find("abcd1").name == "1"


def test_looking_creates_nothing_and_adding_is_private(tmp_path, monkeypatch):
    monkeypatch.delenv("UNSPLIT_HOME")
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    store = Store()
    assert (home(), store.entries(), store.find("x")) == (tmp_path / "unsplit", [], None)
    for action in (store.load, store.remove):
        with pytest.raises(InputError, match="nothing is stored as 'x'"):
            action("x")
    assert not home().exists()
    store.add(PLAIN)
    assert home().stat().st_mode & 0o077 == store.folder.stat().st_mode & 0o077 == 0


def test_other_content_under_a_taken_name_loses_nothing():
    store = Store()
    old, new = store.add(PLAIN, "net"), store.add(EVERY_FIELD, "net")
    assert store.add(EVERY_FIELD, "net") == new
    assert store.entries() == [new, replace(old, name=f"net@{old.hash[:12]}")]
    assert content_hash(store.load(old.hash)) == old.hash


def test_content_goes_with_its_last_name():
    store = Store()
    entry, *_ = [store.add(PLAIN, name) for name in "abc"]
    store.remove("a")
    assert store.load("b").name == "b" and len(binaries(store)) == 1
    store.remove(entry.hash)
    assert store.entries() == binaries(store) == []


@pytest.mark.parametrize("name", ["../../escape", "/etc/x", "a'; DROP TABLE entries;--", "é" * 999])
def test_a_name_is_no_path(tmp_path, name):
    store = Store(tmp_path / "a" / "b")
    store.add(PLAIN, name)
    assert store.load(name).name == name
    assert {path.parent for path in tmp_path.rglob("*") if path.is_file()} == {store.folder}


@pytest.mark.parametrize(
    "damage",
    [
        Path.unlink,
        lambda path: path.write_bytes(path.read_bytes()[:-50]),
        lambda path: path.write_bytes(binary.dumps(EVERY_FIELD)),
    ],
)
def test_damage_is_named_and_adding_again_mends_it(damage):
    store = Store()
    store.add(PLAIN, "net")
    damage(*binaries(store))
    with pytest.raises(InputError, match=r"'net'.*is damaged"):
        store.load("net")
    store.add(PLAIN, "net")
    assert store.load("net").arc_count == 2


def test_a_newer_or_damaged_catalogue_is_named():
    store = Store()
    store.add(PLAIN)
    catalogue = store.folder / "catalogue.sqlite"
    with closing(sqlite3.connect(catalogue)) as connection:
        connection.execute("PRAGMA user_version = 2")
    with pytest.raises(InputError, match="newer format version 2"):
        store.add(EVERY_FIELD)
    catalogue.write_bytes(b"scribbled over" * 100)
    with pytest.raises(InputError, match="is damaged"):
        store.entries()


WRITER = """
import sys
from unsplit_graphstore.store import Store
from tests.support import make
store, me = Store(), int(sys.argv[1])
print(flush=True), input()
for n in range(15):
    store.add(make([("s", "t")], [("s", "t", 100 * me + n)]), "contested")
    store.add(make([("s", "t")], []), f"shared content {me}")
    store.load(f"shared content {me}")
    store.remove(f"shared content {me}")
"""


def test_processes_use_one_store_at_once():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": ROOT}
    writers = [subprocess.Popen([sys.executable, "-c", WRITER, n], **pipes) for n in "123"]
    for writer in writers:
        writer.stdout.readline()
    for writer in writers:
        writer.stdin.write(b"go\n")
        writer.stdin.flush()
    for writer in writers:
        writer.communicate(timeout=120)
    assert [writer.returncode for writer in writers] == [0, 0, 0]
    store = Store()
    demands = sorted(int(store.load(entry.name).demand[0]) for entry in store.entries())
    assert demands == [100 * me + n for me in (1, 2, 3) for n in range(15)]
    assert len(binaries(store)) == 45
