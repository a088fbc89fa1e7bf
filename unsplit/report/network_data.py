"""The network as every page has it. These numbers are floats: they are shown, never decided on."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsplit.report.layout import lay_out
from unsplit.summary.words import has_real_capacities
from unsplit_graphstore import exact
from unsplit_graphstore.errors import visible
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.ratios import quotients

Floats = NDArray[np.float64]
LARGEST = 1e300


def floats(units: Ints, instance: Instance) -> Floats:
    units = exact.holding(instance.scale, units)
    return np.minimum(quotients(np.maximum(units, 0), np.full_like(units, instance.scale)), LARGEST)


def as_float(value: Number) -> float:
    return float(min(value, 10**300))


def short(values: Floats) -> list[float]:
    """Whole numbers without a decimal point."""
    return [int(v) if v.is_integer() and v < 1e15 else float(f"{v:.10g}") for v in values.tolist()]


def heat_of(load: Floats, capacity: Floats) -> Floats:
    """Load / capacity; the load itself if no arc has a capacity."""
    if not capacity.any():
        return load
    with np.errstate(over="ignore"):
        return np.minimum(
            np.divide(load, capacity, np.zeros_like(load), where=capacity > 0), LARGEST
        )


class HeldNetwork:
    """The arcs and nodes that a page holds, numbered anew. The drawn ones come first, so that the
    layout shares their numbers; any other is held once it has been referred to."""

    def __init__(self, instance: Instance, drawn: Indices) -> None:
        self._instance, self._layout = instance, lay_out(instance, drawn)
        self._arc_at = {arc: at for at, arc in enumerate(drawn.tolist())}
        self._node_at = {node: at for at, node in enumerate(self._layout.nodes.tolist())}

    @property
    def held(self) -> Indices:
        return np.fromiter(self._arc_at, np.int64)

    def arcs(self, arcs: Iterable[Any]) -> list[int]:
        return [self._arc_at.setdefault(int(arc), len(self._arc_at)) for arc in arcs]

    def node(self, node: Any) -> int:
        return self._node_at.setdefault(int(node), len(self._node_at))

    def commodity(self, at: int) -> list[Any]:
        """Its id and its ends."""
        instance = self._instance
        ends = (self.node(end[at]) for end in (instance.source, instance.target))
        return [visible(instance.commodity_ids[at]), *ends]

    def data(self) -> dict[str, Any]:
        """Once nothing more will be referred to."""
        instance, layout, held = self._instance, self._layout, self.held
        capacity = zip(
            instance.capacity[held], short(floats(instance.capacity[held], instance)), strict=True
        )
        return {
            "arcs": {
                "id": [visible(instance.arc_ids[arc]) for arc in held.tolist()],
                "tail": list(map(self.node, instance.tail[held].tolist())),
                "head": list(map(self.node, instance.head[held].tolist())),
                "capacity": [None if units == UNLIMITED else amount for units, amount in capacity],
            },
            "nodes": [visible(instance.nodes[node]) for node in self._node_at],
            "layout": {
                "source": layout.source,
                "points": layout.points.round(5).tolist(),
                "via": None if layout.via is None else layout.via.round(5).tolist(),
                "bend": layout.bend,
            },
            "arcCount": instance.arc_count,
            "hasCapacities": has_real_capacities(instance),
            "unit": visible(instance.unit or ""),
        }
