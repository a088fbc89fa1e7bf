"""Priorities, links and shared-risk groups, from their columns. A fault in one is a notice."""

import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns, CommodityColumns, is_given, row_label
from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats.limit_columns import is_blank
from unsplit_graphstore.instance import NO_PRIORITY, Instance
from unsplit_graphstore.lookup import as_list, without_zero_decimals
from unsplit_graphstore.scaling import Column

_BETWEEN_GROUPS = re.compile(r"[,;|\n]")
_CODE = re.compile(r".|.*[\d_-].*")


def with_group_columns(
    instance: Instance, arcs: ArcColumns, commodities: CommodityColumns
) -> Instance:
    notices = list(instance.notices)
    usable = {}
    for field, kinds in (("link", Mapping | list), ("risks", Mapping)):
        column = getattr(arcs, field)
        if is_given(column) and any(isinstance(cell, kinds) for cell in column):
            notices.append(f"ignored the arcs' {field}, whose values are not names")
        elif is_given(column):
            usable[field] = column
    link = ["" if cell is None else _name(cell) for cell in usable.get("link", ())]
    risks = _risks(usable.get("risks", ()), notices)
    instance = replace(
        instance,
        link=link if any(link) else None,
        risks=risks if any(risks) else None,
        notices=tuple(notices),
    )
    return _with_priorities(instance, commodities)


def _name(cell: object) -> str:
    return cell if isinstance(cell, str) else without_zero_decimals(str(cell))


def _risks(column: Column, notices: list[str]) -> list[list[str]]:
    lists = [[] if is_blank(cell) else as_list(cell) for cell in column]
    texts = {
        row: [" ".join(part.split()) for part in _BETWEEN_GROUPS.split(_name(column[row]))]
        for row, items in enumerate(lists)
        if items is None
    }
    parts = dict.fromkeys(part for row in texts.values() for part in row)
    spaced = [part for part in parts if " " in part]
    at_spaces = any(_lists_several(part.split(), parts) for part in spaced)
    if spaced and not at_spaces:
        notices.append(
            f"read {quoted(spaced[0])} as one shared-risk group; put semicolons between several"
        )
    for row, names in texts.items():
        lists[row] = " ".join(names).split() if at_spaces else names
    return [list(dict.fromkeys(filter(None, map(_name, names or ())))) for names in lists]


def _lists_several(words: list[str], parts: Mapping[str, None]) -> bool:
    """The words "r1 r2" are two groups, and "Rhine bridge" is one."""
    return (
        all(map(_CODE.fullmatch, words))
        or any(word in parts for word in words)
        or len({word[:3] for word in words}) == 1
    )


def _with_priorities(instance: Instance, commodities: CommodityColumns) -> Instance:
    if commodities.priority is None or not is_given(commodities.priority):
        return instance
    texts = ["" if is_blank(cell) else str(cell) for cell in commodities.priority]
    rank = {text: _rank(text) for text in dict.fromkeys(texts)}
    for text in (text for text in rank if rank[text] is None):
        label = row_label("commodity", instance.commodity_ids, commodities.place)
        fault = (
            f"{label(texts.index(text))}: its priority is {quoted(text)}; write whole numbers, "
            "1 for what comes first"
        )
        notices = (*instance.notices, f"ignored the priorities: {fault}")
        return replace(instance, priority_fault=fault, notices=notices)
    priority = np.array([rank[text] for text in texts], np.int64)
    return replace(instance, priority=priority) if any(texts) else instance


def _rank(text: str) -> int | None:
    try:
        rank = exact.parse_number(text) if text else NO_PRIORITY
    except ValueError:
        return None
    return rank if isinstance(rank, int) and (not text or abs(rank) < NO_PRIORITY) else None
