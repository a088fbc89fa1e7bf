"""Which ways a table's links run, and the values that differ between the two ways."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

from unsplit_graphstore.build import ArcColumns
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.columns import BACK, Match
from unsplit_graphstore.formats.tables.rows import UNCOMPUTED
from unsplit_graphstore.formats.tables.unit_columns import Cells
from unsplit_graphstore.lookup import without_zero_decimals

FORWARD, BOTH, BACKWARD = 1, 0, -1


def _meaning(way: int, words: str) -> dict[str, int]:
    return dict.fromkeys(words.split(), way)


_YES, _NO = "true t yes y 1 wahr vrai ja oui x", "false f no n 0 falsch faux nein non"
_GEPHI = _meaning(FORWARD, "directed unidirectional oneway") | _meaning(
    BOTH, "undirected mutual bidirectional twoway"
)
_WORDS = (
    _GEPHI
    | _meaning(FORWARD, "forward uni simplex ab az atob atoz a>b a>z ft -> > →")
    | _meaning(BOTH, "both bothways bi bidir duplex a<->b a<->z <-> <> ↔ ⇄")
    | _meaning(BACKWARD, "backward back reverse reversed ba za btoa ztoa b>a z>a tf <- < ← -1")
)
_IS_ONE_WAY = _WORDS | _meaning(FORWARD, _YES) | _meaning(BOTH, _NO)
_IS_TWO_WAY = _WORDS | _meaning(BOTH, _YES) | _meaning(FORWARD, _NO)
_SIGNED = _WORDS | {"1": FORWARD, "+1": FORWARD, "0": BOTH}
_BY_HEADING = {
    **dict.fromkeys(("directed", "isdirected"), _IS_ONE_WAY),
    **dict.fromkeys(("direction", "dir", "directionality"), _SIGNED),
    **dict.fromkeys(("oneway", "isoneway"), _IS_ONE_WAY),
    **dict.fromkeys(("undirected", "twoway", "bidirectional", "isbidirectional"), _IS_TWO_WAY),
    **dict.fromkeys(("bidir", "bothways", "bothdirections"), _IS_TWO_WAY),
    **dict.fromkeys(("type", "edgetype", "linktype"), _GEPHI),
}
_PER_WAY = {field: columns.ARCS[field] for field in ("capacity", "cost", "delay")}
_WAY_IN_HEADING = re.compile(
    r"(?i:^(ab|ba)[\s_-]|[\s_(-](ab|ba|a ?(?:->|→|-|to) ?[bz]|[bz] ?(?:->|→|-|to) ?a)(?![^\W_])\)?)"
    r"|^(AB|BA)(?=[A-Z][a-z])|(?<=[a-z])(AB|BA)\b"
)
_WAY_BACK = re.compile(r"(?i)\b(west|back(ward)?|reverse|return|[bz] to a)\b")


def with_direction_columns(
    match: Match, above: Sequence[str], cells: Cells, chosen: Mapping[str, str]
) -> Match:
    """Adds `direction`, and `capacity_back` and the like. `above` is the row over the header."""
    match = _with_repeated_headings(_with_ab_and_ba(match, chosen), above)
    if chosen.get("direction"):
        wanted = {"direction": ["direction"]}
        found = columns.require(columns.match(match.header, wanted, chosen), wanted, chosen)
        return match.plus(found.column)
    free = {
        columns.bare(name): at
        for at, name in enumerate(match.header)
        if at not in match.column.values() and "direction" not in chosen
    }
    for heading in (heading for heading in _BY_HEADING if heading in free):
        words = Counter(filter(None, map(_word, cells(free[heading]))))
        known = sum(times for word, times in words.items() if word in _BY_HEADING[heading])
        known += words[UNCOMPUTED] * ("type" not in heading)  # to be refused
        # Where few cells give a direction, the column means something else, such as north.
        if 2 * known >= words.total() > 0 and "2" not in words:
            return match.plus({"direction": free[heading]})
    return match


def _with_ab_and_ba(match: Match, chosen: Mapping[str, str]) -> Match:
    """As AequilibraE and TransCAD head the values of a link's two ways."""
    stems: dict[str, list[str]] = {way: [""] * len(match.header) for way in ("ab", "ba")}
    for at, name in enumerate(match.header):
        if way := _WAY_IN_HEADING.search(name):
            is_forward = way[way.lastindex or 1][0] in "aA"
            stems["ab" if is_forward else "ba"][at] = _WAY_IN_HEADING.sub("", name, 1)
    ab, ba = (list(map(columns.bare, stems[way])) for way in ("ab", "ba"))
    further: dict[str, int] = {}
    for field, usual in _PER_WAY.items():
        if field in match.column:
            names = [ab[match.column[field]] or match.heading(field)]
        else:
            names = [columns.bare(chosen[field])] if field in chosen else list(usual)
        for name in filter(None, names):
            is_new = name in ab and (name in ba or field not in match.column)
            if is_new and ab.index(name) not in further.values():
                further[field] = ab.index(name)
                further |= {field + BACK: ba.index(name)} if name in ba else {}
                break
    return match.plus(further)


def _with_repeated_headings(match: Match, above: Sequence[str]) -> Match:
    """As in GNPy, where each heading comes once under east and once under west."""
    further = {}
    for field in _PER_WAY.keys() & match.column.keys():
        first = match.column[field]
        for at in range(first + 1, len(match.header)):
            group = next(filter(None, reversed(above[first + 1 : at + 1])), "")
            if match.header[at] == match.header[first] and _WAY_BACK.search(group):
                further[field + BACK] = at
    return match.plus(dict(sorted(further.items())))


def set_arcs(draft: Draft, match: Match, fields: dict[str, Any], place: Any) -> None:
    """Give the draft its arcs, each the way that it runs."""
    back = {f.removesuffix(BACK): fields.pop(f) for f in list(fields) if f.endswith(BACK)}
    stated = fields.pop("direction", None)
    draft.arcs = arcs = ArcColumns(**fields, place=place)
    if stated is not None:
        ways = _ways(stated, match, place)
    elif back:
        is_repeated = any(match.heading(f) == match.heading(f + BACK) for f in back)
        rows = zip(*back.values(), strict=True)
        ways = [BOTH if is_repeated or set(row) != {None} else FORWARD for row in rows]
    else:
        return
    if "oneway" in match.heading("direction") and _lists_both_ways(arcs, ways):
        draft.notices.append("every two-way link is listed in both directions, each as one arc")
        ways = [way or FORWARD for way in ways]
    if turned := [row for row, way in enumerate(ways) if way == BACKWARD]:
        arcs.source, arcs.target = source, target = list(arcs.source), list(arcs.target)
        for row in turned:
            source[row], target[row] = target[row], source[row]
    for field, values in back.items():
        rows = zip(ways, getattr(arcs, field), values, strict=True)
        pairs = [(ba, ab) if way == BACKWARD else (ab, ba) for way, ab, ba in rows]
        setattr(arcs, field, [own for own, _ in pairs])
        draft.way_back[field] = [own if other is None else other for own, other in pairs]
        gaps = (row for row, (own, other) in enumerate(pairs) if other is None is not own)
        for row in islice((row for row in gaps if ways[row] == BOTH), 1):
            draft.notices.append(f"{place(row)} has one {field}, which was taken for both ways")
    draft.two_way = [way == BOTH for way in ways]


def _word(cell: object) -> str:
    text = "" if cell is None else without_zero_decimals(str(cell).strip().casefold())
    return re.sub(r"[\s_]|(?<=[a-z])-", "", text.replace("\u2212", "-")).replace("nan", "")


def _ways(cells: Sequence[Any], match: Match, place: Any) -> list[int]:
    """An empty cell leaves the arc as it was written, unless only one-way links are marked."""
    meaning = _BY_HEADING.get(match.heading("direction"), _SIGNED) | {"": FORWARD}
    words = list(map(_word, cells))
    if "oneway" in match.heading("direction") and BOTH not in map(meaning.get, words):
        meaning[""] = BOTH
    for row in (row for row, word in enumerate(words) if word not in meaning):
        usual = "true or false" if "true" in meaning else "directed or undirected"
        usual = "1, -1, or 0 for both ways" if "+1" in meaning else usual
        raise InputError(
            f"{place(row)}: {quoted(match.header[match.column['direction']])} is "
            f"{quoted(cells[row])}; write {usual}, or leave the column out with --column direction="
        )
    return [meaning[word] for word in words]


def _lists_both_ways(arcs: ArcColumns, ways: list[int]) -> bool:
    """As OSMnx does."""
    rows = zip(arcs.source, arcs.target, ways, strict=True)
    pairs = Counter((source, target) for source, target, way in rows if way == BOTH)
    return bool(pairs) and all(pairs[target, source] == n for (source, target), n in pairs.items())
