"""The hash of an instance's content."""

import hashlib
import math
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.codec import pack
from unsplit_graphstore.exact import Ints
from unsplit_graphstore.instance import UNLIMITED, Instance


def content_hash(instance: Instance) -> str:
    """SHA-256 of the names, numbers and positions. Stores depend on it, so it never changes."""
    own = instance.own_flows
    unlimited = instance.capacity == UNLIMITED
    parts: list[Any] = [instance.nodes, instance.arc_ids, instance.commodity_ids]
    parts += map(_canonical, (instance.tail, instance.head, instance.source, instance.target))
    parts += [
        unlimited.tobytes(),
        _in_lowest_terms(np.where(unlimited, 0, instance.capacity), instance.scale),
        _in_lowest_terms(instance.lower, instance.scale),
        _in_lowest_terms(instance.cost, instance.cost_scale),
        _in_lowest_terms(instance.demand, instance.scale),
        None if instance.flow is None else _in_lowest_terms(instance.flow, instance.scale),
        own and [*map(_canonical, (own.owner, own.arc))],
        own and _in_lowest_terms(own.amount, instance.scale),
    ]
    for axis in (instance.node_x, instance.node_y):
        # One NaN and one zero, of the many that a float has.
        plain = None if axis is None else np.nan_to_num(axis, nan=np.inf) + 0.0
        parts.append(None if plain is None else plain.astype("<f8").tobytes())
    parts += _planning_parts(instance)
    digest = hashlib.sha256()
    for part in parts:
        digest.update(pack(part))
    return digest.hexdigest()


def _planning_parts(instance: Instance) -> list[Any]:
    """Each under its name, and only if the instance has it."""
    parts: dict[str, Any] = {"link": instance.link, "risks": instance.risks}
    if instance.delay is not None:
        parts["delay"] = _in_lowest_terms(instance.delay, instance.delay_scale)
    if instance.priority is not None:
        parts["priority"] = _canonical(instance.priority)
    if limits := instance.limits:
        unlimited = limits.max_delay == UNLIMITED
        lists: list[dict[int, Any]] = [limits.avoid_arcs, limits.avoid_nodes, limits.paths]
        parts["limits"] = [
            _canonical(limits.max_hops),
            unlimited.tobytes(),
            _in_lowest_terms(np.where(unlimited, 0, limits.max_delay), instance.delay_scale),
            *([[commodity, of[commodity]] for commodity in sorted(of)] for of in lists),
        ]
    return [[name, part] for name, part in parts.items() if part is not None]


def _in_lowest_terms(units: Ints, scale: int) -> list[object]:
    divisor = 1 if scale == 1 else math.gcd(scale, *units.tolist())
    if divisor > 1:
        units = exact.holding(max(divisor, exact.largest(units)), units) // divisor
    return [hex(scale // divisor), _canonical(units)]


def _canonical(values: Ints) -> object:
    """The same for equal integers, whatever the array's type."""
    if exact.largest(values) < 2**63:
        return values.astype("<i8", copy=False).tobytes()
    return [hex(value) for value in values.tolist()]
