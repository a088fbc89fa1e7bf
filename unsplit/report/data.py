"""What the script of a report reads. These numbers are floats: they are shown, never decided on."""

from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from unsplit.report.frames import MOST_FRAMES, Frame, frames
from unsplit.report.layout import lay_out
from unsplit.report.selection import MOST_DRAWN, Selection, select
from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed

Floats = NDArray[np.float64]
_LARGEST = 1e300
_FRAMES_OF_A_LARGE_INSTANCE = 12
_BINS = 20


def page_data(outcome: Outcome) -> dict[str, Any]:
    instance = outcome.instance
    is_large = instance.arc_count > MOST_DRAWN
    shown = list(frames(outcome, _FRAMES_OF_A_LARGE_INSTANCE if is_large else MOST_FRAMES))
    first = exact.integers([shown[0].loads.get(arc, 0) for arc in range(instance.arc_count)])
    load, capacity = _floats(first, instance), _floats(instance.capacity, instance)
    flow = (
        load
        if isinstance(outcome, Refuted) or instance.flow is None
        else _floats(instance.flow, instance)
    )
    length = np.zeros(instance.arc_count)
    if isinstance(outcome, Refuted) and outcome.certificate is not None:
        lengths = outcome.certificate.lengths
        length[outcome.certificate.arcs] = quotients(
            lengths, np.full_like(lengths, lengths.max() or 1)
        )
    elif isinstance(outcome, Refuted):
        length[instance.lower > 0] = 1
    has_capacities = bool((instance.capacity > 0).any())
    heat = (
        np.divide(load, capacity, np.zeros_like(load), where=capacity > 0)
        if has_capacities
        else load
    )
    chosen = select(instance, np.minimum(heat, _LARGEST) + length, load - flow, shown[0])

    held = _held_arcs(chosen, shown)
    layout = lay_out(instance, chosen.drawn)
    ends = instance.tail[held], instance.head[held]
    terminals = (nodes[chosen.commodities] for nodes in (instance.source, instance.target))
    nodes = list(dict.fromkeys(np.concatenate([layout.nodes, *ends, *terminals]).tolist()))
    node_at = {node: at for at, node in enumerate(nodes)}
    arc_at = {arc: at for at, arc in enumerate(held)}
    return {
        "infeasible": isinstance(outcome, Refuted),
        "hasProof": isinstance(outcome, Refuted) and outcome.certificate is not None,
        "hasCapacities": has_capacities,
        "counts": {
            "arcs": instance.arc_count,
            "commodities": instance.commodity_count,
            "routings": len(outcome.terms) if isinstance(outcome, Decomposed) else 0,
        },
        "nodes": [instance.nodes[node] for node in nodes],
        "layout": {
            "source": layout.source,
            "points": layout.points.round(5).tolist(),
            "via": None if layout.via is None else layout.via.round(5).tolist(),
            "bend": layout.bend,
        },
        "arcs": {
            "id": [instance.arc_ids[arc] for arc in held],
            "tail": [node_at[node] for node in ends[0].tolist()],
            "head": [node_at[node] for node in ends[1].tolist()],
            "capacity": [
                None if units == UNLIMITED else amount
                for units, amount in zip(
                    instance.capacity[held], _short(capacity[held]), strict=True
                )
            ],
            "flow": _short(flow[held]),
            "length": _short(length[held]) if isinstance(outcome, Refuted) else None,
        },
        "plotted": [arc_at[arc] for arc in chosen.plotted.tolist()],
        "band": _band(outcome, chosen),
        "histogram": _histogram(heat[capacity > 0] if has_capacities else heat)
        if is_large
        else None,
        "commodities": [
            [instance.commodity_ids[i], node_at[instance.source[i]], node_at[instance.target[i]], d]
            for i, d in zip(
                chosen.commodities,
                _short(_floats(instance.demand[chosen.commodities], instance)),
                strict=True,
            )
        ],
        "frames": [_frame(frame, instance, arc_at, chosen.commodities) for frame in shown],
    }


def _floats(units: Ints, instance: Instance) -> Floats:
    units = exact.holding(instance.scale, units)
    return np.minimum(
        quotients(np.maximum(units, 0), np.full_like(units, instance.scale)), _LARGEST
    )


def _short(values: Floats) -> list[float]:
    """Whole numbers without a decimal point."""
    return [int(v) if v.is_integer() and v < 1e15 else float(f"{v:.10g}") for v in values.tolist()]


def _held_arcs(chosen: Selection, shown: list[Frame]) -> list[int]:
    """The drawn arcs first, so that the layout shares their numbers."""
    on_paths = (frame.paths.get(i, ()) for frame in shown for i in chosen.commodities)
    return list(dict.fromkeys(chain(chosen.drawn.tolist(), chosen.plotted.tolist(), *on_paths)))


def _band(outcome: Outcome, chosen: Selection) -> dict[str, Any] | None:
    if not isinstance(outcome, Routed | Decomposed):
        return None
    instance, guarantee = outcome.instance, GUARANTEES[outcome.method]
    low, high = (
        _short(_floats(side[chosen.plotted], instance)) for side in guarantee.band(instance)
    )
    return {"formula": guarantee.formula, "low": low, "high": high if guarantee.high else None}


def _histogram(heat: Floats) -> dict[str, Any]:
    heat = np.minimum(heat, _LARGEST)
    counts, edges = np.histogram(heat, _BINS, (0, max(float(heat.max()), 1.0)))
    return {"counts": counts.tolist(), "edges": edges.tolist()}


def _frame(
    frame: Frame, instance: Instance, arc_at: dict[int, int], commodities: list[int]
) -> dict[str, Any]:
    arcs = [arc for arc in frame.loads if arc in arc_at]
    loads = _floats(exact.integers([frame.loads[arc] for arc in arcs]), instance)
    weight = str(exact.as_json(frame.weight))
    return {
        "number": frame.number + 1,
        "weight": weight if len(weight) < 12 else exact.as_decimal(frame.weight, 4),
        "arcs": [arc_at[arc] for arc in arcs],
        "loads": _short(loads),
        "paths": [
            [at, [arc_at[arc] for arc in frame.paths[i]]]
            for at, i in enumerate(commodities)
            if i in frame.paths
        ],
    }
