"""The exact solution of an integer linear system, from a solver that works in floats.

Each pass solves for the exact residual and gains some thirty bits, until continued fractions show
the denominator (Wan, "An algorithm to solve integer linear systems exactly using numerical
methods"). The answer is checked by multiplying it out.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_graphstore.exact import Ints
from unsplit_pipeline.graphs.arrays import Floats

_BITS = 38  # of the residual that one pass hands to the floats
_NOISE = 20  # low bits of the running solution that are not trusted


def solve_exactly(
    roughly: Callable[[Floats], Floats], multiply: Callable[[Ints], Ints], right: Ints
) -> tuple[Ints, int]:
    """`(top, bottom)` with `multiply(top) == right * bottom`; `roughly` inverts `multiply`."""
    right = right.astype(object)
    top, residual = np.zeros(len(right), object), right
    shift, next_attempt = 0, 2 * _NOISE  # multiply(top) + residual == right << shift
    while size := exact.largest(residual).bit_length():
        gained, dropped = max(_BITS - size, 0), max(size - _BITS, 0)
        top, residual, shift = top << gained, residual << gained, shift + gained
        guess = np.rint(roughly((residual >> dropped).astype(float))).astype(np.int64)
        top = top + (guess.astype(object) << dropped)
        residual = residual - (multiply(guess).astype(object) << dropped)
        if exact.largest(residual).bit_length() >= _BITS + dropped:
            raise LimitError("the linear program is too ill-conditioned to be solved exactly")
        if shift >= next_attempt:
            next_attempt = 2 * shift
            bottom = _denominator(top, shift)
            nearest = (top * bottom + (1 << shift - 1)) >> shift
            if (multiply(nearest) == right * bottom).all():
                return nearest, bottom
    common = int(np.gcd.reduce(top, initial=1 << shift))
    return top // common, (1 << shift) // common


def _denominator(top: Ints, shift: int) -> int:
    """The likely common denominator of the fractions near `top / 2**shift`."""
    one, most = 1 << shift, 1 << (shift - _NOISE) // 2
    bottom, slack = 1, most << _NOISE
    while len(top := top[(top * bottom + slack) % one > 2 * slack]):
        factor = Fraction(top[0] * bottom, one).limit_denominator(most // bottom).denominator
        if factor == 1:
            break
        bottom *= factor
    return bottom
