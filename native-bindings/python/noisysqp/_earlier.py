"""Turns runs that a user made into a table with a row for each, or names the first row that does not fit."""

import numbers
import reprlib
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, Seeds, floats, shaped
from ._errors import InputError
from ._form import Form
from ._named import Axis, gather, is_keyed

_EXACT_IN_A_FLOAT = 2**53


class Runs(NamedTuple):
    points: Array
    values: Array
    seeds: Seeds | None
    standard_errors: Array | None


def read_earlier(earlier: Any, form: Form) -> Runs:
    if not isinstance(earlier, tuple | list) or not 2 <= len(earlier) <= 4:
        raise InputError(
            f"earlier is {reprlib.repr(earlier)}; it must be (points, values), and may go on with seeds and "
            "standard errors.")
    return read_runs(form, *earlier)


def read_runs(form: Form, x: Any, values: Any, seeds: Any = None, standard_error: Any = None) -> Runs:
    """Checks the shapes. The solver checks the numbers."""
    values = _named_table(values, "values", *form.sample_axes) if form.outputs else _column(
        _table(values, "values", 1), "values")
    count, n = len(values), len(form.names)
    if _has_names(x, form):
        x = _named_table(x, "x", form.variables)
        x = x[0] if len(x) == 1 else x
    return Runs(
        _points(_table(x, "x", n), count, n), values,
        None if seeds is None else _for_each(_seeds(seeds), "seeds", count),
        None if standard_error is None else _errors(standard_error, form, values))


def _has_names(x: Any, form: Form) -> bool:
    rows = x if isinstance(x, list | tuple) else [x]
    return any(isinstance(row, dict) or (form.as_dict and is_keyed(row)) for row in rows)


def _named_table(value: Any, name: str, axis: Axis) -> Array:
    count = axis.count(value)
    return gather(value, name, (count,), axis) if count else np.empty((0, len(axis)))


def _errors(given: Any, form: Form, values: Array) -> Any:
    name = "standard_error"
    if not form.outputs or not (_is_list(given) or is_keyed(given)):
        each = _for_each(_table(given, name, 1), name, len(values))
        return np.repeat(each, len(form.outputs) or 1).reshape(values.shape)
    table = _named_table(given, name, *form.sample_axes)
    if len(table) != 1:
        _require_rows(len(table), name, len(values))
    return np.broadcast_to(table, values.shape)


def _table(value: Any, name: str, width: int) -> Array:
    try:
        return floats(value, name)
    except InputError:
        if _is_list(value) and (width == 1 or any(map(_is_list, value))):
            for row, item in enumerate(value):
                shaped(item, f"Row {row} of {name}", (width,))
        raise


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _points(x: Array, count: int, n: int) -> Array:
    if x.ndim < 2:
        if x.size == n:
            return np.tile(x, (count, 1))
        x = x.reshape(-1, n) if n == 1 or not x.size else x.reshape(1, -1)
    if x.shape[1:] != (n,):
        raise InputError(f"Row 0 of x has shape {x.shape[1:]}; it must have shape {(n,)}.")
    _require_rows(len(x), "x", count)
    return x


def _column(array: Any, name: str) -> Any:
    if array.shape[1:] not in ((), (1,)):
        raise InputError(f"Row 0 of {name} has shape {array.shape[1:]}; it must be one number.")
    return array.reshape(-1)


def _for_each(array: Any, name: str, count: int) -> Any:
    if not array.ndim:
        return np.full(count, array)
    _require_rows(len(array), name, count)
    return _column(array, name)


def _require_rows(rows: int, name: str, count: int) -> None:
    if rows != count:
        raise InputError(
            f"Row {min(rows, count)} is missing from {name if rows < count else 'values'}: "
            f"{name} has length {rows}, and values has length {count}.")


def _seeds(seeds: Any) -> Seeds:
    if isinstance(seeds, np.ndarray) and seeds.dtype.kind == "u":
        return seeds.astype(np.uint64)
    # NumPy's own cast would wrap a negative seed, and round a list that has one past 2^63.
    given = np.asarray(seeds, object)
    return np.array([_seed(seed, row) for row, seed in enumerate(given.flat)], np.uint64).reshape(given.shape)


def _seed(seed: Any, row: int) -> int:
    is_whole = isinstance(seed, numbers.Integral) or (
        isinstance(seed, float) and seed.is_integer() and seed <= _EXACT_IN_A_FLOAT)
    if not (is_whole and 0 <= int(seed) < 2**64):
        raise InputError(
            f"Row {row} has the seed {reprlib.repr(seed)}; it must be a whole number from 0 to 2^64 - 1, "
            "or to 2^53 as a float.")
    return int(seed)
