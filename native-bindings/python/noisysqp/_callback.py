"""SciPy's two conventions for a callback."""

import inspect
from collections.abc import Callable
from typing import Any

Callback = Callable[..., Any]


def wants_result(callback: Callback) -> bool:
    """Whether the callback takes a result, by the keyword `intermediate_result`. Any other takes a copy of x."""
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):  # Some built-in functions have no signature.
        return False
