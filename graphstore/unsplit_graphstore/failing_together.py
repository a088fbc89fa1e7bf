"""The arcs that fail together: of a link, at a node, in a shared-risk group."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any

from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats.links import BACK
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import ITEMS, Names, as_list, split_names
from unsplit_graphstore.walks import Network

KINDS = ("links", "arcs", "nodes", "risks")
ANY = "link, arc or node"  # what a name is, where nothing tells


def arcs_by_link(instance: Instance) -> dict[str, list[int]]:
    """By `link`, else L with L:back, else opposite arcs in their order."""
    ids = set(instance.arc_ids)
    links = defaultdict(list)
    unpaired: dict[tuple[int, int], deque[str]] = defaultdict(deque)
    rows = zip(instance.arc_ids, instance.tail.tolist(), instance.head.tolist(), strict=True)
    for arc, (name, tail, head) in enumerate(rows):
        forward = name.removesuffix(BACK)
        if instance.link and instance.link[arc]:
            name = instance.link[arc]
        elif forward in ids and forward + BACK in ids:
            name = forward
        elif unpaired[head, tail]:
            name = unpaired[head, tail].popleft()
        else:
            unpaired[tail, head].append(name)
        links[name].append(arc)
    return dict(links)


def arcs_by_node(instance: Instance, links: dict[str, list[int]]) -> dict[int, set[int]]:
    found, tail, head = defaultdict(set), instance.tail.tolist(), instance.head.tolist()
    for arcs in links.values():
        for node in {ends[arc] for arc in arcs for ends in (tail, head)}:
            found[node].update(arcs)
    return dict(found)


def arcs_by_risk(instance: Instance, links: dict[str, list[int]]) -> dict[str, set[int]]:
    found = defaultdict(set)
    if instance.risks:
        for arcs in links.values():
            for group in dict.fromkeys(group for arc in arcs for group in instance.risks[arc]):
                found[group].update(arcs)
    return dict(found)


class Parts:
    """The arcs that fail with what a user names."""

    def __init__(self, instance: Instance) -> None:
        self._network, links = Network(instance), arcs_by_link(instance)
        self._at_nodes = arcs_by_node(instance, links)
        self._link_of = {arc: arcs for arcs in links.values() for arc in arcs}
        self._sets: dict[str, Mapping[str, Iterable[int]]] = {
            "link": links,
            "risk": arcs_by_risk(instance, links),
        }
        self._titles = {part: list(sets) for part, sets in self._sets.items()}
        self._names = {part: Names(titles) for part, titles in self._titles.items()}
        self._names |= {"arc": self._network.arcs, "node": self._network.nodes}

    def names(self, part: str, cell: Any) -> list[str]:
        def is_known(name: str) -> bool:
            return bool(self._meanings(part, name))

        items = None if is_known(str(cell)) else as_list(cell)
        return split_names(str(cell), ITEMS, is_known) if items is None else [*map(str, items)]

    def find(self, part: str, name: str) -> tuple[Iterable[int], int]:
        """With the node, or -1."""
        meanings = self._meanings(part, name)
        if not meanings:
            mend = self._names.get(part, self._names["link"]).hint(name, "correct the name")
            raise LookupError(f"there is no {part} {quoted(name)}; {mend}")
        if len(meanings) > 1:
            raise LookupError(
                f"{quoted(name)} is both a {' and a '.join(meanings)}; list it under one of "
                + ", ".join(KINDS)
            )
        return next(iter(meanings.values()))

    def _meanings(self, part: str, name: str) -> dict[str, tuple[Iterable[int], int]]:
        found: dict[str, tuple[Iterable[int], int]] = {}
        for kind, sets in self._sets.items():
            if part in (kind, ANY) and (at := self._names[kind].find(name)) is not None:
                found[kind] = sets[self._titles[kind][at]], -1
        arc = self._network.arcs.find(name)
        if arc is not None and part in ("link", "arc", ANY) and "link" not in found:
            found["arc"] = self._link_of[arc] if part == "link" else [arc], -1
        if part in ("node", ANY) and (nodes := self._network.nodes_named(name)):
            found["node"] = (
                [arc for node in nodes for arc in self._at_nodes.get(node, ())],
                nodes[0],
            )
        return found
