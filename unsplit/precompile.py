"""Compile the loops now, so that no job waits for it: `python -m unsplit.precompile`.

They are kept beside the package, or in NUMBA_CACHE_DIR.
"""

import os
from contextlib import suppress

import unsplit
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.choices import METHOD_NAMES

_OBJECTIVES = ("deviation", "congestion", "cost")


def _mesh(count: int, capacity: int, **limits: int) -> unsplit.Instance:
    """A ring with chords, which has many sources and is not series-parallel."""
    arcs = [
        {"source": n, "target": (n + step) % count, "capacity": capacity + n, "cost": step % 7}
        for n in range(count)
        for step in (1, 2, count - 1)
    ]
    commodities = [
        {"source": n, "target": (n + step) % count, "demand": 5 + n % 9 + step, **limits}
        for n in range(count)
        for step in (3, 4)
    ]
    return unsplit.Instance.from_dict({"arcs": arcs, "commodities": commodities})


def run_every_method() -> None:
    for family in ("sp", "grid"):
        given = unsplit.Instance(generate(family, 60, 16, doubling=True))
        for instance in (given, unsplit.Instance(generate(family, 60, 16, flow=False))):
            for objective in _OBJECTIVES:
                with suppress(unsplit.InfeasibleError):
                    unsplit.solve(instance, objective=objective, effort=1).to_json()
        unsplit.solve(given, max_hops=1000, effort=0)
        for method in METHOD_NAMES:
            for run in (unsplit.solve, unsplit.decompose):
                with suppress(unsplit.InputError):  # it does not apply
                    run(given, method=method).to_json()
    for mesh in (_mesh(9, 60), _mesh(40, 60), _mesh(40, 60, max_hops=3)):
        cheapest = unsplit.solve(mesh, objective="cost", effort=1)
        unsplit.solve(mesh, objective="congestion", effort=1)
        unsplit.solve(mesh, start=cheapest, max_moves=3, effort=1)
        unsplit.solve(mesh, start=cheapest, objective="moves", target="0.4", effort=1)
        unsplit.solve(mesh, backup="links", effort=1)
    unsplit.study(_mesh(9, 60), fail="links", effort=0)
    unsplit.solve(_mesh(40, 5), objective="carried", effort=1)


if __name__ == "__main__":
    os.environ["UNSPLIT_COMPILE"] = "always"
    run_every_method()
