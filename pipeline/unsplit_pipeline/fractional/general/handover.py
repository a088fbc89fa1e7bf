"""From floats to an exact flow and exact bounds.

Any prices prove a bound, so they are simply rounded. Amounts are rounded down to a fine grid, and
what is left goes to the commodity's main path.
"""

import math
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.fractional.general.columns import Columns
from unsplit_pipeline.graphs.arrays import Floats
from unsplit_pipeline.graphs.paths import gathered
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.model.fractional_flow import Certificate, Fractional, PathFlow, Prices
from unsplit_pipeline.model.outcomes import overloaded

_GRID = 10**8  # steps in the largest demand and in the least capacity, at least
_MIX = 1000  # steps in the share of a mixture
_SHARE_BITS = 52
_LENGTH = 2**36  # of the longest arc in a certificate


def exact_flow(instance: Instance, columns: Columns) -> Fractional:
    smallest = min(
        [instance.largest_demand, *np.sort(instance.capacity[instance.capacity > 0])[:1]]
    )
    finer = instance.refined(10 ** (len(str(_GRID // int(smallest))) - 1))
    table = columns.table
    table = table.where((table.first != columns.first[table.owner]) & (table.amount > 0))
    share = np.ldexp(table.amount / columns.demand[table.owner], _SHARE_BITS).astype(np.int64)
    amount = exact.integers(exact.product(finer.demand[table.owner], share) >> _SHARE_BITS)
    table, amount = table.where(amount > 0), amount[amount > 0]
    others = gathered(columns.cells, table.first, table.steps)
    return PathFlow(columns.main_paths(), table.owner, others, amount).on(finer)


def mixed(cheap: Fractional, spread: Fractional) -> Fractional:
    """As much of the cheap flow as the room that the other leaves in the capacities allows."""
    scale = math.lcm(cheap.instance.scale, spread.instance.scale)
    factors = [scale // flow.instance.scale for flow in (cheap, spread)]
    instance = cheap.instance.refined(factors[0])
    high, low = (
        flow.x.astype(object) * factor
        for flow, factor in zip((cheap, spread), factors, strict=True)
    )
    over = overloaded(instance, high)
    share = int(((instance.capacity[over] - low[over]) * _MIX // (high - low)[over]).min())
    if not share:
        return Fractional(spread.instance, path_flow=spread.path_flow)
    everyone, parts = np.arange(instance.commodity_count), []
    for flow, factor, weight in zip((cheap, spread), factors, (share, _MIX - share), strict=True):
        assert flow.path_flow is not None
        owner, paths, amount = flow.path_flow.columns(flow.instance.demand, everyone)
        parts.append((owner, paths, amount.astype(object) * factor * weight))
    (owner, paths, amount), (more_owners, more_paths, more) = parts
    both = (
        np.append(owner, more_owners),
        paths.followed_by(more_paths),
        exact.integers(np.append(amount, more)),
    )
    return PathFlow.of(*both).on(instance.refined(_MIX))


def whole_lengths(prices: Floats, longest: int = _LENGTH) -> Ints:
    return np.asarray(np.rint(prices / (prices.max() or 1) * longest), np.int64)


def certificate(instance: Instance, lengths: Ints) -> Certificate:
    """The lengths in lowest terms, and on each closed arc one that no shortest path takes."""
    lengths = np.where(instance.capacity > 0, lengths, 0).astype(object)
    lengths //= np.gcd.reduce(lengths) or 1
    lengths[instance.capacity == 0] = lengths.sum() or 1
    arcs = np.flatnonzero(lengths)
    return Certificate(arcs, exact.integers(lengths[arcs]))


def congestion_bound(instance: Instance, search: PathSearch, lengths: Ints) -> Number:
    """What the lengths, which are on arcs of positive, finite capacity, prove."""
    need = exact.dot(search.distances(exact.integers(lengths)), instance.demand)
    return exact.ratio(need, exact.dot(lengths, instance.capacity) or 1)


def whole_prices(instance: Instance, prices: Floats, unit: Number) -> Prices:
    """`prices` count this `unit`. Each is rounded to a billionth of the largest."""
    fine = Fraction(prices.max() or 1) * unit / 2**30
    step = Fraction(2) ** (fine.numerator.bit_length() - fine.denominator.bit_length())
    units = np.rint(prices * float(unit / step)).astype(np.int64) * (instance.capacity > 0)
    return Prices.of(exact.product(units, step.numerator), step.denominator)


def cost_bound(instance: Instance, search: PathSearch, prices: Prices) -> Number:
    """No routing within the capacities costs less. No cost may be negative."""
    price = exact.product(prices.on_arcs(instance.arc_count), instance.cost_scale)
    cost, price = exact.alike(exact.product(np.maximum(instance.cost, 0), prices.scale), price)
    need = exact.dot(search.distances(cost + price), instance.demand)
    bottom = instance.scale * instance.cost_scale * prices.scale
    return exact.ratio(need - exact.dot(price, instance.capacity), bottom)
