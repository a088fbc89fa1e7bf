"""On an sp-tree and from one source, the prices prove the cheapest flow's cost exactly."""

import numpy as np
import pytest

from unsplit_pipeline import stages
from unsplit_pipeline.generate import generate
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.model.outcomes import Refuted
from unsplit_pipeline.verify.certificate import check_bounds


@pytest.mark.parametrize("family", ["sp", "ladder", "chain", "links", "grid", "layers"])
def test_the_bound_meets_the_flow(family, uncompiled):
    priced = 0
    for seed in range(25):
        instance = generate(family, 30, 8, seed, flow=False)
        closed = np.arange(instance.arc_count) == (seed if seed % 3 == 0 else -1)
        instance = instance.changed(capacity=np.where(closed, 0, instance.capacity))
        found = stages.run(instance, Options(objective="cost", effort=0))
        if not isinstance(found, Refuted):
            assert found.fractional.cost_bound == found.instance.price(found.fractional.x)
            assert check_bounds(found) == ()
            priced += len(found.fractional.prices.arcs) > closed.sum()
    assert priced >= 5
