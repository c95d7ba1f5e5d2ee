"""Turns whatever a user calls an array into float64 of a known shape, or says why not."""

import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

Array = NDArray[np.float64]
Seeds = NDArray[np.uint64]
Shape = tuple[int, ...]

_FLOAT = np.dtype(np.float64)


def floats(value: Any, name: str) -> Array:
    """The value as float64, in any shape. It may share the value's memory."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:
        return value
    if hasattr(value, "toarray"):  # A sparse matrix.
        value = value.toarray()
    elif hasattr(value, "matmat"):  # A LinearOperator.
        value = value.matmat(np.eye(value.shape[1]))
    elif hasattr(value, "filled"):  # A masked array, whose masked entries hold arbitrary numbers.
        value = value.astype(float).filled(np.nan)
    try:
        array = np.asarray(value)
        if array.dtype.kind in "biuf":
            return array.astype(float, copy=False)
        # NumPy's own cast would read None as NaN and parse strings.
        if array.dtype.kind == "O" and not any(isinstance(item, (str, bytes)) for item in array.flat):
            return np.array([float(item) for item in array.flat]).reshape(array.shape)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{name} is {reprlib.repr(value)}; it must be a real number, or a rectangular array of them.")


def shaped(value: Any, name: str, shape: Shape) -> Array:
    """The value in exactly this shape. Axes of length 1 are optional, as they cannot change its meaning."""
    array = floats(value, name)
    if array.shape == shape:
        return array
    if (array.ndim < len(shape) or array.size == 1) and _without_ones(array.shape) == _without_ones(shape):
        return array.reshape(shape)
    raise wrong_shape(name, array.shape, shape)


def spread(value: Any, name: str, length: int) -> Array:
    """A vector of this length, from one, or from a single number for all its entries."""
    array = floats(value, name)
    return np.full(length, array.item()) if array.size == 1 else shaped(array, name, (length,))


def vector(value: Any, name: str) -> Array:
    """A vector of any length. A single number is a vector of one."""
    array = floats(value, name)
    if array.ndim > 1:
        raise wrong_shape(name, array.shape, (array.size,))
    return array if array.ndim else array.reshape(1)


def wrong_shape(name: str, actual: Shape, expected: Shape) -> InputError:
    return InputError(f"{name} has shape {actual}; it must have shape {expected}.")


def _without_ones(shape: Shape) -> list[int]:
    return [length for length in shape if length != 1]
