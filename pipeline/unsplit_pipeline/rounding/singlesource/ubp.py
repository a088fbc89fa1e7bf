"""The method `ubp`: the upper bound preserving steps of Morell and Skutella, section 2.

A step reroutes a commodity, from the source to a node on its path, along arcs with y <= x. So an
arc that keeps the bound keeps it for ever, and the others can be mended one at a time.
"""

from unsplit_graphstore import exact
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.source_flow import SourceFlow
from unsplit_pipeline.rounding.singlesource.rerouting import Rerouting, Step


def route(flow: SourceFlow, start: Paths | None, step_limit: int | None) -> Paths:
    """Paths with y <= x + D. Without a start, all demands but one fit in x: Corollary 1."""
    routing, largest = Rerouting(flow, start, step_limit), exact.largest(flow.demand)

    def allowed(arc: int) -> int:
        if start is not None:
            return largest
        return max((routing.demand[i] for i in routing.users[arc]), default=0)

    for arc in sorted(range(len(flow.x)), key=lambda arc: -routing.surplus[arc]):
        while routing.surplus[arc] > allowed(arc):
            routing.step(*_step_towards(routing, arc), instead="upper")
    return Paths.of(routing.paths)


def _step_towards(routing: Rerouting, overloaded: int) -> Step:
    """A step that relieves the arc, or an arc with y > x that is in the way of such a step.

    The search grows a set of nodes in layers. A layer has the nodes that commodities visit after
    an arc in the way, and those that lead there along arcs with y <= x; the arcs with y > x that
    enter it are in the way next. It reaches the source, as y and x bring the same into any set.
    The step lowers the load entering one layer and raises none before it, so the steps end.
    """
    onward: dict[int, int] = {}
    in_the_way = {overloaded}
    while True:
        met: list[int] = []
        for commodity in routing.in_turn(set().union(*(routing.users[a] for a in in_the_way))):
            path = routing.paths[commodity]
            first = next(at for at, arc in enumerate(path) if arc in in_the_way)
            for at in range(len(path) - 1, first - 1, -1):
                if detour := _detour(routing, routing.head[path[at]], onward, met):
                    return commodity, detour + path[at + 1 :]
        in_the_way = {arc for arc in met if routing.tail[arc] not in onward}


def _detour(routing: Rerouting, goal: int, onward: dict[int, int], met: list[int]) -> list[int]:
    """A path to the goal through new nodes with y <= x, if any. Other arcs are added to `met`."""
    stack, surplus = [(goal, -1)], routing.surplus
    while stack:
        node, arc = stack.pop()
        if node in onward:
            continue
        onward[node] = arc
        if node == routing.source:
            path = []
            while node != goal:
                path.append(onward[node])
                node = routing.head[path[-1]]
            return path
        for arc in sorted(routing.arcs_into[node], key=surplus.__getitem__, reverse=True):
            if surplus[arc] > 0:
                met.append(arc)
            elif routing.x[arc]:
                stack.append((routing.tail[arc], arc))
    return []
