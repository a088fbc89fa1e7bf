"""SNDlib networks, in the native text and in XML."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from unsplit_graphstore.build import ArcColumns, CommodityColumns, is_unlimited
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import (
    Draft,
    Position,
    at_lines,
    is_zero,
    position,
    require_declared,
    transposed,
)
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.xml_tree import parse_xml, text_at

_SECTION = re.compile(r"([A-Z_]+) \(( \))?", re.IGNORECASE)
_WORD = r"([^ ()]+)"
_ENDS = rf"{_WORD} \( {_WORD} {_WORD} \)"
_LINES = {
    "NODES": (re.compile(rf"{_WORD}(?: \((?: {_WORD} {_WORD})? \))?"), "ID ( X Y )"),
    "LINKS": (
        re.compile(rf"{_ENDS} {_WORD} {_WORD} {_WORD} {_WORD}(?: \(([^()]*)\))?"),
        "ID ( SOURCE TARGET ) CAPACITY CAPACITY_COST ROUTING_COST SETUP_COST ( MODULES )",
    ),
    "DEMANDS": (
        re.compile(rf"{_ENDS} {_WORD} {_WORD} {_WORD}"),
        "ID ( SOURCE TARGET ) ROUTING_UNIT DEMAND MAX_PATH_LENGTH",
    ),
}


@dataclass
class _Network:
    nodes: dict[str, Position] = field(default_factory=dict)
    links: list[tuple[Any, ...]] = field(default_factory=list)  # source, target, id, capacity, cost
    # source, target, demand, id, hop limit
    demands: list[tuple[Any, ...]] = field(default_factory=list)
    paths: dict[str | None, list[list[str]]] = field(default_factory=dict)  # by demand
    lines: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))  # by section
    ignored: set[str] = field(default_factory=set)

    def note_link(self, has_modules: bool, *fixed_costs: str | None) -> None:
        if has_modules:
            self.ignored.add("capacity modules that could be added")
        if not all(cost is None or is_zero(cost) for cost in fixed_costs):
            self.ignored.add("fixed costs of links")

    def note_demand(self, routing_unit: str | None) -> None:
        if not re.fullmatch(r"1(\.0*)?", routing_unit or "1"):
            self.ignored.add("routing units")


def read(source: Source) -> Draft:
    network = _Network()
    is_xml = source.text.lstrip().startswith("<")
    (_parse_xml if is_xml else _parse_native)(source, network)
    draft = _draft(network)
    if not is_xml:
        draft.arcs.place = at_lines(network.lines["LINKS"])
        draft.commodities.place = at_lines(network.lines["DEMANDS"])
    require_declared(draft.arcs, draft.nodes)
    return draft


def _parse_native(source: Source, network: _Network) -> None:
    section, depth = "", 0
    path_words: list[tuple[int, str]] = []
    for number, written in source.lines("#"):
        line = " ".join(written.replace("(", " ( ").replace(")", " ) ").split())
        if depth == 0:
            if opening := _SECTION.fullmatch(line):
                section, depth = opening[1].upper(), 0 if opening[2] else 1
            elif line[0] != "?":
                raise InputError(
                    f"line {number}: {quoted(written)} begins no section, like LINKS ("
                )
        elif section == "ADMISSIBLE_PATHS":
            depth += line.count("(") - line.count(")")
            path_words += [(number, word) for word in line.split()]
        elif line == ")":
            depth -= 1
        elif section in _LINES:
            pattern, form = _LINES[section]
            if not (entry := pattern.fullmatch(line)):
                raise InputError(f"line {number}: {quoted(written)} must have the form {form}")
            _add_entry(network, section, entry.groups())
            network.lines[section].append(number)
        elif section != "META":
            depth += line.count("(") - line.count(")")
            network.ignored.add(f"section {quoted(section)}")
    if depth:
        raise InputError(f"the section {section} is not closed; the file may be cut short")
    if not source.options.ignore_limits:
        _add_paths(network, path_words)


def _add_paths(network: _Network, words: list[tuple[int, str]]) -> None:
    """DEMAND ( PATH ( LINK ... ) ... ), over any number of lines."""
    known = {demand[3] for demand in network.demands}
    depth, name = 0, ""
    paths: list[list[str]] = []
    for number, word in words:
        if word == ")":
            depth = max(depth - 1, 0)
        elif word != "(" and depth == 2:
            paths[-1].append(word)
        elif word != "(":
            name = word
        elif depth == 0 and name in known:
            paths, depth = network.paths.setdefault(name, []), 1
        elif depth == 1:
            paths.append([])
            depth = 2
        else:
            raise InputError(
                f"line {number}: the admissible paths of {quoted(name)} must belong to a listed "
                "demand, and have the form DEMAND ( PATH ( LINKS ) )"
            )


def _add_entry(network: _Network, section: str, words: tuple[Any, ...]) -> None:
    if section == "NODES":
        network.nodes[words[0]] = position(*words[1:])
    elif section == "LINKS":
        name, source, target, capacity, capacity_cost, cost, setup_cost, modules = words
        network.links.append((source, target, name, capacity, cost))
        network.note_link(bool(modules and modules.strip()), capacity_cost, setup_cost)
    else:
        name, source, target, routing_unit, demand, hop_limit = words
        network.demands.append((source, target, demand, name, hop_limit))
        network.note_demand(routing_unit)


def _parse_xml(source: Source, network: _Network) -> None:
    root = parse_xml(source.text)
    for node in root.iter("node"):
        place = position(text_at(node, "coordinates/x"), text_at(node, "coordinates/y"))
        network.nodes[node.get("id", "").strip()] = place
    for link in root.iter("link"):
        ends = text_at(link, "source"), text_at(link, "target")
        capacity = text_at(link, "preInstalledModule/capacity") or "0"
        network.links.append((*ends, link.get("id"), capacity, text_at(link, "routingCost")))
        fixed_costs = text_at(link, "preInstalledModule/cost"), text_at(link, "setupCost")
        network.note_link(link.find(".//addModule") is not None, *fixed_costs)
    for demand in root.iter("demand"):
        ends = text_at(demand, "source"), text_at(demand, "target")
        name, hop_limit = demand.get("id"), text_at(demand, "maxPathLength")
        network.demands.append((*ends, text_at(demand, "demandValue"), name, hop_limit))
        network.note_demand(text_at(demand, "routingUnit"))
        network.paths[name] = [
            [text_at(link, ".") or "" for link in path.iter("linkId")]
            for path in demand.iter("admissiblePath")
        ]


def _draft(network: _Network) -> Draft:
    source, target, ids, capacity, cost = transposed(network.links, 5)
    arcs = ArcColumns(source, target, ids, capacity, cost=cost)
    origins, destinations, amounts, names, hop_limits = transposed(network.demands, 5)
    draft = Draft(arcs, CommodityColumns(origins, destinations, amounts, names), network.nodes)
    draft.commodities.max_hops = [None if is_unlimited(most) else most for most in hop_limits]
    draft.commodities.paths = [network.paths.get(name) or None for name in names]
    draft.fixed_fields = True
    if network.ignored:
        draft.notices.append(f"ignored: {'; '.join(sorted(network.ignored))}")
    uninstalled = sum(map(is_zero, capacity))
    if uninstalled == len(capacity):
        arcs.capacity = None  # a network to be planned, not one that is closed
    elif uninstalled:
        draft.notices.append(
            f"{uninstalled:,} of {len(capacity):,} links have no installed capacity and are "
            "closed; --capacity C gives every arc one"
        )
    if Counter(zip(source, target, strict=True)) != Counter(zip(target, source, strict=True)):
        draft.two_way = [True] * len(source)
    elif source:
        draft.notices.append(
            "every link is listed in both directions, so each was read as one arc; "
            "--undirected makes two of each"
        )
    return draft
