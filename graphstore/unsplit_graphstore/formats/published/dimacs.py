"""DIMACS: minimum-cost flow problems, and the networks of maximum-flow and shortest-path ones."""

import re

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Number
from unsplit_graphstore.formats.draft import Draft, at_lines, between_pairs, check_count, transposed
from unsplit_graphstore.formats.source import Source

_NODE = re.compile(r"\+?0*([0-9]+)")
_ARC_FIELDS = {
    "min": ("source", "target", "lower", "capacity", "cost"),
    "max": ("source", "target", "capacity"),
    "sp": ("source", "target", "cost"),
}


def read(source: Source) -> Draft:
    lines = [(n, line.lower().split()) for n, line in source.lines() if line[0] not in "cC"]
    problem = lines[0][1] if lines else []
    if len(problem) != 4 or problem[0] != "p" or problem[1] not in _ARC_FIELDS:
        raise InputError(
            "after its comments, a DIMACS file must begin with p min|max|sp NODES ARCS"
        )
    fields = _ARC_FIELDS[problem[1]]
    arcs, numbers, supplies = [], [], []
    for number, (kind, *words) in lines[1:]:
        if kind == "a" and len(words) == len(fields):
            arcs.append([*(_node(word, number, problem[2]) for word in words[:2]), *words[2:]])
            numbers.append(number)
        elif kind == "n" and len(words) == 2:
            supplies.append((number, _node(words[0], number, problem[2]), words[1]))
        else:
            raise InputError(
                f"line {number}: {quoted(' '.join([kind, *words]))} must have the form "
                f"a {' '.join(fields).upper()}, or n NODE SUPPLY"
            )
    cells = dict(zip(fields, transposed(arcs, len(fields)), strict=True))
    draft = Draft(ArcColumns(**cells, place=at_lines(numbers)), fixed_fields=True)
    check_count("arcs", problem[3], len(arcs), draft.notices)
    if problem[1] == "min" and source.options.demands is None:
        draft.commodities = _commodities(supplies)
    return draft


def _node(word: str, line: int, announced: str) -> str:
    """Nodes are numbers here, so 07 is 7."""
    if not (found := _NODE.fullmatch(word)):
        return word
    name, count = found[1], announced.lstrip("0")
    if (len(name), name) > (len(count), count):
        raise InputError(
            f"line {line}: there is no node {quoted(name)} among the {quoted(announced)[1:-1]} "
            "that the file announces; correct the node or the count"
        )
    return name


def _commodities(supplies: list[tuple[int, str, str]]) -> CommodityColumns:
    """Supplies say which node sends to which only if one node sends, or one receives."""
    supply: dict[str, Number] = {}
    for number, node, amount in supplies:
        if node in supply:
            raise InputError(f"line {number}: node {quoted(node)} has a second supply; keep one")
        try:
            supply[node] = exact.parse_number(amount)
        except ValueError as fault:
            raise InputError(f"line {number}: the supply {fault}") from None
    sources = [node for node in supply if supply[node] > 0]
    sinks = [node for node in supply if supply[node] < 0]
    if len(sources) > 1 and len(sinks) > 1:
        raise InputError(
            f"it has several sources ({listed(sources, 3)}) and several sinks ({listed(sinks, 3)})"
            ", and supplies do not say which sends to which; list the pairs with --demands FILE"
        )
    if excess := sum(supply.values()):
        raise InputError(
            f"the supplies add up to {exact.as_decimal(excess)}, not to 0; balance them, "
            "or list the pairs with --demands FILE"
        )
    return between_pairs((s, t, min(supply[s], -supply[t])) for s in sources for t in sinks)
