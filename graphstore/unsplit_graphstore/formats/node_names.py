"""Which node a demand means."""

from collections.abc import Container, Mapping
from dataclasses import replace
from functools import cached_property

from unsplit_graphstore.build import CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats import zones
from unsplit_graphstore.formats.draft import Draft, with_ends
from unsplit_graphstore.formats.tables.rows import TOTAL
from unsplit_graphstore.lookup import plainly


class NodeNames:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    @cached_property
    def _names(self) -> set[str]:
        return self._draft.node_names()

    @cached_property
    def _by_loose_name(self) -> dict[str, str | None]:
        """None where several nodes have that name."""
        found: dict[str, str | None] = {}
        for name in self._names:
            key = plainly(name)
            found[key] = None if key in found else name
        return found

    def is_node(self, name: str) -> bool:
        return (
            name in self._draft.aliases
            or name in self._draft.zones
            or plainly(name) in self._by_loose_name
        )

    def without_margins(self, commodities: CommodityColumns) -> CommodityColumns:
        """Without the sums of a pivot table, which stand under a name such as All."""
        margins = {n for n in _ends(commodities) if TOTAL.fullmatch(n) and not self.is_node(n)}
        if not margins:
            return commodities
        self._draft.notices.append(f"left out the demands' sums under {listed(sorted(margins))}")
        pairs = enumerate(zip(commodities.source, commodities.target, strict=True))
        return commodities.picked(
            [row for row, pair in pairs if margins.isdisjoint(map(str, pair))]
        )

    def resolved(self, commodities: CommodityColumns, foreign: bool) -> CommodityColumns:
        """`foreign` demands come from elsewhere, so no format says how they name the nodes."""
        used = _ends(commodities)
        aliases, notices = self._draft.aliases, self._draft.notices
        unknown = sorted(used - self._names)
        renamed = sorted(name for name in used if aliases.get(name, name) != name)
        if len(used - aliases.keys()) < len(unknown):
            require_one_reading(commodities, self._names, aliases)
            notices += [
                f"the demands call the nodes by their other names, such as {quoted(name)} for "
                f"{quoted(aliases[name])}"
                for name in renamed[:1]
            ]
            return with_ends(commodities, aliases)
        if foreign and renamed and not unknown and used <= aliases.keys():
            notices.append(
                f"the demands fit the nodes' ids as well as their labels; took "
                f"{quoted(renamed[0])} for the node of that name, not for "
                f"{quoted(aliases[renamed[0]])}"
            )
        near = {name: node for name in unknown if (node := self._by_loose_name.get(plainly(name)))}
        for name in list(near)[:1]:
            notices.append(
                f"matched {len(near):,} names in the demands to nodes despite letter case, "
                f"spaces or a decimal zero, such as {quoted(name)} to {quoted(near[name])}"
            )
        return with_ends(commodities, near)

    def ending_at_arrivals(self, commodities: CommodityColumns) -> CommodityColumns:
        if not (arrival := zones.arrivals(self._names)):
            return commodities
        return replace(commodities, target=[arrival.get(str(n), n) for n in commodities.target])


def _ends(commodities: CommodityColumns) -> set[str]:
    try:
        return set(map(str, {*commodities.source, *commodities.target}))
    except TypeError:  # a list for a name, which the builder refuses
        return set(map(str, (*commodities.source, *commodities.target)))


def require_one_reading(
    commodities: CommodityColumns, expected: Container[str], other: Mapping[str, str]
) -> None:
    """One slip among the `expected` names must not give the rest their `other` meaning."""
    pairs = zip(commodities.source, commodities.target, strict=True)
    ends = [(row, str(end)) for row, pair in enumerate(pairs) for end in pair]
    twofold = next((n for _, n in ends if n in expected and other.get(n, n) != n), None)
    stray = next(((row, name) for row, name in ends if name not in expected), None)
    if twofold is not None and stray is not None:
        row, name = stray
        place = commodities.place(row) if commodities.place else f"position {row}"
        raise InputError(
            f"the demand at {place} has the unknown node {quoted(name)}. Ids and labels cannot "
            f"stand for each other here, since {quoted(twofold)} is the id of one node and the "
            f"label of another; correct {quoted(name)}, or call all nodes by the other of the two"
        )
