"""A user's arguments as the plain data that the library and the service take. They check the values."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, shaped, spread, vector
from ._bounds import read_bounds
from ._constraints import Function, Row, read_constraints
from ._errors import InputError

Options = dict[str, str | int | float]


@dataclass
class Problem:
    start: Array
    gradient: bool
    lower: Array
    upper: Array
    rows: list[Row]
    functions: list[Function]
    names: list[str] | None
    parameters: dict[str, float]
    move_limits: Array | None
    options: Options


def read_problem(
    x0: Any, /, *, gradient: bool = False, bounds: Any = None, constraints: Any = (),
    names: Iterable[str] | None = None, parameters: Mapping[str, float] | None = None, move_limits: Any = None,
    **options: Any,
) -> Problem:
    start = vector(x0, "x0")
    n = len(start)
    for i in np.flatnonzero(~np.isfinite(start)):
        raise InputError(f"x0[{i}] is {start[i]}; it must be finite.")
    if not isinstance(gradient, (bool, np.bool_, int)):
        raise InputError(
            f"gradient is {reprlib.repr(gradient)}; it must be True, if a sample is (value, gradient), or False.")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters is {reprlib.repr(parameters)}; it must map names to values.")

    lower, upper = read_bounds(bounds, n)
    rows, functions = read_constraints(constraints, np.fmin(np.fmax(start, lower), upper))
    for row in rows:
        for text in row.name, row.expression:
            if text is not None:
                _text(text, "A constraint's name or text")
    return Problem(
        start, bool(gradient), lower, upper, rows, functions,
        None if names is None else _names(names, n),
        {_text(name, "A parameter's name"): number(value, name) for name, value in (parameters or {}).items()},
        None if move_limits is None else spread(move_limits, "move_limits", n),
        {_text(name, "An option's name"): _option(name, value) for name, value in options.items() if value is not None})


def number(value: Any, name: str) -> float:
    return float(shaped(value, name, ()))


def _names(names: Iterable[str], n: int) -> list[str]:
    listed = [_text(name, "A variable's name") for name in ([names] if isinstance(names, str) else names)]
    if len(listed) != n:
        raise InputError(f"names has length {len(listed)}; it must have length {n}, as x0 has.")
    return listed


def _text(value: Any, subject: str) -> str:
    # C would end the text at a NUL, and silently drop the rest.
    if not isinstance(value, str) or "\0" in value:
        raise InputError(f"{subject} is {reprlib.repr(value)}; it must be a string with no NUL character.")
    return value


def _option(name: str, value: Any) -> str | int | float:
    if isinstance(value, str):
        return _text(value, f"Option {name}")
    if isinstance(value, (numbers.Integral, np.bool_)):
        whole = int(value)
        if name == "seed" and 2**63 <= whole < 2**64:
            return whole - 2**64  # The same 64 bits, as the signed integer that the library takes.
        if -2**63 <= whole < 2**63:
            return whole
        raise InputError(f"Option {name} is {reprlib.repr(whole)}; it must fit in 64 bits.")
    if isinstance(value, numbers.Real):
        return float(value)
    raise InputError(f"Option {name} is {reprlib.repr(value)}; it must be a number, a boolean or a string.")
