"""The routings that a report shows, each as a change to the one before."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed

MOST_FRAMES = 500


@dataclass(frozen=True)
class Frame:
    number: int
    weight: Fraction
    loads: dict[int, int] = field(default_factory=dict)
    paths: dict[int, list[int]] = field(default_factory=dict)


def frames(outcome: Outcome, most: int = MOST_FRAMES) -> Iterator[Frame]:
    """One frame without its paths, or up to `most` evenly spaced ones of a combination."""
    if isinstance(outcome, Refuted):
        yield Frame(0, Fraction(1))
        return
    if isinstance(outcome, Decomposed):
        yield from _sampled(outcome, most)
        return
    loads = {arc: load for arc, load in enumerate(outcome.loads.tolist()) if load}
    yield Frame(0, Fraction(1), loads)


def opening_paths(outcome: Outcome, first: Frame) -> Paths:
    """Those of the first frame; in a flow, the arcs that each commodity uses."""
    if isinstance(outcome, Routed):
        return outcome.paths
    if isinstance(outcome, Flowed):
        owners = np.arange(outcome.instance.commodity_count + 1)
        return Paths(np.searchsorted(outcome.flows.owner, owners), outcome.flows.arc)
    return Paths.of(first.paths.values())


def _sampled(decomposed: Decomposed, most: int) -> Iterator[Frame]:
    instance, count = decomposed.instance, len(decomposed.terms)
    shown = set(np.linspace(0, count - 1, min(count, most)).round().astype(int).tolist())
    demand, loads = instance.demand.tolist(), [0] * instance.arc_count
    paths: dict[int, list[int]] = {}
    touched_arcs: set[int] = set()
    moved: set[int] = set()
    for number, change in enumerate(decomposed.terms.changes(instance.demand)):
        for commodity in change.paths.keys() | change.demands.keys():
            old = paths.get(commodity, [])
            for arc in old:
                loads[arc] -= demand[commodity]
            demand[commodity] = change.demands.get(commodity, demand[commodity])
            paths[commodity] = change.paths.get(commodity, old)
            for arc in paths[commodity]:
                loads[arc] += demand[commodity]
            touched_arcs.update(old, paths[commodity])
        for arc, load in change.loads.items():
            loads[arc] = load
        touched_arcs.update(change.loads)
        moved.update(change.paths)
        if number in shown:
            changed = {arc: loads[arc] for arc in sorted(touched_arcs)}
            yield Frame(number, change.weight, changed, {i: paths[i] for i in sorted(moved)})
            touched_arcs, moved = set(), set()
