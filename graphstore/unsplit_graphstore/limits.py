"""The limits that options put on every commodity: --max-hops, --max-delay and --stretch."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.formats.conversion import option_in
from unsplit_graphstore.instance import MOST_HOPS, UNLIMITED, Instance, PathLimits
from unsplit_graphstore.least_lengths import least_lengths

_NO_DELAYS = (
    "no arc has a delay, so the limits on delay rule out nothing; --column delay=NAME reads one"
)


def with_limits(
    instance: Instance,
    max_hops: Any = None,
    max_delay: Any = None,
    stretch: Any = None,
    ignore_limits: bool = False,
) -> Instance:
    """`ignore_limits` drops the instance's own limits; the others then still apply."""
    if ignore_limits and instance.limits:
        instance = replace(instance, limits=None)
    if max_hops is not None or max_delay is not None or stretch is not None:
        none = np.full(instance.commodity_count, UNLIMITED, np.int64)
        instance = replace(instance, limits=instance.limits or PathLimits(none, none))
        if max_hops is not None:
            instance = _with_most_hops(instance, _option("--max-hops", max_hops, 0))
        if max_delay is not None:
            most, unit = option_in("--max-delay", max_delay, instance.delay_unit)
            if unit != instance.delay_unit and instance.delay is not None:
                notice = f"the delays have no unit, and were taken as {unit}"
                instance = replace(instance, delay_unit=unit, notices=(*instance.notices, notice))
            instance = _with_most_delay(instance, _option("--max-delay", most, 0))
        if stretch is not None:
            instance = _stretched(instance, _option("--stretch", stretch, 1))
        if not _limits(instance).limited.any():
            instance = replace(instance, limits=None)
    is_timed = instance.limits is not None and (instance.limits.max_delay != UNLIMITED).any()
    if is_timed and instance.delay is None and _NO_DELAYS not in instance.notices:
        instance = replace(instance, notices=(*instance.notices, _NO_DELAYS))
    return instance


def _option(flag: str, given: object, least: int) -> Number:
    try:
        value = exact.parse_number(given)
    except ValueError as fault:
        raise InputError(f"{flag} {fault}") from None
    if value < least:
        raise InputError(f"{flag} is {given}; it must be {least} or more")
    return value


def _limits(instance: Instance) -> PathLimits:
    assert instance.limits is not None
    return instance.limits


def _with_most_hops(instance: Instance, most: Number) -> Instance:
    if not isinstance(most, int):
        raise InputError(f"--max-hops is {exact.as_decimal(most)}; it must be a whole number")
    limits = _limits(instance)
    hops = np.where(limits.max_hops == UNLIMITED, min(most, MOST_HOPS), limits.max_hops)
    return replace(instance, limits=replace(limits, max_hops=hops))


def _with_most_delay(instance: Instance, most: Number) -> Instance:
    scale = math.lcm(instance.delay_scale, most.denominator)
    instance, units = _finer(instance, scale // instance.delay_scale), int(most * scale)
    delays = exact.holding(units, _limits(instance).max_delay).copy()
    delays[delays == UNLIMITED] = units
    return replace(instance, limits=replace(_limits(instance), max_delay=exact.integers(delays)))


def _stretched(instance: Instance, stretch: Number) -> Instance:
    """A commodity without any path gets no limit: the solver names it."""
    lengths = np.ones(instance.arc_count, np.int64) if instance.delay is None else instance.delay
    least = least_lengths(instance, lengths)
    most = exact.product(least, stretch.numerator)
    if instance.delay is None:
        most = np.minimum(
            exact.holding(stretch.denominator, most) // stretch.denominator, MOST_HOPS
        )
        hops = _tighter(_limits(instance).max_hops, most, least >= 0).astype(np.int64)
        return replace(instance, limits=replace(_limits(instance), max_hops=hops))
    instance = _finer(instance, stretch.denominator)
    delays = _tighter(_limits(instance).max_delay, most, least >= 0)
    return replace(instance, limits=replace(_limits(instance), max_delay=delays))


def _tighter(own: Ints, other: Ints, applies: exact.Mask) -> Ints:
    return exact.integers(np.where(applies & ((own == UNLIMITED) | (other < own)), other, own))


def _finer(instance: Instance, factor: int) -> Instance:
    """With delays counted in units that are `factor` times smaller."""
    limits = _limits(instance)
    most = np.maximum(exact.product(limits.max_delay, factor), UNLIMITED)
    return replace(
        instance,
        delay=None if instance.delay is None else exact.product(instance.delay, factor),
        delay_scale=instance.delay_scale * factor,
        limits=replace(limits, max_delay=most),
    )
