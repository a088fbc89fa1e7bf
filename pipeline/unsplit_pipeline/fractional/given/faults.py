"""What is wrong with a given flow, and what its repair changed."""

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Ints, Number
from unsplit_graphstore.instance import Instance


def excesses(instance: Instance, x: Ints) -> Ints:
    """How much more arrives at each node than the commodities need there."""
    nodes = np.concatenate([instance.head, instance.tail, instance.source, instance.target])
    amounts = np.concatenate([x, -x, instance.demand, -instance.demand])
    return exact.sum_by(nodes, amounts, instance.node_count).astype(object)


def repair_notice(instance: Instance, change: Number, arc: int) -> tuple[str, ...]:
    """`change` is the largest one, in the instance's units."""
    if not change:
        return ()
    amount = exact.as_decimal(exact.ratio(change.numerator, change.denominator * instance.scale))
    return (
        f"the given flow was repaired to an exact one; the largest change is {amount}, "
        f"on {instance.arc_label(arc)}",
    )
