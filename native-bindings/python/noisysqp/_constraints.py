"""Constraints, in each form that SciPy takes and as text, as the rows that the solver takes."""

import inspect
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, floats, shaped, spread, wrong_shape
from ._bounds import side
from ._errors import InputError
from ._form import Form
from ._named import gather
from ._sparse import Pattern, is_sparse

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
class Rows:
    """The rows of one constraint: an expression, linear rows, or else rows that this process evaluates."""

    names: list[str | None]
    safe: NDArray[np.bool_]
    lower: Array
    upper: Array
    expression: str | None = None
    coefficients: Array | None = None
    """A matrix, or the entries of the pattern."""
    has_jacobian: bool = False
    pattern: Pattern | None = None


@dataclass
class Function:
    """A user's constraint function, which gives `count` rows."""

    label: str
    fun: Callable[..., Any]
    jac: Callable[..., Any] | None
    args: tuple[Any, ...]
    count: int
    pattern: Pattern | None = None
    """That of a Jacobian that stays sparse."""

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Function":
        fields = dict(state)
        fields["pattern"] = Pattern(*state["pattern"]) if state.get("pattern") else None
        return cls(**fields)

    def to_state(self) -> dict[str, Any]:
        """For a pickle, which names no class of this package."""
        pattern = self.pattern
        return vars(self) | {"pattern": None if pattern is None else (pattern.starts, pattern.columns, pattern.width)}

    def entries(self, n: int) -> int:
        return self.count * n if self.pattern is None else len(self.pattern.columns)


def read_constraints(
    constraints: Any, form: Form, points: Sequence[Array], keeps_sparse: Callable[[int], bool],
) -> tuple[list[Rows], list[Function]]:
    """All the rows in order, and the functions behind the evaluated ones.

    A function may be called at the first point, to count its rows. `keeps_sparse` says whether a sparse matrix of so
    many rows stays one. The pattern of such a Jacobian is all that it holds at any of the points.
    """
    if constraints is None:
        constraints = ()
    elif isinstance(constraints, str) or not isinstance(constraints, Iterable):
        constraints = [constraints]
    elif isinstance(constraints, Mapping):
        constraints = [constraints] if constraints else ()

    rows: list[Rows] = []
    n = len(form.names)
    functions: list[Function] = []
    for index, given in enumerate(constraints):
        label = f"constraints[{index}]"
        constraint = _adopt(given, label)
        if isinstance(constraint.rule, str):
            rows.append(_expression_row(constraint, label))
        elif callable(constraint.rule):
            function = _function(constraint, label, form.point(points[0]))
            if function.jac is not None and keeps_sparse(function.count):
                function.pattern = Pattern.of_all(
                    (function.jac(form.point(x), *function.args) for x in points), "The Jacobian of " + label,
                    (function.count, n))
            functions.append(function)
            rows.append(_bounded_rows(constraint, label, function.count, given is constraint))
            rows[-1].has_jacobian, rows[-1].pattern = function.jac is not None, function.pattern
        else:
            subject, matrix, pattern = f"The matrix of {label}", constraint.rule, None
            if is_sparse(matrix) and keeps_sparse(count := matrix.shape[0]):
                pattern = Pattern.of_all([matrix], subject, (count, n))
            if pattern is not None:
                matrix = pattern.entries(matrix, subject)
            else:
                matrix = np.atleast_2d(floats(matrix, subject))
                if matrix.shape != (count := len(matrix), n):
                    raise wrong_shape(subject, matrix.shape, (count, n))
            rows.append(_bounded_rows(constraint, label, count, given is constraint))
            rows[-1].coefficients, rows[-1].pattern = matrix, pattern
    return rows, functions


def evaluate(functions: list[Function], form: Form, x: Array, needs_jacobian: bool) -> tuple[Array, Array | None]:
    """The evaluated rows at x, and their Jacobian row after row, with zeros where the solver takes differences."""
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
                jacobians.append(np.zeros(function.entries(len(x))))
            else:
                jacobian = function.jac(form.point(x), *function.args)
                jacobians.append(_jacobian(jacobian, function, form).flatten())
    return _join(values), _join(jacobians) if needs_jacobian else None


def _jacobian(given: Any, function: Function, form: Form) -> Array:
    subject = "The Jacobian of " + function.label
    if function.pattern is not None:
        return function.pattern.entries(given, subject)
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
        return Constraint(
            given["fun"], 0, 0 if kind.lower() == "eq" else None, jac=given.get("jac"),
            args=_arguments(given.get("args", ()), given["fun"]))
    if hasattr(given, "lb") and hasattr(given, "A"):
        return Constraint(given.A, given.lb, given.ub, safe=given.keep_feasible)
    if hasattr(given, "lb") and hasattr(given, "fun"):
        return Constraint(given.fun, given.lb, given.ub, jac=given.jac, safe=given.keep_feasible)
    raise InputError(f"{label} is {reprlib.repr(given)}; it must be {_FORMS}.")


def _arguments(args: Any, fun: Callable[..., Any]) -> tuple[Any, ...]:
    """SciPy unpacks an array. A function that can take it whole gets it so, as it always has here."""
    if isinstance(args, np.ndarray) and args.ndim:
        with suppress(ValueError):  # It has no signature.
            try:
                inspect.signature(fun).bind(None, args)
            except TypeError:
                return tuple(args)
    return tuple(args) if isinstance(args, (tuple, list)) else (args,)


def _expression_row(constraint: Constraint, label: str) -> Rows:
    if constraint.lower is not None or constraint.upper is not None or constraint.jac is not None:
        raise InputError(f"{label} is text, which holds its bounds and derivatives; leave out lower, upper and jac.")
    return Rows([constraint.name], np.array([bool(constraint.safe)]), np.empty(0), np.empty(0), constraint.rule)


def _function(constraint: Constraint, label: str, x: Any) -> Function:
    jac: Any = constraint.jac
    if not (jac is None or callable(jac) or (isinstance(jac, str) and jac in _DIFFERENCES)):
        raise InputError(f"The jac of {label} is {reprlib.repr(jac)}; it must be a function, or None for differences.")
    count = max(np.size(constraint.lower), np.size(constraint.upper))
    if count == 1:
        count = floats(constraint.rule(x, *constraint.args), f"The value of {label}").size
    return Function(label, constraint.rule, jac if callable(jac) else None, constraint.args, count)


def _bounded_rows(constraint: Constraint, label: str, count: int, is_ours: bool) -> Rows:
    if constraint.lower is None and constraint.upper is None:
        raise InputError(f"{label} has neither a lower nor an upper bound.")
    lower = side(constraint.lower, f"The lower bound of {label}", count, -np.inf)
    upper = side(constraint.upper, f"The upper bound of {label}", count, np.inf)
    safe = spread(constraint.safe, f"The safe flag of {label}", count) != 0
    if not is_ours:
        safe &= lower != upper  # SciPy's keep_feasible has no effect on an equality.
    name = constraint.name
    return Rows([name if name is None or count == 1 else f"{name}[{i}]" for i in range(count)], safe, lower, upper)
