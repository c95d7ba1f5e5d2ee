"""A user's arguments as the plain data that the library and the service take. They check the values."""

import numbers
import reprlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, shaped, spread, vector
from ._bounds import read_bounds
from ._constraints import Function, Rows, read_constraints
from ._errors import InputError
from ._form import MAXIMIZED, Form, default_names
from ._named import Axis, listed
from ._sparse import Indices, keeps_sparse, probe_points, read_pairs

Options = dict[str, str | int | float]
Point = ArrayLike | Mapping[str, float]


@dataclass
class Problem:
    start: Array
    gradient: bool
    lower: Array
    upper: Array
    rows: list[Rows]
    functions: list[Function]
    names: list[str] | None
    parameters: dict[str, float]
    move_limits: Array | None
    options: Options
    form: Form
    integers: list[bool] | None
    objective: str | None
    hessian_pattern: tuple[Indices, Indices] | None

    @property
    def row_names(self) -> list[str | None]:
        return [name or rows.expression for rows in self.rows for name in rows.names]

    def free_patterns(self) -> bool:
        """Makes the Jacobians dense, as the dense solver holds them, so that their patterns may change.

        False if none had one.
        """
        had_any = any(function.pattern is not None for function in self.functions)
        for function in self.functions:
            function.pattern = None
        for rows in self.rows:
            rows.pattern = None if rows.has_jacobian else rows.pattern
        return had_any

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.form.outputs or ((MAXIMIZED,) if self.form.maximize else ())

    @property
    def cost(self) -> str | None:
        """The formula that the solver minimises."""
        if not self.form.maximize:
            return self.objective
        return f"-({self.outputs[0] if self.objective is None else self.objective})"


def read_problem(
    x0: Any, /, *, gradient: bool = False, bounds: Any = None, constraints: Any = (),
    names: Iterable[str] | None = None, parameters: Mapping[str, float] | None = None, move_limits: Any = None,
    outputs: Iterable[str] | None = None, objective: str | None = None, integrality: Any = None,
    maximize: bool = False, hessian_pattern: Any = None, **options: Any,
) -> Problem:
    start, given_names = _start(x0, names)
    n = len(start)
    variables = Axis("variable", default_names(n) if given_names is None else tuple(given_names))
    integers = _integers(integrality, variables)
    form = Form(
        variables.names, _outputs(outputs, objective), isinstance(x0, Mapping),
        frozenset(name for name, is_whole in zip(variables.names, integers) if is_whole), bool(maximize))
    if not isinstance(gradient, (bool, np.bool_, int)):
        raise InputError(
            f"gradient is {reprlib.repr(gradient)}; it must be True, if a sample is (value, gradient), or False.")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters is {reprlib.repr(parameters)}; it must map names to values.")

    lower, upper = read_bounds(bounds, variables)
    whole = np.clip(np.round(start), np.ceil(lower), np.floor(upper))
    x = np.where(integers, whole, np.fmin(np.fmax(start, lower), upper))
    solver = options.get("subproblem_solver")
    rows, functions = read_constraints(
        constraints, form, probe_points(x, lower, upper), lambda count: keeps_sparse(solver, n, count))
    for block in rows:
        for text in *block.names[:1], block.expression:
            if text is not None:
                _text(text, "A constraint's name or text")
    limits = variables.fill(move_limits, "move_limits", np.inf)
    return Problem(
        start, bool(gradient), lower, upper, rows, functions, given_names,
        {_text(name, "A parameter's name"): number(value, name) for name, value in (parameters or {}).items()},
        None if limits is None else spread(limits, "move_limits", n),
        {_text(name, "An option's name"): _option(name, value) for name, value in options.items() if value is not None},
        form, integers if any(integers) else None, None if objective is None else _text(objective, "objective"),
        None if hessian_pattern is None else read_pairs(hessian_pattern, "hessian_pattern", n))


def number(value: Any, name: str) -> float:
    return float(shaped(value, name, ()))


def _start(x0: Any, names: Iterable[str] | None) -> tuple[Array, list[str] | None]:
    keys: list[Any]
    if isinstance(x0, Mapping):
        keys = _names(x0, len(x0))
        if names is not None and _names(names, len(x0)) != keys:
            raise InputError(f"x0 is a dict, which names the variables {listed(keys)}; leave out names.")
        start, names = np.array([number(x0[key], f"x0[{key!r}]") for key in keys]), keys
    else:
        start = vector(x0, "x0")
        keys = list(range(len(start)))
    for i in np.flatnonzero(~np.isfinite(start)):
        raise InputError(f"x0[{keys[i]!r}] is {start[i]}; it must be finite.")
    return start, None if names is None else _names(names, len(start))


def _outputs(outputs: Any, objective: str | None) -> tuple[str, ...]:
    outputs = [outputs] if isinstance(outputs, str) else () if outputs is None else outputs
    if isinstance(outputs, set | frozenset) or not isinstance(outputs, Iterable):
        raise InputError(f"outputs is {reprlib.repr(outputs)}; it must list the names of a sample's values, in order.")
    names = tuple(_text(name, "An output's name") for name in outputs)
    if objective is not None and not names:
        raise InputError("objective is a formula over the outputs of a sample; name those in outputs.")
    return names


def _integers(integrality: Any, variables: Axis) -> list[bool]:
    given = variables.fill(False if integrality is None else integrality, "integrality", False)
    flags = spread(given, "integrality", len(variables))
    for i in np.flatnonzero((flags != 0) & (flags != 1)):
        raise InputError(f"integrality is {flags[i]:g} for {variables.names[i]}; it must be True or False.")
    return [bool(flag) for flag in flags]


def _names(names: Iterable[str], n: int) -> list[str]:
    given = [_text(name, "A variable's name") for name in ([names] if isinstance(names, str) else names)]
    if len(given) != n:
        raise InputError(f"names has length {len(given)}; it must have length {n}, as x0 has.")
    return given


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
