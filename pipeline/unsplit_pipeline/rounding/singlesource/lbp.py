"""The method `lbp`: the lower bound preserving steps of Morell and Skutella, section 3.

A step takes a commodity off the first arcs of its path, if they all have y >= x, and sends it to
the same node along any other path. So an arc that keeps the bound keeps it for ever.
"""

from collections.abc import Iterator

from unsplit_graphstore import exact
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource.covering import largest_beyond
from unsplit_pipeline.rounding.singlesource.rerouting import Rerouting, Step


def route(flow: SourceFlow, start: Paths | None, step_limit: int | None) -> Paths:
    """Paths with y >= x - D. Without a start, D is that of each arc's own sinks: Corollary 2."""
    routing = Rerouting(flow, start, step_limit)
    allowed = largest_beyond(flow) if start is None else [exact.largest(flow.demand)] * len(flow.x)

    def short() -> list[int]:
        return [arc for arc, more in enumerate(routing.surplus) if -more > allowed[arc]]

    while arcs := short():  # again only if a path was taken off the arcs without flow
        for arc in sorted(arcs, key=routing.surplus.__getitem__):
            steps = _steps_towards(routing, arc)
            while -routing.surplus[arc] > allowed[arc]:
                routing.step(*next(steps), instead="lower")
    return Paths.of(routing.paths)


def _steps_towards(routing: Rerouting, underloaded: int) -> Iterator[Step]:
    while True:
        yield from _search(routing, underloaded)


def _search(routing: Rerouting, underloaded: int) -> Iterator[Step]:
    """Steps that add to the arc, or to an arc with y < x that holds a useful commodity back.

    The search grows a set of nodes in layers. A layer has the nodes that the wanting arcs lead to.
    A commodity that enters it is free to move, or its last arc with y < x is wanting next, as in
    Proposition 1. Some commodity is free in the end, as y brings as much into the set as x does.

    That argument needs paths on the acyclic arcs of positive flow. A path that strays from them
    is replaced whole when the search comes to its sink, which happens to it once at most.
    """
    inside: set[int] = set()
    wanting = {underloaded}
    while True:
        layer = _new_layer(routing, wanting, inside)
        arcs = (arc for node in layer for arc in routing.arcs_into[node])
        held, strays, stepped = set(), [], False
        for commodity in routing.in_turn(set().union(*(routing.users[arc] for arc in arcs))):
            path = routing.paths[commodity]
            entry = next(at for at, arc in enumerate(path) if routing.head[arc] in inside)
            holding = next((arc for arc in path[entry::-1] if routing.surplus[arc] < 0), None)
            if holding is None and len(layer) == len(inside):  # no earlier layer to disturb: go far
                for arc in path[entry + 1 :]:
                    if routing.surplus[arc] < 0 or routing.head[arc] not in layer:
                        break
                    entry += 1
            node = routing.head[path[entry]]
            if holding is None and node in layer:
                new = _path_through(routing, wanting, layer, node) + path[entry + 1 :]
                if len({routing.head[arc] for arc in new}) == len(new):
                    yield commodity, new
                    stepped = True
                    if any(arc in wanting and routing.surplus[arc] >= 0 for arc in new):
                        return
                    continue
            if holding is not None and all(map(routing.x.__getitem__, path)):
                held.add(holding)
            elif routing.sink[commodity] in layer:
                strays.append(commodity)
        if strays and not stepped:
            yield strays[0], _path_through(routing, wanting, layer, routing.sink[strays[0]])
        if strays or stepped:
            return
        wanting = held


def _new_layer(routing: Rerouting, wanting: set[int], inside: set[int]) -> set[int]:
    """The nodes that the arcs lead to and that are not yet inside. They are inside afterwards."""
    layer, stack = set(), list(wanting)
    while stack:
        node = routing.head[stack.pop()]
        if node not in inside:
            inside.add(node)
            layer.add(node)
            stack += routing.leaving[node]
    return layer


def _path_through(routing: Rerouting, wanting: set[int], layer: set[int], node: int) -> list[int]:
    """A path from the source, through a wanting arc, to this node of their layer."""
    ending: list[int] = []
    while not ending or ending[-1] not in wanting:
        ways = (a for a in routing.entering[node] if a in wanting or routing.tail[a] in layer)
        ending.append(min(ways, key=routing.surplus.__getitem__))
        node = routing.tail[ending[-1]]
    return routing.emptiest_path(node) + ending[::-1]
