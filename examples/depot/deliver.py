"""A depot serves shops through three hubs. An order travels whole; a pallet costs by the leg."""

import networkx as nx

import unsplit

roads = nx.DiGraph(name="depot")
for start, end, pallets, price in [
    ("depot", "north hub", 40, 3),
    ("depot", "centre hub", 30, 2),
    ("depot", "south hub", 40, 4),
    ("centre hub", "north hub", 12, 2),
    ("centre hub", "south hub", 12, 1),
    ("north hub", "harbour", 26, 2),
    ("north hub", "old town", 14, 3),
    ("centre hub", "old town", 12, 1),
    ("centre hub", "station", 12, 2),
    ("south hub", "station", 14, 3),
    ("south hub", "airport", 30, 2),
    ("old town", "harbour", 8, 1),
    ("station", "airport", 8, 1),
]:
    roads.add_edge(start, end, capacity=pallets, cost=price)

orders = {"harbour": [13, 7], "old town": [7, 5, 3], "station": [12, 6], "airport": [14, 10]}
shipments = [("depot", shop, size) for shop, sizes in orders.items() for size in sizes]

routing = unsplit.solve(unsplit.Instance.from_networkx(roads, shipments), objective="cost")
print(routing.summary())
for order, stops in routing.node_paths.items():
    print(f"{routing.demands[order]:>3} pallets: {' > '.join(stops)}")
