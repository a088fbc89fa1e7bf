"""Compile the loops now, so that no job waits for it: `python -m unsplit.precompile`.

They are kept beside the package, or in NUMBA_CACHE_DIR.
"""

import os
from contextlib import suppress

import unsplit
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.choices import METHOD_NAMES

_OBJECTIVES = ("deviation", "congestion", "cost")


def _mesh(**limits: int) -> dict[str, object]:
    """A ring with chords, which has many sources and is not series-parallel."""
    count = 9
    arcs = [
        {"source": n, "target": (n + step) % count, "capacity": 60 + n, "cost": step**2, "delay": 1}
        for n in range(count)
        for step in (1, 2, count - 1)
    ]
    commodities = [
        {"source": n, "target": (n + step) % count, "demand": 5 + n + step, **limits}
        for n in range(count)
        for step in (3, 4)
    ]
    return {"arcs": arcs, "commodities": commodities}


def main() -> None:
    os.environ["UNSPLIT_COMPILE"] = "always"
    for family in ("sp", "grid"):
        given = unsplit.Instance(generate(family, 60, 16, doubling=True))
        for instance in (given, unsplit.Instance(generate(family, 60, 16, flow=False))):
            for objective in _OBJECTIVES:
                with suppress(unsplit.InfeasibleError):
                    unsplit.solve(instance, objective=objective, effort=1).to_json()
        for method in METHOD_NAMES:
            for run in (unsplit.solve, unsplit.decompose):
                with suppress(unsplit.InputError):  # it does not apply
                    run(given, method=method).to_json()
    for mesh in (_mesh(), _mesh(max_hops=3)):
        for objective in _OBJECTIVES[1:]:
            unsplit.solve(mesh, objective=objective, effort=1).to_json()


if __name__ == "__main__":
    main()
