"""The limits on paths, as the search holds and tests them."""

from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Mask
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.allowed import avoided_arcs, listed_paths
from unsplit_pipeline.graphs.compiled import subroutine
from unsplit_pipeline.improve.state import Record, Records, State, below

_NONE = 2**61


def set_rules(instance: Instance, usable: Mask, arcs: Records, commodities: Records) -> Indices:
    """Returns `State.rules`. Delays too long for a word are rounded to the safe side."""
    commodities["max_hops"] = commodities["max_delay"] = _NONE
    rules: list[int] = [0]
    if (limits := instance.limits) is None:
        return np.array(rules)
    commodities["max_hops"] = np.where(limits.max_hops < 0, _NONE, limits.max_hops)
    if instance.delay is not None:
        everything = exact.total(instance.delay)
        shift, most = (
            max(everything.bit_length() - 58, 0),
            exact.holding(everything, limits.max_delay),
        )
        arcs["delay"] = -(-instance.delay >> shift)
        commodities["max_delay"] = np.where(most < 0, _NONE, np.minimum(most, everything) >> shift)
    for commodity, avoided in avoided_arcs(instance).items():
        commodities[commodity]["avoided"], commodities[commodity]["avoided_count"] = (
            len(rules),
            len(avoided),
        )
        rules += avoided
    owner, paths = listed_paths(instance, usable)
    listed, first, counts = np.unique(owner, return_index=True, return_counts=True)
    commodities["max_hops"][list(limits.paths)] = 0  # no other path will do
    commodities["listed"][listed], commodities["listed_count"][listed] = len(rules) + first, counts
    return np.concatenate([rules, paths.start + len(rules) + len(paths.start), paths.arcs])


@subroutine
def mark_avoided(state: State, commodity: Record, stamp: int) -> None:
    for at in range(commodity["avoided"], commodity["avoided"] + commodity["avoided_count"]):
        state.arcs[state.rules[at]]["avoided"] = stamp
    state.status["work"] += commodity["avoided_count"]


@subroutine
def draft_listed(state: State, commodity: Record) -> Any:
    """One of the commodity's admissible paths, at random. Returns its length."""
    at = commodity["listed"] + below(state.status, commodity["listed_count"])
    first, after = state.rules[at], state.rules[at + 1]
    for step in range(after - first):
        state.draft[step] = state.rules[first + step]
    return after - first


@subroutine
def is_draft_allowed(state: State, commodity: Record, length: int, stamp: int) -> Any:
    delay = 0
    for at in range(length):
        arc = state.arcs[state.draft[at]]
        delay += arc["delay"]
        if arc["avoided"] == stamp:
            return False
    return length <= commodity["max_hops"] and delay <= commodity["max_delay"]
