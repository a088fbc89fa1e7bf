"""The arcs of a path that a user has written, by its arcs, its links or its nodes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats import zones
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import Names

STEPS = (r"\s*(?:-+>|=>|>|\u2192)\s*", "[,;|]", r"\s+", "-")  # what may part a path's steps


class NoWalkError(ValueError):
    """With a phrase that follows "its path"."""


class Network:
    """An instance's arcs and nodes by name."""

    def __init__(
        self,
        instance: Instance,
        both_ways: Mapping[str, str] | None = None,
        node_aliases: Mapping[str, str] | None = None,
        *,
        exactly: bool = False,
        retyped: bool = False,
    ) -> None:
        """`both_ways` gives the reverse of each arc whose id the input meant for a link."""
        self.instance = instance
        self.arcs = Names(instance.arc_ids, exactly=exactly, retyped=retyped)
        self.nodes = Names(instance.nodes, node_aliases, exactly=exactly, retyped=retyped)
        self.both_ways = both_ways or {}
        self._tail, self._head = instance.tail.tolist(), instance.head.tolist()

    @cached_property
    def _of_link(self) -> dict[str, list[int]]:
        found = defaultdict(list)
        for arc, link in enumerate(self.instance.link or ()):
            if link:
                found[link].append(arc)
        return found

    @cached_property
    def _arrival(self) -> dict[int | None, int | None]:
        named = zones.arrivals(set(self.instance.nodes))
        return {self.nodes.find(zone): self.nodes.find(node) for zone, node in named.items()}

    @cached_property
    def _between(self) -> dict[tuple[int, int], list[int]]:
        found = defaultdict(list)
        for arc, ends in enumerate(zip(self._tail, self._head, strict=True)):
            found[ends].append(arc)
        return found

    def arcs_named(self, name: str) -> list[int]:
        """An arc, or the arcs of a link; none if the name is unknown."""
        if (arc := self.arcs.find(name)) is None:
            return self._of_link.get(name, [])
        back = self.both_ways.get(self.instance.arc_ids[arc])
        return [
            at for at in (arc, None if back is None else self.arcs.find(back)) if at is not None
        ]

    def nodes_named(self, name: str) -> list[int]:
        """A node, or a zone with its arrival; none if the name is unknown."""
        node = self.nodes.find(name)
        return [at for at in (node, self._arrival.get(node)) if at is not None]

    def knows(self, name: str) -> bool:
        return bool(self.arcs_named(name)) or self.nodes.has(name)

    def as_written(self, ids: Sequence[str], source: int, target: int) -> list[int] | None:
        """The fast way; None unless the very ids of arcs form the path."""
        try:
            path = list(map(self.arcs.number.__getitem__, ids))
        except KeyError:
            return None
        visited = [source, *map(self._head.__getitem__, path)]
        is_walk = visited == [*map(self._tail.__getitem__, path), target]
        return path if is_walk and len(set(visited)) == len(visited) else None

    def along_arcs(self, names: Sequence[str], source: int, target: int) -> list[int]:
        path, node = [], source
        for name in names:
            if not (arcs := self.arcs_named(name)):
                mend = self.arcs.hint(name, "use the ids of arcs")
                raise NoWalkError(f"has the unknown arc {quoted(name)}; {mend}")
            if (arc := next((a for a in arcs if self._tail[a] == node), None)) is None:
                raise NoWalkError(
                    f"breaks at {self.instance.arc_label(arcs[0])}, which does not leave "
                    f"{self._shown(node)}; list the arcs in order, from the source"
                )
            path.append(arc)
            node = self._head[arc]
        self._require_simple([source, *(self._head[arc] for arc in path)], target)
        return path

    def along_nodes(self, names: Sequence[str], source: int, target: int) -> list[list[int]]:
        """For each step, the parallel arcs that make it."""
        for name in names:
            if not self.nodes.has(name):
                mend = self.nodes.hint(name, "correct the name")
                raise NoWalkError(f"has the unknown node {quoted(name)}; {mend}")
        if not names or source not in self.nodes_named(names[0]):
            raise NoWalkError(f"does not begin at {self._shown(source)}; list all its nodes")
        steps, visited = [], [source]
        for name in names[1:]:
            pairs = [(visited[-1], node) for node in self.nodes_named(name)]
            if not (arcs := [arc for pair in pairs for arc in self._between.get(pair, ())]):
                raise NoWalkError(
                    f"goes from {self._shown(visited[-1])} to {quoted(name)}, and no arc does; "
                    "list all its nodes"
                )
            steps.append(arcs)
            visited.append(self._head[arcs[0]])
        self._require_simple(visited, target)
        return steps

    def _require_simple(self, visited: list[int], target: int) -> None:
        if visited[-1] != target:
            raise NoWalkError(
                f"ends at {self._shown(visited[-1])}; continue it to {self._shown(target)}"
            )
        if len(set(visited)) < len(visited):
            raise NoWalkError("passes a node twice; cut out the loop")

    def _shown(self, node: int) -> str:
        return quoted(self.instance.nodes[node])
