"""What the page of a routing, a flow, a combination or a refutation reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from unsplit.report.frames import MOST_FRAMES, Frame, frames, opening_paths
from unsplit.report.lists import planning_lists
from unsplit.report.network_data import Floats, HeldNetwork, floats, heat_of, short
from unsplit.report.planning_data import commodity_details, steps
from unsplit.report.selection import MOST_DRAWN, drawn_arcs, plotted_arcs, searched_commodities
from unsplit.summary.baseline import Baseline
from unsplit.summary.bottleneck import proven_bottleneck
from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.ratios import quotients
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.outcomes import Decomposed, Outcome, Refuted, Routed

_FRAMES_OF_A_LARGE_INSTANCE = 12
_BINS = 20
_PROFILE_POINTS = 400


def page_data(outcome: Outcome, before: Baseline | None) -> dict[str, Any]:
    instance = outcome.instance
    is_large = instance.arc_count > MOST_DRAWN
    shown = list(frames(outcome, _FRAMES_OF_A_LARGE_INSTANCE if is_large else MOST_FRAMES))
    first = exact.integers([shown[0].loads.get(arc, 0) for arc in range(instance.arc_count)])
    load, capacity = floats(first, instance), floats(instance.capacity, instance)
    has_flow = instance.flow is not None and not isinstance(outcome, Refuted)
    flow = floats(instance.flow, instance) if instance.flow is not None else load
    weight, heat = _weights(outcome), heat_of(load, capacity)

    drawn, plotted = drawn_arcs(instance, heat + weight), plotted_arcs(heat + weight, load - flow)
    network, paths = HeldNetwork(instance, drawn), opening_paths(outcome, shown[0])
    lists = planning_lists(outcome) if isinstance(outcome, Routed) else []
    listed = [row.commodity for one in lists for row in one.rows if row.commodity is not None]
    has_paths = len(paths) > 0
    commodities = searched_commodities(instance, paths, drawn, listed) if has_paths else []
    shown[0] = replace(shown[0], paths={at: paths[at].tolist() for at in commodities})
    place = {commodity: at for at, commodity in enumerate(commodities)}
    for frame in shown:
        network.arcs(arc for at, path in frame.paths.items() if at in place for arc in path)
    demands = short(floats(instance.demand[commodities], instance))
    data: dict[str, Any] = {
        "infeasible": isinstance(outcome, Refuted),
        "hasProof": isinstance(outcome, Refuted) and outcome.certificate is not None,
        "commodityCount": instance.commodity_count,
        "routingCount": len(outcome.terms) if isinstance(outcome, Decomposed) else 0,
        "plotted": network.arcs(plotted),
        "band": _band(outcome, plotted) if has_flow else None,
        "histogram": _histogram(heat[capacity > 0] if capacity.any() else heat)
        if is_large
        else None,
        "commodities": [
            [*network.commodity(at), d] for at, d in zip(commodities, demands, strict=True)
        ],
        "lists": [one.data(network, place) for one in lists],
    }
    if isinstance(outcome, Routed):
        data["details"] = commodity_details(outcome, before, commodities, network)
        data["steps"] = steps(outcome, before)
        if (bottleneck := proven_bottleneck(outcome)) is not None:
            data["bottleneck"] = network.arcs(bottleneck[:MOST_DRAWN])
    held = network.held
    if before is not None and before.loads.any():
        was = floats(before.loads, instance)
        data["before"] = {
            "name": "the start" if before.is_start else "shortest paths",
            "loads": short(was[held]),
            "profiles": [_profile(heat_of(loads, capacity)) for loads in (was, load)],
        }
    data["flow"] = short(flow[held]) if has_flow else None
    data["weights"] = short(weight[held]) if isinstance(outcome, Refuted) else None
    arc_at = {arc: at for at, arc in enumerate(held.tolist())}
    data["frames"] = [_frame(frame, instance, arc_at, place) for frame in shown]
    return data | network.data()


def _weights(outcome: Outcome) -> Floats:
    """Of each arc in a refutation, from 0 to 1."""
    weight = np.zeros(outcome.instance.arc_count)
    if isinstance(outcome, Refuted) and outcome.certificate is not None:
        arcs, lengths = outcome.certificate.arcs, outcome.certificate.lengths
        weight[arcs] = quotients(lengths, np.full_like(lengths, lengths.max() or 1))
    elif isinstance(outcome, Refuted):
        weight[outcome.instance.lower > 0] = 1
    return weight


def _band(outcome: Outcome, plotted: Indices) -> dict[str, Any] | None:
    if not isinstance(outcome, Routed | Decomposed) or outcome.method in WITHOUT_BAND:
        return None
    instance, guarantee = outcome.instance, GUARANTEES[outcome.method]
    sides = guarantee.band(instance, outcome.fractional.longest_path)
    low, high = (short(floats(side[plotted], instance)) for side in sides)
    return {"formula": guarantee.formula, "low": low, "high": high if guarantee.high else None}


def _histogram(heat: Floats) -> dict[str, Any]:
    counts, edges = np.histogram(heat, _BINS, (0, max(float(heat.max()), 1.0)))
    return {"counts": counts.tolist(), "edges": edges.tolist()}


def _profile(heat: Floats) -> list[list[float]]:
    """Rank and heat of evenly spaced arcs, from the busiest."""
    ranks = np.unique(np.linspace(0, len(heat) - 1, _PROFILE_POINTS).round().astype(int))
    falling = short(np.sort(heat)[::-1][ranks])
    return [[rank + 1, value] for rank, value in zip(ranks.tolist(), falling, strict=True)]


def _frame(
    frame: Frame, instance: Instance, arc_at: dict[int, int], place: dict[int, int]
) -> dict[str, Any]:
    arcs = [arc for arc in frame.loads if arc in arc_at]
    loads = floats(exact.integers([frame.loads[arc] for arc in arcs]), instance)
    weight = str(exact.as_json(frame.weight))
    return {
        "number": frame.number + 1,
        "weight": weight if len(weight) < 12 else exact.as_decimal(frame.weight, 4),
        "arcs": [arc_at[arc] for arc in arcs],
        "loads": short(loads),
        "paths": [
            [place[at], [arc_at[arc] for arc in path]]
            for at, path in frame.paths.items()
            if at in place
        ],
    }
