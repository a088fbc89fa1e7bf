"""What the fractional stage hands on: an exact multiflow, or the proof that there is none."""

from dataclasses import dataclass

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import UnsplitError
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import Flows, Instance


@packable
@dataclass(frozen=True, eq=False)
class Certificate:
    """Integer lengths on some arcs of finite capacity; the others have length 0.

    Congestion is at least sum(demand x shortest distance) / sum(length x capacity). A closed arc
    is a way through unless it has a length. With `integer`, capacities count rounded down.
    """

    arcs: Indices
    lengths: Ints
    integer: bool = False


@packable
@dataclass(frozen=True, eq=False)
class Fractional:
    """An instance whose `flow` is the total of an exact multiflow, at a finer scale if need be.

    Every commodity needs a path, and no source's flow has a cycle.
    """

    instance: Instance
    by_source: Flows | None = None  # owned by source nodes; for `general` on several sources
    lower_bound: Number | None = None  # where congestion was minimised: what `certificate` proves
    certificate: Certificate | None = None
    notices: tuple[str, ...] = ()
    circulation: Ints | None = None  # cancelled, although a lower limit or the cost wants it

    @property
    def x(self) -> Ints:
        assert self.instance.flow is not None
        return self.instance.flow

    @property
    def with_cycles(self) -> Ints:
        return self.x if self.circulation is None else self.x + self.circulation


class NoFlowError(UnsplitError):
    """No multiflow keeps the limits. There is no certificate where lower limits are the cause."""

    def __init__(self, reason: str, certificate: Certificate | None = None) -> None:
        super().__init__(reason)
        self.certificate = certificate
