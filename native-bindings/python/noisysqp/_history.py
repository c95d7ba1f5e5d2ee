"""The path of a run, in bounded memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
from ._form import Form
from ._plot import draw

CAPACITY = 4096
_COLUMNS = ("iterations", "samples", "cost", "cost_standard_error", "max_violation")


@dataclass(frozen=True, eq=False, repr=False)
class History:
    """The result as it stood at the start, after each iteration and at the end: an entry each, and a row each in `x`.

    A run of over 4,096 iterations keeps every second one, then every fourth, and so on.
    """

    nit: NDArray[np.int64]
    nfev: NDArray[np.int64]
    fun: Array
    fun_standard_error: Array
    maxcv: Array
    x: Array
    names: tuple[str, ...]
    outputs: dict[str, Array]
    output_standard_errors: dict[str, Array]
    maximized: bool

    def __setstate__(self, state: dict[str, Any]) -> None:
        # What a history that release 1.0 pickled lacks.
        vars(self).update({"outputs": {}, "output_standard_errors": {}, "maximized": False} | state)

    def __len__(self) -> int:
        return len(self.nit)

    def __repr__(self) -> str:
        more = ", outputs, output_standard_errors" if self.outputs else ""
        return f"<History of {len(self)} entries: nit, nfev, fun, fun_standard_error, maxcv, x{more}>"

    def plot(self) -> Any:
        """A matplotlib figure of the cost and the outputs with 95% bands, the violation and x, against samples."""
        return draw(self)


class Recorder:
    """A table with a row for each kept entry: the scalars, x, the outputs and their standard errors.

    Rows never change once written, so histories can share them.
    """

    def __init__(self, rows: Array, stride: int = 1) -> None:
        self._table = rows
        self._length = len(rows)
        self.stride = stride
        """The iterations from one kept entry to the next."""

    @classmethod
    def empty(cls, form: Form) -> "Recorder":
        return cls(np.empty((0, len(_COLUMNS) + len(form.names) + 2 * len(form.outputs))))

    @property
    def rows(self) -> Array:
        rows = self._table[:self._length]
        rows.flags.writeable = False
        return rows

    def is_due(self, iterations: int) -> bool:
        return not self._length or bool(iterations >= self._table[self._length - 1, 0] + self.stride)

    def add(self, progress: dict[str, Any]) -> None:
        if self._length == len(self._table):
            self._make_room()
        row = self._table[self._length]
        row[:len(_COLUMNS)] = [progress[column] for column in _COLUMNS]
        end = len(_COLUMNS) + len(progress["x"])
        row[len(_COLUMNS):end] = progress["x"]
        if end < len(row):
            row[end:] = np.concatenate([progress["outputs"], progress["output_standard_errors"]])
        if not self._length or row.tobytes() != self._table[self._length - 1].tobytes():
            self._length += 1

    def history(self, form: Form) -> History:
        rows = self.rows
        nit, nfev, fun, error, maxcv = rows[:, :len(_COLUMNS)].T
        end = len(_COLUMNS) + len(form.names)
        outputs, errors = (dict(zip(form.outputs, rows[:, first:].T)) for first in (end, end + len(form.outputs)))
        return History(
            nit.astype(np.int64), nfev.astype(np.int64), form.fun(fun), error, maxcv, rows[:, len(_COLUMNS):end],
            form.names, outputs, errors, form.maximize)

    def _make_room(self) -> None:
        kept = self.rows
        if len(kept) >= CAPACITY:
            kept = kept[::2]
            self.stride *= 2
        self._table = np.empty((min(2 * len(kept) + 32, CAPACITY), kept.shape[1]))
        self._table[:len(kept)] = kept
        self._length = len(kept)
