"""Seeded meshed networks with many sources, as the two tables that planners keep."""

import random
from pathlib import Path

from benchmarks.bench import Bench


def tables(folder: Path) -> list[object]:
    """The arguments that read a folder's links and demands."""
    links, demands = (next(folder.glob(f"{name}.csv*")) for name in ("links", "demands"))
    return [links, "--demands", demands]


def torus(bench: Bench, side: int, commodities: int) -> Path:
    """With even capacities and random pairs, nearly all of its arcs are full at the optimum."""
    folder, chance = bench.folder / f"torus-{side}-{commodities}", random.Random(1)
    folder.mkdir(exist_ok=True)
    links, nodes = ["source,target,capacity,cost"], side * side
    for node in range(nodes):
        for other in ((node + side) % nodes, node - node % side + (node + 1) % side):
            cost = chance.randint(1, 20)
            links += [f"{node},{other},1000,{cost}", f"{other},{node},1000,{cost}"]
    pairs = (chance.sample(range(nodes), 2) for _ in range(commodities))
    demands = [f"{source},{target},{chance.randint(1, 60)}" for source, target in pairs]
    (folder / "links.csv").write_text("\n".join(links))
    (folder / "demands.csv").write_text("\n".join(["source,target,demand", *demands]))
    return folder
