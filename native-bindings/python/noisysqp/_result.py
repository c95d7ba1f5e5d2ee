"""What a run has found."""

import enum
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array
from ._form import Form
from ._history import History

_LONGEST_TABLE = 20


class Status(enum.StrEnum):
    """Why a run stopped. It equals its string, such as "converged". Whether x is usable is in `Result.success`."""

    RUNNING = "running"
    CONVERGED = "converged"
    BUDGET_SPENT = "budget_spent"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    EVALUATION_FAILED = "evaluation_failed"
    ITERATION_LIMIT = "iteration_limit"
    STALLED = "stalled"
    STOPPED = "stopped"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """The best point so far, and how far to trust it. `result["x"]` is `result.x`, as in SciPy."""

    x: Any
    """Finite, and within the bounds. An array, or a dict if the start was one."""
    fun: float
    """The estimate of the expected cost at x, or of what is maximised. NaN before there is one."""
    success: bool
    """Whether x is feasible, and stationary as far as the noise can tell."""
    status: Status
    message: str
    nit: int
    nfev: int
    """The samples told, failed ones included."""
    maxcv: float
    """The largest violation at x, in that row's units."""
    x_interval: Array
    """Shape (n, 2): a 95% interval for each coordinate of the true solution. NaN unless `has_interval`."""
    has_interval: bool
    fun_standard_error: float
    start_fun: float
    """The measured cost at the start. NaN before there is one, and unless the method is "adaptive"."""
    start_fun_standard_error: float
    noise: str
    """What the solver found out about the samples: "unknown", "none", "seeded" or "fresh"."""
    budget: int
    failed_samples: int
    constraint_evaluations: int
    constraint_values: Array
    constraint_margins: Array
    """Each row's distance to its nearer bound: negative where it is violated."""
    constraint_probabilities: Array
    """The probability that each row holds at x: 1 or 0 for an exact one."""
    multipliers: Array
    """Each row's Lagrange multiplier: positive at an upper bound, negative at a lower."""
    bound_multipliers: Array
    outputs: dict[str, float]
    """The estimate of each output's expected value at x."""
    output_standard_errors: dict[str, float]
    names: tuple[str, ...]
    constraint_names: tuple[str, ...]
    history: History

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # What a result that release 1.0 pickled lacks.
        vars(self).update({
            "start_fun": np.nan, "start_fun_standard_error": np.nan, "outputs": {}, "output_standard_errors": {},
            "constraint_probabilities": np.full(len(state["constraint_values"]), np.nan),
        } | state)

    def __repr__(self) -> str:
        start = f"  start: {_estimate(self.start_fun, self.start_fun_standard_error)}"
        failed = f", {self.failed_samples} failed" if self.failed_samples else ""
        lines = [
            f" status: {self.status}",
            f"success: {self.success}",
            f"message: {self.message}",
            f"    fun: {_estimate(self.fun, self.fun_standard_error)}",
            *([] if np.isnan(self.start_fun) else [start]),
            f"  maxcv: {self.maxcv:.2g}",
            f"   nfev: {self.nfev}{failed}",
            f"    nit: {self.nit}",
        ]
        interval = {"95% low": self.x_interval[:, 0], "95% high": self.x_interval[:, 1]} if self.has_interval else {}
        x = [self.x[name] for name in self.names] if isinstance(self.x, dict) else self.x
        holds = {"probability": self.constraint_probabilities} if self.outputs else {}
        lines += _table("variable", self.names, {"x": x, **interval})
        lines += _table("output", tuple(self.outputs), {
            "value": list(self.outputs.values()), "standard error": list(self.output_standard_errors.values())})
        lines += _table("constraint", self.constraint_names, {
            "value": self.constraint_values, "margin": self.constraint_margins, "multiplier": self.multipliers,
            **holds})
        return "\n".join(lines)

    def plot(self) -> Any:
        """A matplotlib figure of the cost and the outputs with 95% bands, the violation and x, against samples."""
        return self.history.plot()


def read_result(found: dict[str, Any], form: Form, constraint_names: tuple[str, ...], history: History) -> Result:
    same = (
        "message", "noise", "budget", "failed_samples", "constraint_evaluations", "constraint_values",
        "constraint_margins", "multipliers", "bound_multipliers")
    # A service of release 1.0 sends no outputs, start or probabilities.
    outputs, errors = (
        dict(zip(form.outputs, map(float, found.get(key, ())))) for key in ("outputs", "output_standard_errors"))
    return Result(
        x=form.point(found["x"]), outputs=outputs, output_standard_errors=errors,
        fun=form.fun(float(found["cost"])), fun_standard_error=float(found["cost_standard_error"]),
        constraint_probabilities=found.get("constraint_probabilities", np.full(len(constraint_names), np.nan)),
        start_fun=form.fun(float(found.get("start_cost", np.nan))),
        start_fun_standard_error=float(found.get("start_cost_standard_error", np.nan)),
        success=bool(found["success"]), status=Status(found["status"]), nit=found["iterations"], nfev=found["samples"],
        maxcv=float(found["max_violation"]), has_interval=bool(found["has_interval"]),
        x_interval=np.column_stack([found["interval_lower"], found["interval_upper"]]),
        names=form.names, constraint_names=constraint_names, history=history, **{key: found[key] for key in same})


def _estimate(cost: float, error: float) -> str:
    return f"{cost:.8g}" + (f" +/- {error:.2g} (standard error)" if error > 0 else "")


def _table(title: str, names: tuple[str, ...], columns: dict[str, Any]) -> list[str]:
    if not names:
        return []
    shown = [name if len(name) <= 40 else name[:37] + "..." for name in names[:_LONGEST_TABLE]]
    width = max(map(len, [title, *shown]))
    lines = ["", title.ljust(width) + "".join(f"{heading:>15}" for heading in columns)]
    for row, name in enumerate(shown):
        lines.append(name.ljust(width) + "".join(f"{column[row] + 0.0:15.7g}" for column in columns.values()))
    if len(names) > len(shown):
        lines.append(f"... and {len(names) - len(shown)} more")
    return lines
