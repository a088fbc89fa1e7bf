"""The proofs of optimality that follow from a result's own bounds, since loads are whole multiples
of the demands' greatest common divisor. Other proofs cannot be checked without solving again."""

import math
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError
from unsplit_graphstore.exact import Number
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.outcomes import Routed, overloaded

MEETS_BOUND = "it meets its bound"
NEXT_TO_BOUND = "no whole multiple of the demands' common divisor lies between it and its bound"
NEAREST_LOAD = (
    "no load that the demands add up to is nearer to the fractional flow on the worst arc"
)
NO_MOVES = "it moves nothing"
_CHECKABLE = (MEETS_BOUND, NEXT_TO_BOUND, NEAREST_LOAD, NO_MOVES)


def check_optimality(routed: Routed) -> tuple[str, ...]:
    """For a result whose bounds have been checked. Returns what could not be checked."""
    if routed.proof is None or proof_by_bounds(routed):
        return ()
    if routed.proof in _CHECKABLE or not routed.proof:
        raise CheckError("the routing is called optimal, but its bounds do not prove that")
    return (f"that the routing is optimal was not checked again; its proof is: {routed.proof}",)


def proof_by_bounds(routed: Routed) -> str | None:
    instance, fractional = routed.instance, routed.fractional
    if routed.protection or (routed.loads[instance.capacity == 0] > 0).any():
        return None
    unit = int(np.gcd.reduce(instance.demand, initial=0)) or 1
    match routed.objective:
        case "congestion":
            value = routed.congestion or 0
            return congestion_proof(instance, value, fractional.lower_bound, fractional.certificate)
        case "cost" if fractional.cost_bound is not None and not len(
            overloaded(instance, routed.loads)
        ):
            step = Fraction(
                unit * int(np.gcd.reduce(instance.cost)), instance.scale * instance.cost_scale
            )
            return _within_a_step(routed.cost - fractional.cost_bound, step)
        case "carried" if routed.admission and routed.admission.carried_bound is not None:
            is_all = not len(routed.rejected)
            if is_all or instance.priority is None or len(np.unique(instance.priority)) == 1:
                return _within_a_step(
                    routed.admission.carried_bound - routed.carried, instance.amount(unit)
                )
        case "deviation" if instance.flow is not None:
            rest = exact.holding(unit, fractional.x) % unit
            if routed.deviation == instance.amount(exact.largest(np.minimum(rest, unit - rest))):
                return NEAREST_LOAD
        case "moves" if routed.rerouting and not routed.moved:
            return NO_MOVES if (routed.congestion or 0) <= (routed.rerouting.target or 0) else None
    return None


def congestion_proof(
    instance: Instance, congestion: Number, bound: Number | None, certificate: Certificate | None
) -> str | None:
    """With less congestion, the certificate's arcs would hold less than the demands need."""
    if congestion <= (bound or 0):
        return MEETS_BOUND
    if not bound or certificate is None:
        return None
    unit = int(np.gcd.reduce(instance.demand))
    arcs = list(
        zip(certificate.lengths.tolist(), instance.capacity[certificate.arcs].tolist(), strict=True)
    )
    held = sum(
        n * (math.ceil(Fraction(congestion * c) / unit) - 1) * unit for n, c in arcs if c > 0
    )
    return NEXT_TO_BOUND if held < bound * sum(n * c for n, c in arcs) else None


def _within_a_step(gap: Number, step: Number) -> str | None:
    return MEETS_BOUND if gap <= 0 else NEXT_TO_BOUND if gap < step else None
