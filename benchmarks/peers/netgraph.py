"""Every link failure in NetGraph, with demands split evenly over the shortest paths.

NetGraph drops what does not fit, so its links get ample capacity, and loads are read off its flows.
"""

from collections import Counter

import netgraph_core
import ngraph
from ngraph.analysis.functions import build_demand_placement_inputs
from ngraph.analysis.placement import place_demands

from benchmarks.peers.network import Network


def link_failures(network: Network) -> tuple[int, float]:
    """Their number, and the worst utilisation. Links have the same capacity both ways."""
    model, capacity, unpaired = ngraph.Network(), {}, Counter()
    for node in range(len(network.leaving)):
        model.add_node(ngraph.Node(f"n{node}"))
    for arc, (tail, head) in enumerate(zip(network.tail, network.head, strict=True)):
        is_back = unpaired[head, tail] > 0
        unpaired[(head, tail) if is_back else (tail, head)] += -1 if is_back else 1
        if not is_back:
            link = ngraph.Link(
                f"n{tail}", f"n{head}", 4 * sum(network.demand), round(network.cost[arc]) or 1
            )
            model.add_link(link)
            capacity[link.id] = network.capacity[arc]
    demands = [
        {"source": f"^n{source}$", "target": f"^n{target}$", "volume": volume, "mode": "pairwise"}
        | {"flow_policy": "SHORTEST_PATHS_ECMP"}
        for source, target, volume in zip(
            network.source, network.target, network.demand, strict=True
        )
    ]
    context, expansion, ends = build_demand_placement_inputs(model, demands)
    volumes, graph, worst = (
        [demand.volume for demand in expansion.demands],
        context.multidigraph,
        0.0,
    )
    room = [
        capacity[context.edge_mapper.decode_ext_id(edge).link_id]
        for edge in graph.ext_edge_ids_view().tolist()
    ]
    for link in capacity:
        flows = netgraph_core.FlowGraph(graph)
        masks = context.build_node_mask(set()), context.build_edge_mask({link})
        place_demands(expansion.demands, volumes, flows, context, *masks, resolved_ids=ends)
        worst = max(worst, float((flows.edge_flow_view() / room).max()))
    return len(capacity), worst
