"""Bounds, in each form that SciPy takes."""

import reprlib
from typing import Any

import numpy as np

from ._arrays import Array, floats, spread, wrong_shape
from ._errors import InputError
from ._named import Axis


def read_bounds(bounds: Any, variables: Axis) -> tuple[Array, Array]:
    """The lower and upper bound of each variable."""
    n = len(variables)
    bounds = variables.fill(bounds, "bounds", (None, None))
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return side(bounds.lb, "bounds.lb", n, -np.inf), side(bounds.ub, "bounds.ub", n, np.inf)
    try:
        pairs = [] if bounds is None else [tuple(pair) for pair in bounds]
    except TypeError:
        raise InputError(
            f"bounds is {reprlib.repr(bounds)}; it must be a Bounds, a sequence of (min, max) pairs, or a dict."
        ) from None
    pairs = pairs or [(None, None)]
    for pair in pairs:
        if len(pair) != 2 or len(pairs) not in (1, n):
            raise wrong_shape("bounds", (len(pairs), len(pair)), (n, 2))
    lower, upper = zip(*pairs)
    return side(lower, "bounds", n, -np.inf), side(upper, "bounds", n, np.inf)


def side(values: Any, name: str, length: int, unbounded: float) -> Array:
    """One side's bounds, where None, for all or for one entry, means no bound."""
    if values is None:
        values = unbounded
    elif isinstance(values, (list, tuple)) or (np.ndim(values) == 1 and np.asarray(values).dtype == object):
        values = [unbounded if value is None else floats(value, name).squeeze() for value in values]
    return spread(values, name, length)
