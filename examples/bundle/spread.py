"""Flows over a bundle of five links. A flow must stay on one link, or its packets are reordered."""

from pathlib import Path

import unsplit

bundle = unsplit.read(Path(__file__).with_name("bundle.json"))
routing = unsplit.solve(bundle)
print(routing.summary())
for link, load in routing.loads.items():
    flows = [name for name, path in routing.paths.items() if link in path]
    print(f"{link:<10} {float(load):6.1f} of {bundle.arcs[link].capacity}: {', '.join(flows)}")

# Used in turn, each for its weight of the time, these routings give the ideal split exactly.
combination = unsplit.decompose(bundle)
for term in combination:
    print(f"weight {float(term.weight):.3f}, congestion {float(term.congestion):.3f}")

# If a leased line gets dearer, the combination already holds an answer.
repriced = combination.cheapest({"leased-1": 12})
print("with leased-1 at 12, it carries", float(repriced.loads["leased-1"]))
