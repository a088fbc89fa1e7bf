"""The method `reroute`: improve the routing in use with few moves."""

from dataclasses import replace
from functools import partial

import numpy as np

from unsplit_graphstore.errors import InputError, counted, listed
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional import relaxation
from unsplit_pipeline.fractional.general import optimum
from unsplit_pipeline.fractional.general.anytime import Stop
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.allowed import are_allowed
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.improve.exact_search import ExactSearch, is_small
from unsplit_pipeline.improve.exact_search.question import Budget, Question, at_most, better_than
from unsplit_pipeline.improve.search import improve
from unsplit_pipeline.model.fractional_flow import Fractional, NoFlowError
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Routed, congestion, overloaded
from unsplit_pipeline.model.planning import Rerouting
from unsplit_pipeline.planning.around import routed_around
from unsplit_pipeline.planning.few_moves import Mover
from unsplit_pipeline.planning.move_order import ordered
from unsplit_pipeline.structure.properties import Structure

_PLACING_WORK = 4_000_000  # for each unit of effort
_MANY_MOVES = 30  # from here on, to solve freely and then undo moves may do better


def reroute(
    instance: Instance, given: Fractional | None, objective: str, options: Options
) -> Routed:
    """The `given` flow counts only as what the objective "deviation" is measured from."""
    if objective == "deviation" and given is None:
        raise InputError(
            "there is no flow to deviate from; give one, or choose another --objective"
        )
    instance = given.instance if given and objective == "deviation" else instance.changed(flow=None)
    instance, target = (
        replace(instance, own_flows=None),
        1 if options.target is None else options.target,
    )
    home, notices = homes(instance, options)
    first = placed_anew(instance, home, options)
    aim = "congestion" if objective == "moves" else objective
    bounds = _relaxed(instance, aim, first, options)
    shown = Fractional(instance).with_bounds_of(bounds)
    mover = Mover(shown, home, first, options)
    if objective == "moves":
        paths = _fitted(mover, bounds, target, options)
    else:
        paths = _improved(mover, bounds, objective, options)
    proof = None
    if is_small(instance, options.effort):
        paths, proof = _settled(mover, paths, objective, target, options)
    plan = _plan(instance, home, paths)
    plan = replace(
        plan, max_moves=options.max_moves, target=target if objective == "moves" else None
    )
    return Routed(
        shown, "reroute", objective, paths, len(plan.moves), notices, proof=proof, rerouting=plan
    )


def homes(instance: Instance, options: Options) -> tuple[Paths, tuple[str, ...]]:
    """The paths in use; empty where there is none, or it is broken, closed or not allowed."""
    named = options.start_paths(instance)
    number = {name: arc for arc, name in enumerate(instance.arc_ids)}
    lists = (
        [number.get(arc, -1) for arc in named.get(name, ())] for name in instance.commodity_ids
    )
    paths, count = Paths.of([] if -1 in path else path for path in lists), instance.commodity_count
    kept = np.flatnonzero(are_allowed(instance, instance.capacity != 0, np.arange(count), paths))
    known = set(instance.commodity_ids)
    notices = []
    if strangers := [name for name, path in named.items() if path and name not in known]:
        notices.append(f"the start has paths for {listed(strangers)}, which need none here")
    if len(kept) < count:
        lacking = counted(count - len(kept), "commodity has", "commodities have")
        notices.append(f"{lacking} no usable path in the start, and will be placed anew")
    return Paths.joined([(kept, paths.taken(kept))], count), tuple(notices)


def placed_anew(instance: Instance, home: Paths, options: Options) -> Paths:
    """Raises `NoFlowError` if closed arcs bar a commodity."""
    if not (lacks := home.lengths == 0).any():
        return home
    movers = instance.with_commodities(lacks).changed(flow=None)
    fixed, work = home.loads(instance.demand, instance.arc_count), _PLACING_WORK * options.effort
    paths = optimum.widest_paths(movers)
    if not is_small(instance, 1):
        with control.share_of_time(0.3):
            paths, _, _ = routed_around(
                movers, paths, fixed, None, Stop(gap=1e-4), work, options.seed
            )
    return home.replaced(np.flatnonzero(lacks), paths)


def _relaxed(instance: Instance, objective: str, first: Paths, options: Options) -> Fractional:
    """The best flow, from the routing in use and with its bound, where there is one."""
    has_bound = (instance.cost >= 0).all() if objective == "cost" else objective == "congestion"
    if has_bound:
        bare = instance.changed(lower=np.zeros_like(instance.lower))
        try:
            with control.share_of_time(0.4):
                return relaxation.optimal(
                    Structure(bare), objective, stop=Stop(options.effort), start=first
                )
        except NoFlowError:  # the start overloads an arc, and so does every routing
            pass
    return Fractional(instance)


def _free(mover: Mover, flow: Fractional, objective: str, options: Options) -> Paths:
    """The best routing, whatever it moves."""
    start = mover.first
    if flow.path_flow:
        start = min(start, flow.path_flow.main, key=partial(mover.value, objective))
    nobody = np.zeros(len(start), bool)
    with control.share_of_time(0.6):
        return improve(
            flow, start, "reroute", objective, nobody, options.effort, options.seed, None
        )


def _improved(mover: Mover, flow: Fractional, objective: str, options: Options) -> Paths:
    most, found = options.max_moves, [mover.first]
    if most is None or most >= min(_MANY_MOVES, len(mover.home)):
        found.append(
            mover.thinned(
                _free(mover, flow, objective, options), objective, 1 if most is None else 0.4
            )
        )
    if most is not None and (len(found) == 1 or mover.count(found[-1]) > most):
        found[1:] = [mover.thinned(mover.best_within(most, objective), objective, 0.2)]
    return min(found, key=lambda paths: (mover.value(objective, paths), mover.count(paths)))


def _fitted(mover: Mover, flow: Fractional, target: Number, options: Options) -> Paths:
    """The fewest moves that reach the target; or that reach the least congestion, if none do."""
    paths = mover.fewest_to(target) if (flow.lower_bound or 0) <= target else None
    if paths is None:
        paths = mover.thinned(_free(mover, flow, "congestion", options), "congestion", 1, target)
    if options.max_moves is not None and mover.count(paths) > options.max_moves:
        paths = mover.thinned(
            mover.best_within(options.max_moves, "congestion"), "congestion", 0.2, target
        )
    return paths


def _settled(
    mover: Mover, paths: Paths, objective: str, target: Number, options: Options
) -> tuple[Paths, str | None]:
    """First the best value within the most moves, and then the fewest moves for it."""
    instance, search = mover.instance, ExactSearch(mover.instance, options.effort)
    home = {commodity: path for commodity, path in enumerate(mover.home.lists()) if path}
    aim, fee = (
        "congestion" if objective == "moves" else objective,
        [int(at in home) for at in range(len(paths))],
    )

    def moving(question: Question, most: int | None) -> Question:
        question = replace(
            question,
            home=home,
            high=[high * bool(c) for high, c in zip(question.high, instance.capacity, strict=True)],
        )
        return (
            question
            if most is None
            else question.keeping(Budget([0] * instance.arc_count, fee, most))
        )

    def better(now: Paths) -> Question:
        if objective == "moves" and mover.value(aim, now)[1] <= target:
            return at_most(instance, -1)
        return moving(better_than(instance, aim, now), options.max_moves)

    def fewer(now: Paths) -> Question:
        question = better_than(instance, aim, now, strictly=False)
        if objective == "moves":
            question = at_most(instance, max(mover.value(aim, now)[1], target))
        question = moving(question, mover.count(now) - 1)
        return replace(question, slope=None, budgets=question.budgets[::-1])

    paths, proof = search.settle(paths, better)
    paths, fewest = search.settle(paths, fewer)
    if objective == "moves":
        return paths, fewest if mover.value(aim, paths)[1] <= target else None
    if objective == "cost" and len(
        overloaded(instance, paths.loads(instance.demand, instance.arc_count))
    ):
        return paths, None
    if proof and options.max_moves is not None:
        proof += f" with at most {counted(options.max_moves, 'move')}"
    return paths, proof


def _plan(instance: Instance, home: Paths, paths: Paths) -> Rerouting:
    moved = paths.moved_from(home)
    before, after = (
        routing.loads(instance.demand, instance.arc_count) for routing in (home, paths)
    )
    order, peak = ordered(
        instance, before, after, instance.demand[moved], home.taken(moved), paths.taken(moved)
    )
    moves, placed = moved[order], np.flatnonzero(home.lengths == 0)
    return Rerouting(
        moves, home.taken(moves), placed, peak, congestion(instance, before), instance.price(before)
    )
