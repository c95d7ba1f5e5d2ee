"""Constraints, in each form that SciPy takes and as text, as the rows that the solver takes."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ._arrays import Array, floats, shaped, spread, wrong_shape
from ._bounds import side
from ._errors import InputError
from ._form import Form
from ._named import gather

_FORMS = "expression text, a Constraint, a LinearConstraint, a NonlinearConstraint or a dict with 'type' and 'fun'"
_DIFFERENCES = ("2-point", "3-point", "cs")


@dataclass(frozen=True, eq=False)
class Constraint:
    """Rows `lower <= rule(x) <= upper`, which can be named and marked safe.

    `rule` is a function of x (with `jac` for its Jacobian, if you have it), a matrix, or expression text such as
    "ki <= 0.5 * kp^2", which holds its own bounds. `lower`, `upper` and `safe` are for all rows or for each, and None
    is no bound. Once a safe inequality holds, no sampled point violates it. Text that names an output is measured, and
    if it is safe, samples stay where the model is confident that it holds.
    """

    rule: Any
    lower: Any = None
    upper: Any = None
    _: KW_ONLY
    jac: Callable[..., Any] | None = None
    args: tuple[Any, ...] = ()
    name: str | None = None
    safe: Any = False


@dataclass
class Row:
    """An expression, a linear row, or else a row that this process evaluates."""

    name: str | None
    safe: bool
    lower: float = -np.inf
    upper: float = np.inf
    expression: str | None = None
    coefficients: Array | None = None
    has_jacobian: bool = False


@dataclass
class Function:
    """A user's constraint function, which gives `count` rows."""

    label: str
    fun: Callable[..., Any]
    jac: Callable[..., Any] | None
    args: tuple[Any, ...]
    count: int


def read_constraints(constraints: Any, form: Form, x: Array) -> tuple[list[Row], list[Function]]:
    """All the rows in order, and the functions behind the evaluated ones. One may be called at x, to count its rows."""
    if constraints is None:
        constraints = ()
    elif isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    elif isinstance(constraints, Mapping):
        constraints = [constraints] if constraints else ()

    rows: list[Row] = []
    functions: list[Function] = []
    for index, given in enumerate(constraints):
        label = f"constraints[{index}]"
        constraint = _adopt(given, label)
        if isinstance(constraint.rule, str):
            rows.append(_expression_row(constraint, label))
        elif callable(constraint.rule):
            functions.append(_function(constraint, label, form.point(x)))
            rows += _bounded_rows(constraint, label, [None] * functions[-1].count, given is constraint)
        else:
            matrix = np.atleast_2d(floats(constraint.rule, f"The matrix of {label}"))
            if matrix.shape != (len(matrix), len(x)):
                raise wrong_shape(f"The matrix of {label}", matrix.shape, (len(matrix), len(x)))
            rows += _bounded_rows(constraint, label, list(matrix), given is constraint)
    return rows, functions


def evaluate(functions: list[Function], form: Form, x: Array, needs_jacobian: bool) -> tuple[Array, Array | None]:
    """The evaluated rows at x, and their Jacobian, with zeros where the solver takes differences."""
    values, jacobians = [], []
    for function in functions:
        # Results are copied at once, as two functions may fill the same buffer.
        value = floats(function.fun(form.point(x), *function.args), "The value of " + function.label)
        if value.size == function.count:
            values.append(value.flatten())  # SciPy flattens it too.
        elif value.size == 1 and not np.isfinite(value):
            values.append(np.full(function.count, np.nan))
        else:
            raise wrong_shape("The value of " + function.label, value.shape, (function.count,))

        if needs_jacobian:
            if function.jac is None or value.size != function.count:
                jacobians.append(np.zeros((function.count, len(x))))
            else:
                jacobian = function.jac(form.point(x), *function.args)
                jacobians.append(_jacobian(jacobian, function, form).copy())
    return _join(values), _join(jacobians) if needs_jacobian else None


def _jacobian(given: Any, function: Function, form: Form) -> Array:
    subject = "The Jacobian of " + function.label
    if form.as_dict:
        return gather(given, subject, (function.count,), form.variables)
    return shaped(given, subject, (function.count, len(form.names)))


def _join(parts: list[Array]) -> Array:
    return parts[0] if len(parts) == 1 else np.concatenate(parts)


def _adopt(given: Any, label: str) -> Constraint:
    """SciPy's classes are known by their attributes, so that SciPy need not be installed."""
    if isinstance(given, Constraint):
        return given
    if isinstance(given, str):
        return Constraint(given)
    if isinstance(given, Mapping):
        kind = given.get("type")
        if not isinstance(kind, str) or kind.lower() not in ("eq", "ineq"):
            raise InputError(f"The 'type' of {label} is {kind!r}; it must be 'eq' or 'ineq'.")
        if not callable(given.get("fun")):
            raise InputError(f"The 'fun' of {label} is {reprlib.repr(given.get('fun'))}; it must be a function.")
        args = given.get("args", ())
        return Constraint(
            given["fun"], 0, 0 if kind.lower() == "eq" else None, jac=given.get("jac"),
            args=tuple(args) if isinstance(args, (tuple, list)) else (args,))
    if hasattr(given, "lb") and hasattr(given, "A"):
        return Constraint(floats(given.A, f"The matrix of {label}"), given.lb, given.ub, safe=given.keep_feasible)
    if hasattr(given, "lb") and hasattr(given, "fun"):
        return Constraint(given.fun, given.lb, given.ub, jac=given.jac, safe=given.keep_feasible)
    raise InputError(f"{label} is {reprlib.repr(given)}; it must be {_FORMS}.")


def _expression_row(constraint: Constraint, label: str) -> Row:
    if constraint.lower is not None or constraint.upper is not None or constraint.jac is not None:
        raise InputError(f"{label} is text, which holds its bounds and derivatives; leave out lower, upper and jac.")
    return Row(constraint.name, bool(constraint.safe), expression=constraint.rule)


def _function(constraint: Constraint, label: str, x: Any) -> Function:
    jac: Any = constraint.jac
    if not (jac is None or callable(jac) or (isinstance(jac, str) and jac in _DIFFERENCES)):
        raise InputError(f"The jac of {label} is {reprlib.repr(jac)}; it must be a function, or None for differences.")
    count = max(np.size(constraint.lower), np.size(constraint.upper))
    if count == 1:
        count = floats(constraint.rule(x, *constraint.args), f"The value of {label}").size
    return Function(label, constraint.rule, jac if callable(jac) else None, constraint.args, count)


def _bounded_rows(constraint: Constraint, label: str, coefficients: list[Any], is_ours: bool) -> list[Row]:
    count = len(coefficients)
    if constraint.lower is None and constraint.upper is None:
        raise InputError(f"{label} has neither a lower nor an upper bound.")
    lower = side(constraint.lower, f"The lower bound of {label}", count, -np.inf)
    upper = side(constraint.upper, f"The upper bound of {label}", count, np.inf)
    safe = spread(constraint.safe, f"The safe flag of {label}", count) != 0
    if not is_ours:
        safe &= lower != upper  # SciPy's keep_feasible has no effect on an equality.
    name = constraint.name
    names = [name if name is None or count == 1 else f"{name}[{i}]" for i in range(count)]
    return [
        Row(names[i], bool(safe[i]), float(lower[i]), float(upper[i]), None, coefficients[i], callable(constraint.jac))
        for i in range(count)
    ]
