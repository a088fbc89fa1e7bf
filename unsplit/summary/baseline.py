"""What a routing is compared with: the routing in use, or plain shortest paths."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from unsplit.summary.words import Row, Words, busiest_arc, over_capacity, percent
from unsplit_graphstore import exact
from unsplit_graphstore.errors import counted
from unsplit_graphstore.exact import Indices, Ints, Number, as_decimal
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.graphs.shortest_paths import shortest_paths
from unsplit_pipeline.model.choices import WITHOUT_BAND
from unsplit_pipeline.model.outcomes import Routed, congestion

# Sources x arcs. The larger is for methods that have loaded the compiled search already.
_MOST_WORK, _MOST_COMPILED_WORK = 120_000, 10_000_000
_SEARCHING = ("general", "paths", *WITHOUT_BAND)


@dataclass(frozen=True, eq=False)
class Baseline:
    is_start: bool
    paths: Paths  # empty for a commodity that the start lacks
    loads: Ints


def can_search(instance: Instance, is_compiled: bool = False, steps: int = 0) -> bool:
    """Whether a shortest path for each commodity takes no time worth waiting for. `steps` are
    about the arcs on those paths."""
    most = _MOST_COMPILED_WORK if is_compiled else _MOST_WORK - steps
    size = instance.arc_count + 50
    if size > most or instance.commodity_count > most:
        return False
    limits = instance.limits
    detours = len(limits.avoid_arcs) + len(limits.avoid_nodes) if limits else 0
    return (int(np.count_nonzero(np.bincount(instance.source))) + detours) * size <= most


def baseline(routed: Routed) -> Baseline | None:
    """None where the start is not known, or shortest paths would take long."""
    instance, plan = routed.instance, routed.rerouting
    if plan and plan.old_paths is not None:
        old = plan.old_paths.followed_by(Paths.of([[]] * len(plan.placed)))
        paths = routed.paths.replaced(np.append(plan.moves, plan.placed), old)
    elif routed.moved is not None or routed.term or not instance.commodity_count:
        return None
    else:
        lengths = _lengths(instance)
        is_compiled = routed.method in _SEARCHING and lengths.dtype != object
        if not can_search(instance, is_compiled, len(routed.paths.arcs) // 4):
            return None
        paths = shortest_paths(instance, instance.capacity != 0, lengths)
    return Baseline(plan is not None, paths, paths.loads(instance.demand, instance.arc_count))


def _lengths(instance: Instance) -> Ints:
    """Costs, else delays, else hops."""
    for lengths in (instance.cost, instance.delay):
        if lengths is not None and lengths.any() and (lengths >= 0).all():
            return exact.integers(lengths)
    return np.ones(instance.arc_count, np.int64)


def comparison_rows(routed: Routed, before: Baseline | None) -> list[Row]:
    if before is None or not before.loads.any():
        return []
    instance, words = routed.instance, Words(routed.instance)
    if np.array_equal(before.loads, routed.loads):
        return [] if before.is_start else [("before", "shortest paths give the same loads")]
    rows = []
    if (arc := busiest_arc(instance, before.loads)) is not None:
        level = words.units(before.loads[arc])
        if words.is_real:
            level = words.level(congestion(instance, before.loads) or 0, routed.congestion or 0)
        subject = "the start reaches" if before.is_start else "shortest paths reach"
        text = f"{subject} {level} on {words.ends(arc)}"
        if over := len(over_capacity(instance, before.loads)):
            text += f", with {counted(over, 'arc')} over capacity"
        rows.append(("before", text))
    return rows + _length_rows(routed, before, words)


def _length_rows(routed: Routed, before: Baseline, words: Words) -> list[Row]:
    """Over the commodities that have a path in both."""
    instance = routed.instance
    is_lacking = (routed.paths.lengths == 0) | (before.paths.lengths == 0)
    lacking, demand = np.flatnonzero(is_lacking), exact.total(instance.demand[~is_lacking])
    old = _without(instance, before.loads, before.paths, lacking)
    new = _without(instance, routed.loads, routed.paths, lacking)
    counts_hops = instance.cost[0] and (instance.cost == instance.cost[0]).all()
    measures = [] if counts_hops else [("mean hops", np.ones_like(instance.tail), demand, "")]
    if instance.delay is not None and instance.delay.any():
        measures = [("mean delay", instance.delay, demand * instance.delay_scale, words.delay_unit)]
    if instance.cost.any():
        measures.insert(0, ("cost", instance.cost, instance.scale * instance.cost_scale, ""))
    changes = []
    for title, lengths, scale, unit in measures:
        was, now = exact.dot(lengths, old), exact.dot(lengths, new)
        if was != now:
            changes.append(f"{title} {_change(Fraction(was, scale), Fraction(now, scale), unit)}")
    return [("" if at else "path length", text) for at, text in enumerate(changes)]


def _without(instance: Instance, loads: Ints, paths: Paths, commodities: Indices) -> Ints:
    return loads - paths.taken(commodities).loads(instance.demand[commodities], instance.arc_count)


def _change(was: Number, now: Number, unit: str) -> str:
    old, new = as_decimal(was, 4), as_decimal(now, 4)
    if old == new:
        old, new = exact.told_apart(was, now)
    text = f"from {old} to {new}{unit}"
    if was <= 0:
        return text
    return f"{text}, {percent(abs(Fraction(now) / was - 1))} {'more' if now > was else 'less'}"
