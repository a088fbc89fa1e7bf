"""The instances in tests/fixtures/store-v1."""

from dataclasses import replace

from tests.support import document, load, make

PLAIN = make([("s", "t", {"capacity": 3}), ("s", "t")], [("s", "t", 2)])

_EVERY_FIELD = document(
    [
        ("Zürich", "007", {"capacity": 2**70, "cost": "-1/3", "lower": 0.5}),
        ("Zürich", "007", {"capacity": 0}),
        ("007", "7", {"cost": 4}),
    ],
    [("Zürich", "7", "5/2", {"flow": {"e1": 2.5, "e3": 2.5}}), ("7", "7", 0, {"flow": {}})],
)
_NODES = [{"id": "Zürich", "x": 8.5, "y": 47.4}, {"id": "alone"}]
EVERY_FIELD = replace(load(_EVERY_FIELD | {"nodes": _NODES}), notices=("read with care",))
