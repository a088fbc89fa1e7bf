"""Lemma 6: lay out the commodities' own flows, so that each is the mean of its paths.

Each partial commodity of a component has an interval on the circle of theta, and where there are
two, one interval must end where the other starts. Among parallel branches, a branch with
two partial commodities ties them together. If the flow is almost unsplittable, for any bracketing
of them, these ties form a forest and can all be met.
"""

from collections import defaultdict
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.rounding.seriesparallel.parts import Marks, Parts
from unsplit_pipeline.structure.sp_tree import ARC, PARALLEL, SpTree

Shares = dict[int, Fraction]  # of the demand of each partial commodity
Starts = dict[int, Fraction]  # of their intervals


def lay_out_own(tree: SpTree, instance: Instance) -> Parts | None:
    """The parts of the own flows; None unless those are almost unsplittable."""
    own = instance.own_flows
    assert own is not None
    leaf_of = tree.leaves[tree.leaf_rank(instance.arc_count)]
    own = own.where(np.argsort(leaf_of[own.arc], kind="stable"))
    demand = instance.demand[own.owner]
    partial = np.flatnonzero(own.amount < demand)
    leaves, owners = leaf_of[own.arc[partial]].tolist(), own.owner[partial].tolist()
    shares: dict[int, Shares] = defaultdict(dict)
    fractions = map(Fraction, own.amount[partial].tolist(), demand[partial].tolist())
    for leaf, owner, share in zip(leaves, owners, fractions, strict=True):
        shares[leaf][owner] = share

    children = _children(tree)
    kind = tree.kind.tolist()
    for node in reversed(children):
        if kind[node] == PARALLEL:
            sums: Shares = defaultdict(Fraction)
            for child in children[node]:
                for commodity, share in shares[child].items():
                    sums[commodity] += share
            shares[node] = {commodity: share for commodity, share in sums.items() if share < 1}
        else:
            shares[node] = shares[children[node][0]]
    if any(len(partials) > 2 for partials in shares.values()):
        return None

    starts: dict[int, Starts] = defaultdict(dict)
    for node, below in children.items():
        if kind[node] != PARALLEL:
            starts.update(dict.fromkeys(below, starts[node]))
        elif not _Bundle(below, shares, starts).place(node):
            return None
    phases = [starts[leaf][owner] % 1 for leaf, owner in zip(leaves, owners, strict=True)]
    tops = exact.integers([start.numerator for start in phases])
    bottoms = exact.integers([start.denominator for start in phases])
    each, amount = np.arange(len(partial)), own.amount[partial]
    ends = np.concatenate([np.zeros_like(amount), amount])
    marks = Marks(tops, bottoms, np.tile(each, 2), ends, np.tile(demand[partial], 2))
    return Parts(own.arc, own.owner, partial, amount, each, each + len(each), marks)


def _children(tree: SpTree) -> dict[int, list[int]]:
    """The tree with each run of one kind as a single node, parents first."""
    kind, right = tree.kind.tolist(), tree.right.tolist()
    children: dict[int, list[int]] = {}
    parent_run = [0] * len(kind)
    for node in range(len(kind)):
        run = parent_run[node]
        if node and kind[node] != kind[run]:
            children[run].append(node)
            run = node
        if kind[node] != ARC:
            children.setdefault(run, [])
            parent_run[node + 1] = parent_run[right[node]] = run
    return children


class _Bundle:
    """Shares out the intervals of the commodities in parallel branches."""

    def __init__(
        self, branches: list[int], shares: dict[int, Shares], starts: dict[int, Starts]
    ) -> None:
        self.shares, self.starts = shares, starts
        self.branches_of: dict[int, list[int]] = defaultdict(list)
        for branch in branches:
            for commodity in shares[branch]:
                self.branches_of[commodity].append(branch)
        self.placed: set[int] = set()

    def place(self, bundle: int) -> bool:
        """Whether the ties form a forest; if so, every branch has its starts."""
        given = self.starts[bundle]
        through = list(given)
        if len(through) == 2:
            one, two = through
            if (given[one] + self.shares[bundle][one] - given[two]) % 1:
                through.reverse()  # the first is now the one that ends where the second starts
        for commodity in [*through, *self.branches_of]:
            if commodity not in self.placed:
                ties = self._ties(commodity)
                if ties is None:
                    return False
                self._place_tree(ties, given, through[1:])
        return True

    def _partner(self, branch: int, commodity: int) -> int | None:
        return next((other for other in self.shares[branch] if other != commodity), None)

    def _ties(self, root: int) -> dict[int, int | None] | None:
        """The commodities tied to `root`, each with the branch that leads back; None on a cycle."""
        back: dict[int, int | None] = {root: None}
        queue = [root]
        for commodity in queue:
            for branch in self.branches_of[commodity]:
                partner = self._partner(branch, commodity)
                if partner is not None and branch != back[commodity]:
                    if partner in back:
                        return None
                    back[partner] = branch
                    queue.append(partner)
        self.placed.update(back)
        return back

    def _place_tree(self, back: dict[int, int | None], given: Starts, second: list[int]) -> None:
        """A commodity starts in the branch that leads back, right where its partner there ends.

        On the way to the bundle's second commodity each ends in the branch that leads on. The whole
        ones between go once round the circle, so the second starts where it has to.
        """
        onward: dict[int, int] = {}
        commodity = second[0] if second and second[0] in back else None
        while commodity is not None and (branch := back[commodity]) is not None:
            commodity = self._partner(branch, commodity)
            assert commodity is not None
            onward[commodity] = branch
        for commodity, first in back.items():
            start = given.get(commodity, Fraction(0))
            if first is not None and (partner := self._partner(first, commodity)) is not None:
                start = self.starts[first][partner] + self.shares[first][partner]
            last = onward.get(commodity)
            order = sorted(self.branches_of[commodity], key=lambda b: (b == last) - (b == first))
            for branch in order:
                self.starts[branch][commodity] = start
                start += self.shares[branch][commodity]
