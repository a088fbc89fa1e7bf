"""A linear program with entries 1 and -1, solved by HiGHS and then made exact.

The basis that HiGHS ends on is solved in integers. If that shows a violation which the floats could
not see, the program is magnified around the solution and solved again from the same basis
(Gleixner, Steffy and Wolter, "Iterative refinement for linear programming").
"""

from dataclasses import dataclass

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_graphstore.exact import Indices, Ints, Number
from unsplit_graphstore.instance import UNLIMITED
from unsplit_pipeline.fractional.general.lifting import solve_exactly
from unsplit_pipeline.graphs import control
from unsplit_pipeline.graphs.arrays import Floats, grouped
from unsplit_pipeline.graphs.control import OutOfTimeError
from unsplit_pipeline.graphs.highs import run, solver

_TYPICAL = 1000  # the size at which HiGHS sees the numbers that matter most
_FAR = 10**6  # times that size: larger numbers are clipped
_UNSEEN = 1e-6  # HiGHS cannot tell bounds apart that are closer than this
_MOST_REFINEMENTS = 2000  # each gains several digits
# "Unknown" is a basis that misses HiGHS's tolerances; the exact check decides about it.
_USABLE = ("kOptimal", "kUnknown")


@dataclass(frozen=True, eq=False)
class Vertex:
    """A basic solution: the columns are `values / bottom`, the duals `duals / dual_bottom`."""

    values: Ints
    bottom: int
    duals: Ints
    dual_bottom: int


class Program:
    """Minimise `cost` z, where A z = `right` and `low` <= z * `bottom` <= `high`.

    A `high` may be UNLIMITED. The caller keeps the program feasible and bounded, and may change
    `cost`, `low`, `high` and `bottom` between solves. All numbers are Python integers.
    """

    def __init__(self) -> None:
        self.right = self.cost = self.low = self.high = np.zeros(0, object)
        self.bottom = 1
        self._row = self._column = self._sign = np.zeros(0, np.int64)
        self._highs = solver(solver="simplex", simplex_strategy=0)

    def add_rows(self, right: Ints) -> Indices:
        """Add empty rows, and return their numbers."""
        first, zeros = len(self.right), np.zeros(len(right))
        self.right = np.concatenate([self.right, right.astype(object)])
        self._highs.addRows(len(right), zeros, zeros, 0, zeros.astype(np.int32), [], [])
        return np.arange(first, len(self.right))

    def add_columns(self, count: int, *entries: tuple[Indices, Indices, int]) -> Indices:
        """Add columns from 0 up, at no cost, and return their numbers.

        Each of `entries` is (rows, new columns counted from 0, sign). Opposite entries cancel.
        """
        first, height = len(self.cost), len(self.right)
        places = np.concatenate([columns * height + rows for rows, columns, _ in entries])
        signs = np.concatenate([np.full(len(rows), sign) for rows, _, sign in entries])
        places, which = np.unique(places, return_inverse=True)
        sign = exact.sum_by(which, signs, len(places))
        (column, row), sign = np.divmod(places[sign != 0], height), sign[sign != 0]
        zeros, start = np.zeros(count), grouped(column, count)[0][:-1]
        self._highs.addCols(count, zeros, zeros, zeros, len(row), start, row, sign)
        self._row, self._sign = np.append(self._row, row), np.append(self._sign, sign)
        self._column = np.append(self._column, column + first)
        self.cost = np.append(self.cost, np.zeros(count, object))
        self.low = np.append(self.low, np.zeros(count, object))
        self.high = np.append(self.high, np.full(count, UNLIMITED, object))
        return np.arange(first, first + count)

    def solve_roughly(self) -> tuple[Floats, Floats]:
        """The columns in units of `amount_unit`, and the duals in units of the largest cost."""
        self._run(self._origin(), self.amount_unit, max(exact.largest(self.cost), 1))
        solution = self._highs.getSolution()
        return np.array(solution.col_value) / _TYPICAL, np.array(solution.row_dual) / _TYPICAL

    @property
    def amount_unit(self) -> int:
        """The largest amount that must be sent, times `bottom`."""
        return max(exact.largest(self.right) * self.bottom, int(self.low.max()), 1)

    def solve(self) -> Vertex:
        """An optimal vertex, exactly."""
        vertex, reach, steepness = self._origin(), self.amount_unit, exact.largest(self.cost)
        for _ in range(_MOST_REFINEMENTS):
            vertex, outside, downhill = self._vertex(*self._run(vertex, reach, steepness or 1))
            if not outside and not downhill:
                return vertex
            reach = outside or self.amount_unit * (vertex.bottom // self.bottom)
            steepness = downhill or exact.largest(self.cost) * vertex.dual_bottom
        raise LimitError("the linear program could not be solved exactly")

    def objective(self, vertex: Vertex) -> Number:
        return exact.ratio(np.dot(self.cost, vertex.values), vertex.bottom)

    def _origin(self) -> Vertex:
        return Vertex(np.zeros_like(self.cost), self.bottom, np.zeros_like(self.right), 1)

    def _times(self, values: Ints) -> Ints:
        terms = exact.integers(values)[self._column] * self._sign
        return exact.sum_by(self._row, terms, len(self.right)).astype(object)

    def _transposed_times(self, duals: Ints) -> Ints:
        terms = exact.integers(duals)[self._row] * self._sign
        return exact.sum_by(self._column, terms, len(self.cost)).astype(object)

    def _run(self, centre: Vertex, reach: int, steepness: int) -> tuple[Floats, Floats]:
        """Solve for the change from `centre`, and return the columns' bounds as HiGHS saw them.

        `reach` and `steepness` are the amount and the cost to be seen best, in the centre's units.
        """
        finer = centre.bottom // self.bottom
        low = _seen(self.low * finer - centre.values, reach)
        high = _seen(self.high * finer - centre.values, reach)
        high[self.high == UNLIMITED] = np.inf
        right = _seen(self.right * centre.bottom - self._times(centre.values), reach)
        reduced = self.cost * centre.dual_bottom - self._transposed_times(centre.duals)
        highs, columns = self._highs, np.arange(len(low), dtype=np.int32)
        highs.changeColsBounds(len(low), columns, low, high)
        highs.changeColsCost(len(low), columns, _seen(reduced, steepness))
        highs.changeRowsBounds(len(right), np.arange(len(right), dtype=np.int32), right, right)
        if control.is_over() or (status := run(highs)) in ("kTimeLimit", "kInterrupt"):
            raise OutOfTimeError
        if status not in _USABLE:
            raise LimitError(f"HiGHS could not solve the linear program: {status[1:]}")
        return low, high

    def _vertex(self, low: Floats, high: Floats) -> tuple[Vertex, int, int]:
        """The present basis in integers, and its largest primal and dual violation."""
        highs = self._highs
        seen = np.array(highs.getSolution().col_value)
        if not len(self._row):  # HiGHS has no basis then, and crashes when asked for one
            raise LimitError("the linear program has no constraints")
        basis = highs.getBasicVariables()[1].astype(np.int64)
        is_column = basis >= 0
        columns, spare_rows = basis[is_column], -1 - basis[~is_column]

        def gathered(of_columns: Ints, of_rows: Ints) -> Ints:
            entries = np.zeros(len(basis), object)
            entries[is_column], entries[~is_column] = of_columns[columns], of_rows[spare_rows]
            return entries

        def basis_times(entries: Ints) -> Ints:
            values = np.zeros(len(self.cost), entries.dtype)
            values[columns] = entries[is_column]
            sums = self._times(values)
            sums[spare_rows] += entries[~is_column].astype(object)
            return sums

        duals, dual_bottom = solve_exactly(
            lambda right: highs.getBasisTransposeSolve(right)[1],
            lambda duals: gathered(self._transposed_times(duals), duals),
            gathered(self.cost, np.zeros_like(self.right)),
        )
        reduced = self.cost * dual_bottom - self._transposed_times(duals)
        at_high = np.where(high - low < _UNSEEN, reduced < 0, high - seen < seen - low)
        values = np.where(at_high, self.high, self.low)
        values[columns] = 0
        entries, finer = solve_exactly(
            lambda right: highs.getBasisSolve(right)[1],
            basis_times,
            self.right * self.bottom - self._times(values),
        )
        values = values * finer
        values[columns] = entries[is_column]
        above = (values - self.high * finer)[self.high != UNLIMITED]
        outside = np.concatenate([self.low * finer - values, above, abs(entries[~is_column])])
        downhill = np.where(at_high, reduced, -reduced)
        vertex = Vertex(values, self.bottom * finer, duals, dual_bottom)
        return vertex, outside.max(initial=0), downhill.max(initial=0)


def _seen(values: Ints, unit: int) -> Floats:
    """The values as floats in which `unit` has the typical size."""
    seen = np.zeros(len(values))
    some = np.flatnonzero(values)
    far = np.array(unit * _FAR, object)
    seen[some] = np.maximum(np.minimum(values[some], far), -far) / unit
    return seen * _TYPICAL
