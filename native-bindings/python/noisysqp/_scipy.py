"""NoisySqp as a custom method of scipy.optimize.minimize."""

import inspect
import numbers
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array
from ._callback import Callback, wants_result
from ._connection import Connection, Pipe
from ._errors import InputError
from ._library import option_names
from ._minimize import minimize
from ._result import Result

# SciPy's words for our arguments and options.
_ALIASES = {
    "tol": "x_tolerance", "maxiter": "max_iterations", "maxfev": "budget", "maxfun": "budget", "disp": "progress",
}
_ARGUMENTS = set(inspect.signature(minimize).parameters) - {"sample", "gradient", "args", "options"}


@dataclass
class Objective:
    """SciPy's `fun` and `jac` as a sample function, which pickles if they do."""

    fun: Callable[..., Any]
    jac: Callable[..., Any] | None
    args: tuple[Any, ...]
    pass_seed: bool

    def __call__(self, x: Array, seed: Any) -> Any:
        keywords = {"seed": seed} if self.pass_seed else {}
        if self.jac is None:
            return self.fun(x, *self.args, **keywords)
        return self.fun(x.copy(), *self.args, **keywords), self.jac(x, *self.args, **keywords)


class Status(str):
    """A status by its name, which also equals SciPy's number: 0 for a success, 1 at a limit, and otherwise 2."""

    code: int

    def __new__(cls, name: str, success: bool = False) -> "Status":
        status = super().__new__(cls, name)
        status.code = 0 if success else 1 if name in ("budget_spent", "iteration_limit") else 2
        return status

    def __int__(self) -> int:
        return self.code

    def __eq__(self, other: object) -> bool:
        return self.code == other if isinstance(other, numbers.Integral) else super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def scipy_method(
    fun: Callable[..., Any], x0: ArrayLike, args: Any = (), jac: Any = None, hess: Any = None, hessp: Any = None,
    bounds: Any = None, constraints: Any = (), callback: Callback | None = None, pass_seed: bool = False,
    **options: Any,
) -> Any:
    """For `scipy.optimize.minimize(fun, x0, method=noisysqp.scipy_method, options={"budget": 2000})`.

    `options` holds the other arguments of `noisysqp.minimize`, or SciPy's `maxiter`, `maxfev` and `disp`; `tol` is
    `x_tolerance`. With the option `pass_seed`, `fun` and `jac` get the keyword `seed`. Hessians are not used.
    It returns an OptimizeResult with the fields of `Result`.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    given = {name: value for name, value in options.items() if value is not None}
    known = _ARGUMENTS.union(_option_names(given.get("connect")))
    settings = {_ALIASES[name]: value for name, value in given.items() if name in _ALIASES}
    settings |= {name: value for name, value in given.items() if name in known}
    if unknown := given.keys() - _ALIASES.keys() - known:
        warnings.warn(f"Unknown solver options: {', '.join(sorted(unknown))}", OptimizeWarning, stacklevel=3)
    if settings.get("vectorized") and not pass_seed:
        raise InputError("The option vectorized needs pass_seed, as the seeds say how many samples to draw.")

    # For jac=True, SciPy wraps fun in a cache by x. Two draws at one point would come back equal, and hide the noise.
    if getattr(jac, "__self__", None) is fun and type(fun).__name__ == "MemoizeJac":
        fun, jac = getattr(fun, "fun"), True
    objective = Objective(fun, jac if callable(jac) else None, args if isinstance(args, tuple) else (args,), pass_seed)

    def convert(result: Result) -> Any:
        # SciPy cannot print a result that holds an empty dict.
        unused = () if result.outputs else ("outputs", "output_standard_errors")
        fields = {field: value for field, value in vars(result).items() if field not in unused}
        return OptimizeResult(fields, status=Status(result.status, result.success))

    def pass_on(intermediate_result: Result) -> None:
        if callback:
            callback(intermediate_result=convert(intermediate_result))

    return convert(minimize(
        objective, x0, gradient=jac is True or callable(jac), bounds=_without_nan(bounds), constraints=constraints,
        callback=pass_on if callback and wants_result(callback) else callback, **settings))


def _without_nan(bounds: Any) -> Any:
    """To SciPy's own methods, NaN is no bound."""
    if hasattr(bounds, "lb"):
        return SimpleNamespace(lb=_end(bounds.lb, -np.inf), ub=_end(bounds.ub, np.inf))
    with suppress(TypeError, ValueError):  # What is not pairs is left for `minimize` to read or refuse.
        return [(_end(lower, -np.inf), _end(upper, np.inf)) for lower, upper in bounds]
    return bounds


def _end(values: Any, unbounded: float) -> Any:
    return values if values is None else np.where(np.asarray(values) != values, unbounded, values)


def _option_names(pipe: Pipe | None) -> list[str]:
    return option_names() if pipe is None else list(Connection(pipe).call("hello", {})["options"])
