"""Tunnels in a backbone, from two CSV files. The links and the traffic are made up.

On the command line:  unsplit solve links.csv --demands demands.csv --undirected
"""

import sys
from pathlib import Path

import unsplit

here = Path(__file__).parent
backbone = unsplit.read(here / "links.csv", demands=here / "demands.csv", undirected=True)
routing = unsplit.solve(backbone)
print(routing.summary())

largest = max(routing.demands, key=routing.demands.get)
print("the largest tunnel takes", " > ".join(routing.node_paths[largest]))
for report in sys.argv[1:]:
    routing.report(report)
