"""The path of a run, in bounded memory."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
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

    def __len__(self) -> int:
        return len(self.nit)

    def __repr__(self) -> str:
        return f"<History of {len(self)} entries: nit, nfev, fun, fun_standard_error, maxcv, x>"

    def plot(self) -> Any:
        """A matplotlib figure of the cost with its 95% band, the violation and the variables, against samples."""
        return draw(self)


class Recorder:
    """A table with a row for each kept entry. Rows never change once written, so histories can share them."""

    def __init__(self, rows: Array, stride: int = 1) -> None:
        self._table = rows
        self._length = len(rows)
        self.stride = stride
        """The iterations from one kept entry to the next."""

    @classmethod
    def empty(cls, n: int) -> "Recorder":
        return cls(np.empty((0, len(_COLUMNS) + n)))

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
        row[len(_COLUMNS):] = progress["x"]
        if not self._length or row.tobytes() != self._table[self._length - 1].tobytes():
            self._length += 1

    def history(self, names: tuple[str, ...]) -> History:
        rows = self.rows
        nit, nfev, fun, error, maxcv = rows[:, :len(_COLUMNS)].T
        return History(nit.astype(np.int64), nfev.astype(np.int64), fun, error, maxcv, rows[:, len(_COLUMNS):], names)

    def _make_room(self) -> None:
        kept = self.rows
        if len(kept) >= CAPACITY:
            kept = kept[::2]
            self.stride *= 2
        self._table = np.empty((min(2 * len(kept) + 32, CAPACITY), kept.shape[1]))
        self._table[:len(kept)] = kept
        self._length = len(kept)
