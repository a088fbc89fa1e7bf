"""A routing in use, as the table of paths that `-o FILE.csv` writes, or one like it."""

import re
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.source import about
from unsplit_graphstore.formats.tables.columns import DEMANDS
from unsplit_graphstore.formats.tables.listing import Kind, read_listing
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import Names, as_list, split_names, without_text_mark
from unsplit_graphstore.walks import STEPS, Network, NoWalkError

_PATHS = Kind(
    "paths",
    {
        "commodity": ["commodity", *DEMANDS["id"][:5], "service", "tunnel", "lsp", "name"],
        "source": DEMANDS["source"],
        "target": DEMANDS["target"],
        "arcs": ["arcs", "arcids", "links", "linkids", "edges"],
        "nodes": ["nodes", "nodeids", "nodesequence"],
        "path": ["path", "route"],
    },
    lambda found: (
        any(field in found for field in ("arcs", "nodes", "path"))
        and ("commodity" in found or ("source" in found and "target" in found))
    ),
    "a commodity and its arcs, nodes or path",
)
_STEP = " > "
# What a spreadsheet makes of a name such as 1-2 or 123456789012, past all recovery.
_GARBLED = re.compile(
    r"\d+[-./ ]\w+[-./]\d+.*|\d+\.?[- ][^\W\d]{3}|[^\W\d]{3}[- ]\d+|[\d.,]+E\+\d+"
)


@packable
@dataclass(frozen=True)
class RoutingTable:
    """The cells as they were written. A column that the table lacks is empty."""

    rows: list[int]  # their numbers in the file
    commodity: list[str]
    source: list[str]
    target: list[str]
    arcs: list[str]
    nodes: list[str]
    path: list[str]  # arcs or nodes

    def paths(self, instance: Instance) -> dict[str, list[str]]:
        """Arc ids by commodity id; none where the path is empty, or no path of this instance."""
        network = Network(instance, retyped=True)
        row_of = self._row_of_commodities(network)
        by_arcs, by_nodes = (
            {commodity: cells[row] for commodity, row in row_of.items() if cells and cells[row]}
            for cells in (self.arcs or self.path, self.nodes or self.path)
        )
        found = _Walker(network).by_arcs(by_arcs, by_nodes)
        if 2 * len(found) <= len(by_nodes):  # the arcs may have been numbered anew since
            passing = _Walker(network).by_nodes(by_nodes)
            found = passing if len(passing) > len(found) else found
        if self.nodes:
            unsaid = {
                commodity: cell
                for commodity, cell in by_nodes.items()
                if commodity not in found and _says_nothing(by_arcs.get(commodity), network.arcs)
            }
            found |= _Walker(network).by_nodes(unsaid)
        cells = [*by_arcs.values(), *by_nodes.values()]
        if cells and not found:
            _require_known(cells, network)
        ids, arc_id = instance.commodity_ids, instance.arc_ids.__getitem__
        return {ids[at]: list(map(arc_id, found.get(at, ()))) for at in sorted(row_of)}

    def _row_of_commodities(self, network: Network) -> dict[int, int]:
        """By id, and by the ends where the ids tell nothing."""
        instance = network.instance
        ids, nameless = Names(instance.commodity_ids, retyped=True), []
        row_of: dict[int, int] = {}
        twice = set()
        for row, name in enumerate(self.commodity):
            if (commodity := ids.find(name)) is None:
                nameless += [row] * _says_nothing(name, ids)
            elif (first := row_of.setdefault(commodity, row)) != row:
                if not self.source or self._pair(first) == self._pair(row):
                    raise InputError(
                        f"the table of paths lists the commodity {quoted(name)} twice, in rows "
                        f"{self.rows[first]} and {self.rows[row]}; keep one"
                    )
                twice.add(commodity)  # a spreadsheet has made 7 of both 7 and 007
                nameless += [first, row]
        for commodity in twice:
            del row_of[commodity]
        if self.source and self.target and (nameless or not row_of):
            rows = sorted(set(nameless)) if row_of else range(len(self.rows))
            row_of |= self._by_ends(network, rows, row_of)
        if not row_of:
            raise InputError(
                "the table of paths is not about this instance: it has none of its commodities, "
                f"such as {listed(instance.commodity_ids[:3])}"
            )
        return row_of

    def _pair(self, row: int) -> list[str]:
        return self.source[row : row + 1] + self.target[row : row + 1]

    def _by_ends(
        self, network: Network, rows: Sequence[int], taken: dict[int, int]
    ) -> dict[int, int]:
        instance, row_of = network.instance, {}
        waiting: dict[tuple[int, int], deque[int]] = defaultdict(deque)
        pairs = zip(instance.source.tolist(), instance.target.tolist(), strict=True)
        for commodity, pair in enumerate(pairs):
            if commodity not in taken:
                waiting[pair].append(commodity)
        for row in rows:
            sources, targets = (network.nodes_named(c[row]) for c in (self.source, self.target))
            if sources and targets and (queue := waiting[sources[0], targets[-1]]):
                row_of[queue.popleft()] = row
        return row_of


def read_routing_table(path: Path | str, options: ReadOptions = AS_IT_IS) -> RoutingTable:
    """Of the options, only the encoding counts."""
    with about(path):
        fields, rows = read_listing(Path(path), _PATHS, options)
        if not rows:
            raise InputError("it lists no paths")
    return RoutingTable(rows, **{field: fields.get(field, []) for field in _PATHS.vocabulary})


def _says_nothing(cell: str | None, names: Names) -> bool:
    return not cell or (_GARBLED.fullmatch(cell) is not None and not names.has(cell))


def _require_known(cells: list[str], network: Network) -> None:
    names = {name for cell in cells[:1000] for name in _steps(cell, network.knows)}
    if names and not any(map(network.knows, names)):
        raise InputError(
            "the table of paths is not about this instance, which has no arc or node such as "
            + listed(sorted(names)[:3])
        )


def _steps(cell: str, is_known: Callable[[str], bool]) -> list[str]:
    if all(map(is_known, names := cell.split(_STEP))):
        return names
    items = None if is_known(cell) else as_list(cell)
    if items is None:
        return split_names(without_text_mark(cell), STEPS, is_known)
    return list(map(str, items))


class _Walker:
    """Finds the commodities' paths, and leaves out those that are none."""

    def __init__(self, network: Network) -> None:
        self._network, instance = network, network.instance
        self._ends = list(zip(instance.source.tolist(), instance.target.tolist(), strict=True))
        self._load = [0] * instance.arc_count
        # An arc named "a > b" may stand beside arcs named "a" and "b".
        self._has_steps_in_names = any(_STEP in n for n in (*instance.arc_ids, *instance.nodes))

    def by_arcs(self, cells: dict[int, str], nodes: dict[int, str]) -> dict[int, list[int]]:
        """The nodes settle which path is meant, where a cell reads as several."""
        network, found = self._network, {}
        for commodity, cell in cells.items():
            path = network.as_written(cell.split(_STEP), *self._ends[commodity])
            if path and not self._has_steps_in_names:
                found[commodity] = path
                continue
            paths = []
            for names in self._readings(cell, network.arcs):
                with suppress(NoWalkError):
                    paths.append(network.along_arcs(names, *self._ends[commodity]))
            if len(paths) > 1:
                stated = without_text_mark(nodes.get(commodity, ""))
                paths = [path for path in paths if self._nodes_of(path) == stated] or paths
            if paths:
                found[commodity] = paths[0]
        return found

    def _nodes_of(self, path: list[int]) -> str:
        instance = self._network.instance
        return _STEP.join(
            instance.nodes[node] for node in [instance.tail[path[0]], *instance.head[path]]
        )

    def by_nodes(self, cells: dict[int, str]) -> dict[int, list[int]]:
        network, found = self._network, {}
        for commodity, cell in cells.items():
            for names in self._readings(cell, network.nodes):
                with suppress(NoWalkError):
                    steps = network.along_nodes(names, *self._ends[commodity])
                    found[commodity] = [self._one_of(arcs, commodity) for arcs in steps]
                    break
        return found

    def _readings(self, cell: str, names: Names) -> list[list[str]]:
        """The ways to cut a cell into known names."""
        readings = [_steps(cell, names.has)]
        if self._has_steps_in_names:
            parts = cell.split(_STEP)[:1000]
            upto: list[list[list[str]]] = [[[]]]
            for end in range(1, len(parts) + 1):
                lasts = ((at, _STEP.join(parts[at:end])) for at in range(max(end - 12, 0), end))
                ways = [[*way, last] for at, last in lasts if names.has(last) for way in upto[at]]
                upto.append(ways[:256])
            readings += upto[-1]
        return [reading for reading in readings if reading and all(map(names.has, reading))]

    def _one_of(self, parallel: list[int], commodity: int) -> int:
        """Nodes do not say which of several arcs: the allowed one that has the most room."""
        if len(parallel) == 1:
            return parallel[0]
        instance = self._network.instance
        avoided = instance.limits.avoid_arcs.get(commodity, ()) if instance.limits else ()

        def rank(arc: int) -> tuple[bool, bool, int]:
            capacity = int(instance.capacity[arc])
            return arc in avoided or not capacity, capacity > 0, self._load[arc] - capacity

        arc = min(parallel, key=rank)
        self._load[arc] += int(instance.demand[commodity])
        return arc
