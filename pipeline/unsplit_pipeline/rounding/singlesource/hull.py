"""Whether a point lies in the convex hull of others, decided exactly.

HiGHS proposes a basis in floating point. A dual simplex method in rational arithmetic, with Bland's
rule, starts there and has the last word; usually it has only to confirm.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from unsplit_graphstore.exact import Ints
from unsplit_pipeline.graphs import control, highs


def convex_weights(points: Sequence[Ints], target: Ints) -> dict[int, Fraction] | None:
    """Positive weights on affinely independent points, whose mean is the target, if any exist."""
    if not points:
        return None
    offsets = np.stack(points, axis=1) - target[:, None]
    # Row 0 says that the weights sum to 1; each other row, that the mean offset is 0.
    distinct = dict.fromkeys(map(tuple, offsets[(offsets != 0).any(axis=1)].tolist()))
    matrix = np.array([[1] * len(points), *distinct], object)
    return solve(matrix, *_proposed_basis(matrix))


def solve(matrix: Ints, rows: list[int], columns: list[int]) -> dict[int, Fraction] | None:
    """A basic w >= 0 with `matrix` w = (1, 0, ..., 0), from the basis `matrix[rows, columns]`."""
    import flint

    def part(some_rows: Sequence[int], some_columns: Sequence[int]) -> Any:
        entries = matrix[np.ix_(some_rows, some_columns)].ravel().tolist()
        return flint.fmpz_mat(len(some_rows), len(some_columns), entries)

    every_row, every_column = range(matrix.shape[0]), range(matrix.shape[1])
    if not rows or part(rows, columns).rank() < len(rows):
        rows, columns = [0], [0]
    while True:
        basis = part(rows, columns)
        wanted = flint.fmpz_mat([[int(row == 0)] for row in rows])
        weights, scale = basis.solve(wanted).numer_denom()
        missed = (part(every_row, columns) * weights).entries()
        missed[0] -= scale
        unmet = [row for row in every_row if missed[row]]
        negative = sorted((j, at) for at, j in enumerate(columns) if weights[at, 0] < 0)
        if not unmet and not negative:
            shares = (Fraction(int(weight), int(scale)) for weight in weights.entries())
            return {j: share for j, share in sorted(zip(columns, shares, strict=True)) if share}

        # A line for each fault, which is negative at the columns that would lessen the fault.
        faults = part(unmet, columns).tolist()
        faults += [[int(at == other) for other in range(len(rows))] for _, at in negative]
        factors, scale = basis.transpose().solve(flint.fmpz_mat(faults).transpose()).numer_denom()
        lines = np.array((factors.transpose() * part(rows, every_column)).tolist(), object)
        for line, row in zip(lines, unmet, strict=False):
            line[:] = (matrix[row] * scale - line) * (1 if missed[row] > 0 else -1)
        helps = lines < 0
        if not helps.any(axis=1).all():  # Farkas' lemma
            return None
        entering = int(helps[0].argmax())
        if unmet:
            rows, columns = [*rows, unmet[0]], [*columns, entering]
        else:
            columns = [entering if j == negative[0][0] else j for j in columns]


def _proposed_basis(matrix: Ints) -> tuple[list[int], list[int]]:
    """The rows and columns of the square part that HiGHS ends with; none if it fails."""
    import highspy

    height, width = matrix.shape
    scaled = (matrix / np.abs(matrix).max(axis=1)[:, None]).astype(float)
    column, row = np.nonzero(scaled.T)
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = height, width
    program.col_cost_ = program.col_lower_ = np.zeros(width)
    program.col_upper_ = np.full(width, highspy.kHighsInf)
    program.row_lower_ = program.row_upper_ = np.eye(1, height)[0]
    program.a_matrix_.start_ = np.searchsorted(column, np.arange(width + 1))
    program.a_matrix_.index_, program.a_matrix_.value_ = row, scaled[row, column]
    solver = highs.solver(presolve="off", solver="simplex")
    solver.passModel(program)
    with control.to_the_end():
        highs.run(solver)
    basis, basic = solver.getBasis(), highspy.HighsBasisStatus.kBasic
    rows = [at for at, status in enumerate(basis.row_status) if status != basic]
    columns = [at for at, status in enumerate(basis.col_status) if status == basic]
    return (rows, columns) if basis.valid else ([], [])
