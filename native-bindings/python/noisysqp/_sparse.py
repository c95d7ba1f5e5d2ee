"""SciPy's sparse matrices as a fixed pattern and its entries. They are known by their methods, as SciPy is optional."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, floats, shaped, wrong_shape
from ._errors import InputError

Indices = NDArray[np.int32]
Places = NDArray[np.int64]

# Under these sizes `auto` takes the dense solver.
_MANY_VARIABLES = 400
_MANY_ROWS = 10_000


class Pattern:
    """Where a matrix may have entries, in compressed rows with their columns in order."""

    def __init__(self, starts: Indices, columns: Indices, width: int) -> None:
        self.starts, self.columns, self.width = starts, columns, width
        self._places = _places(starts, columns, width)
        self._seen: tuple[Any, Any, Places] = starts, columns, np.arange(len(columns))

    @classmethod
    def of_all(cls, matrices: Iterable[Any], subject: str, shape: tuple[int, int]) -> "Pattern | None":
        """Every entry that any of them stores, zero or not. None if one is not sparse."""
        places = []
        for matrix in matrices:
            if not is_sparse(matrix):
                return None
            starts, columns, _ = _compressed(matrix, subject, shape)
            places.append(_checked_places(starts, columns, shape[1], subject))
        ordered = np.sort(np.concatenate(places))
        rows, columns = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], shape[1])
        return cls(np.searchsorted(rows, np.arange(shape[0] + 1)).astype(np.int32), columns.astype(np.int32), shape[1])

    def entries(self, matrix: Any, subject: str) -> Array:
        """The matrix's value at each place. It may leave places out, and store zeros anywhere."""
        starts, columns, values = _compressed(matrix, subject, (len(self.starts) - 1, self.width))
        size = len(self.columns)
        if not (np.array_equal(starts, self._seen[0]) and np.array_equal(columns, self._seen[1])):
            places = _checked_places(starts, columns, self.width, subject)
            found = np.searchsorted(self._places, places)
            found[np.append(self._places, -1)[found] != places] = size
            self._seen = starts.copy(), columns.copy(), found
        found = self._seen[2]
        for k in np.flatnonzero((found == size) & (values != 0)):
            raise InputError(
                f"{subject} has a new entry in row {_row_of(starts, k)}, column {columns[k]}. Its pattern must not "
                'change: store zeros where it may have entries later, or pass subproblem_solver="dense".')
        return np.bincount(found, values, size + 1)[:size].astype(float, copy=False)


def is_sparse(value: Any) -> bool:
    return hasattr(value, "tocsr")


def keeps_sparse(solver: Any, variables: int, rows: int) -> bool:
    """Whether a sparse matrix of this size may reach OSQP."""
    return bool(solver == "osqp" or (solver != "dense" and (variables >= _MANY_VARIABLES or rows > _MANY_ROWS)))


def probe_points(x: Array, lower: Array, upper: Array) -> list[Array]:
    """x and a point beside it, as a matrix that drops its zeros shows too little at a start of zeros."""
    nudge = 1e-4 * (1 + np.abs(x)) * (1 + np.arange(len(x)) * 0.618034 % 1)
    return [x, np.where(x + nudge <= upper, x + nudge, np.fmax(x - nudge, lower))]


def read_pairs(matrix: Any, subject: str, n: int) -> tuple[Indices, Indices]:
    """The row and the column of each entry of an n by n matrix."""
    starts, columns, _ = _compressed(matrix, subject, (n, n))
    rows, columns = np.divmod(_checked_places(starts, columns, n, subject), n)
    return rows.astype(np.int32), columns.astype(np.int32)


def _compressed(matrix: Any, subject: str, shape: tuple[int, int]) -> tuple[Any, Any, Array]:
    if not is_sparse(matrix):
        dense = shaped(matrix, subject, shape)
        rows, columns = np.nonzero(dense)
        return np.searchsorted(rows, np.arange(shape[0] + 1)), columns, dense[rows, columns]
    if matrix.shape != shape:
        raise wrong_shape(subject, matrix.shape, shape)
    matrix = matrix.tocsr()
    count = matrix.indptr[-1]
    return matrix.indptr, matrix.indices[:count], floats(matrix.data[:count], subject)


def _places(starts: Any, columns: Any, width: int) -> Places:
    places: Places = np.repeat(np.arange(len(starts) - 1, dtype=np.int64) * width, np.diff(starts)) + columns
    return places


def _checked_places(starts: Any, columns: Any, width: int, subject: str) -> Places:
    for k in np.flatnonzero((columns < 0) | (columns >= width)):
        raise InputError(
            f"{subject} names column {columns[k]} in row {_row_of(starts, k)}; a column must be at least 0 and under "
            f"{width}.")
    return _places(starts, columns, width)


def _row_of(starts: Any, entry: int) -> int:
    return int(np.searchsorted(starts, entry, "right")) - 1
