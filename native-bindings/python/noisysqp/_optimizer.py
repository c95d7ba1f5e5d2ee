"""The ask/tell class."""

import operator
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import asdict
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import vector
from ._bounds import read_bounds
from ._callback import Callback, wants_result
from ._connection import Pipe
from ._constraints import Function, read_constraints
from ._dispatcher import Dispatcher
from ._earlier import read_earlier, read_runs
from ._errors import InputError, SolverError
from ._form import MAXIMIZED, Form, default_names
from ._history import Recorder
from ._loop import Loop
from ._native import NativeSolver
from ._parallel import Spreader
from ._problem import Point, number, read_problem
from ._progress import ProgressLine
from ._remote import RemoteSolver
from ._result import Result, read_result
from ._sampler import Sampler
from ._signature import Sample, with_seed
from ._solver import Outcome, Request, Solver
from ._sparse import probe_points

_PICKLE_VERSION = 2


class Optimizer:
    """A solver whose loop is yours:

        with Optimizer([0, 0], constraints="x1^2 + x2^2 <= 2", budget=2000) as optimizer:
            for request in optimizer:
                optimizer.tell(request, [simulate(request.x, seed) for seed in request.seeds.tolist()])
        print(optimizer.result())

    The arguments are those of `minimize`, and `maximize` turns the goal round. Constraint functions are called inside
    `ask`, so every request is for samples. Threads may share an optimizer, and it pickles if its constraint
    functions do.
    """

    _last: Result | None = None  # The result at closing.

    def __init__(
        self, x0: Point, *, gradient: bool = False, bounds: Any = None, constraints: Any = (),
        budget: float | None = None, seed: int = 0, method: str = "adaptive", track: bool = False,
        connect: Pipe | None = None, names: Iterable[str] | None = None,
        parameters: Mapping[str, float] | None = None, move_limits: Point | None = None,
        earlier: Sequence[Any] | None = None, outputs: Iterable[str] | None = None, objective: str | None = None,
        confidence: float | None = None, integrality: Point | None = None, maximize: bool = False,
        hessian_pattern: Any = None, **options: Any,
    ) -> None:
        problem = read_problem(
            x0, gradient=gradient, bounds=bounds, constraints=constraints, names=names,
            parameters=parameters, move_limits=move_limits, budget=budget, seed=seed, method=method, track=track,
            outputs=outputs, objective=objective, confidence=confidence, integrality=integrality, maximize=maximize,
            hessian_pattern=hessian_pattern, **options)
        runs = None if earlier is None else read_earlier(earlier, problem.form)

        def create() -> Solver:
            if connect is None:
                return NativeSolver.create(problem)
            return RemoteSolver.create(connect, problem)

        solver = create()
        if not solver.dimensions.uses_osqp and problem.free_patterns():
            solver.close()
            solver = create()
        try:
            if runs is not None:
                solver.observe(*runs)
        except BaseException:
            solver.close()
            raise
        self._adopt(solver, problem.form, problem.functions, problem.row_names, list(problem.parameters))

    @classmethod
    def restore(cls, checkpoint: bytes, *, constraints: Any = (), connect: Pipe | None = None) -> Self:
        """Continues a saved run bit for bit. Give `constraints` again if any of them were functions.

        Points are then arrays, and a maximised formula or output is reported as its negative. A pickle keeps both.
        """
        checkpoint = bytes(memoryview(checkpoint))
        solver: Solver
        if connect is None:
            solver = NativeSolver.restore(checkpoint)
        else:
            solver = RemoteSolver.restore(connect, checkpoint)
        return cls._resume(solver, constraints, solver.close)

    @classmethod
    def attach(cls, connect: Pipe, name: str, *, constraints: Any = ()) -> Self:
        """Takes up the solver that has this `name` in a service. `constraints` is as for `restore`."""
        solver = RemoteSolver.attach(connect, name)
        return cls._resume(solver, constraints, solver.disconnect)

    @property
    def name(self) -> str | None:
        """The solver's name in its service, or None if it is in this process."""
        solver = self._dispatcher.solver
        return solver.name if isinstance(solver, RemoteSolver) else None

    @property
    def outcome(self) -> Outcome:
        """How the latest `ask` ended: "request", "waiting" (for tells), "not_ready" (at `work_limit`) or "finished"."""
        return self._dispatcher.outcome

    @property
    def x(self) -> Any:
        """The best point so far: an array, or a dict if the start was one."""
        return self._last.x.copy() if self._last else self._form.point(self._dispatcher.progress()["x"])

    def ask(self) -> Request | None:
        """The next request, or None, with the reason in `outcome`. Several may be open, and be told in any order."""
        with self._dispatcher.lock:
            while (request := self._dispatcher.poll()) is None and self.outcome == "request":
                pass
            if request is not None and self._form.as_dict:
                request.x = self._form.point(request.x)
            return request

    def __iter__(self) -> Iterator[Request]:
        """Each request in turn until the run ends. Tell one in full before you take the next."""
        while (request := self.ask()) is not None or self.outcome == "not_ready":
            if request is not None:
                yield request
        if self.outcome == "waiting":
            raise SolverError(
                "The solver waits for samples of earlier requests. Tell a value for each of a request's seeds, or "
                "call reissue() to get the open requests again.", "invalid_state")

    def tell(self, request: Request | int, values: Any, gradients: Any = None) -> None:
        """Tells the next sample or samples of a request (or ticket), in seed order. NaN marks one that failed.

        With outputs, a sample is a row or a dict, and several are a list of those or a dict of columns.
        """
        form = self._form
        if form.outputs:
            values = form.values(values, "values", (form.sample_axes[0].count(values),))
        else:
            values = vector(values, "values")
        self._dispatcher.tell(
            _ticket(request), values,
            None if gradients is None else form.gradients(gradients, "gradients", (len(values),)))

    def tell_summary(
        self, request: Request | int, count: int, mean: Any, variance: Any,
        gradient_mean: Any = None, gradient_variance: Any = None,
    ) -> None:
        """Tells the next `count` samples as their mean and unbiased variance, and the same of their gradients."""
        form = self._form
        gradient = None
        if gradient_mean is not None or gradient_variance is not None:
            gradient = form.gradients(gradient_mean, "gradient_mean"), form.gradients(
                gradient_variance, "gradient_variance")
        self._dispatcher.tell_summary(
            _ticket(request), _count(count, "count"), form.values(mean, "mean"), form.values(variance, "variance"),
            gradient)

    def tell_failure(self, request: Request | int) -> None:
        """Tells that all that is left of a request failed."""
        self._dispatcher.tell_failure(_ticket(request))

    def observe(self, x: Any, values: Any, seeds: ArrayLike | None = None, standard_error: Any = None) -> None:
        """Takes runs that were made without a request, at any moment and at any point. They cost no budget.

        `x` is one point, with one value or several, or has a row for each value. NaN marks a run that failed.
        `seeds` and `standard_error` have an entry for each value, or are one number for all.
        With outputs, `values` is as for `tell`, and so is `standard_error`, of which one row may serve for all.
        """
        runs = read_runs(self._form, x, values, seeds, standard_error)
        with self._dispatcher.lock:
            self._dispatcher.solver.observe(*runs)

    def prepare(self) -> bool:
        """Does work that needs no new sample, in idle time. False if `work_limit` left some."""
        with self._dispatcher.lock:
            return self._dispatcher.solver.prepare()

    def reissue(self) -> None:
        """Makes `ask` hand out every open request again, less the samples already told."""
        self._dispatcher.reissue()

    def run(
        self, sample: Sample, *, vectorized: bool = False, callback: Callback | None = None,
        executor: Executor | None = None, chunk_size: int | None = None, progress: bool = False, args: Any = (),
    ) -> Result:
        """Runs the loop to its end, as `minimize` does. After an exception, another call goes on from there."""
        sample = with_seed(sample, args, vectorized)
        if not (executor is None or hasattr(executor, "submit")):
            raise InputError(f"executor is {reprlib.repr(executor)}; it must be a concurrent.futures.Executor.")
        chunk_size = None if chunk_size is None else _count(chunk_size, "chunk_size")
        sampler = Sampler(sample, self._form, self._dispatcher.dimensions.gradient, vectorized)
        loop = Loop(
            self._dispatcher, sampler, None if executor is None else Spreader(sampler, executor, chunk_size),
            None if callback is None else self._bind(callback), ProgressLine(self._form) if progress else None)
        try:
            loop.run()
        except BaseException as error:
            with suppress(SolverError, AttributeError):  # The service may be gone, or the exception frozen.
                best = vars(error)["noisysqp_result"] = self.result()
                error.add_note(
                    f"The best point after {best.nfev} samples is x = {best.x}. "
                    "The whole result is in this exception's noisysqp_result.")
            raise
        return self.result()

    def stop(self) -> None:
        """Ends the run with the status "stopped", and cancels the open requests."""
        self._dispatcher.stop()

    def set_bounds(self, bounds: Any) -> None:
        """Replaces the bounds. Like each change, it keeps the warm start and cancels the open requests."""
        lower, upper = read_bounds(bounds, self._form.variables)
        self._dispatcher.change(lambda solver: solver.set_bounds(lower, upper))

    def set_constraint_bounds(self, row: int | str, lower: float | None, upper: float | None) -> None:
        """Replaces the bounds of a row, given by its number or name. None is no bound."""
        index = _index(row, "row", self._row_names)
        low = -np.inf if lower is None else number(lower, "lower")
        high = np.inf if upper is None else number(upper, "upper")
        self._dispatcher.change(lambda solver: solver.set_constraint_bounds(index, low, high))

    def set_parameter(self, parameter: int | str, value: float) -> None:
        """Changes a constant of the expressions, given by its name or number."""
        index = _index(parameter, "parameter", self._parameter_names)
        self._dispatcher.change(lambda solver: solver.set_parameter(index, number(value, "value")))

    def invalidate_constraints(self) -> None:
        """Says that your constraint functions have changed."""
        self._dispatcher.change(lambda solver: solver.invalidate_constraints())

    def result(self) -> Result:
        """The result as it stands, at any moment, and after `close` too."""
        with self._dispatcher.lock:
            return self._last or read_result(
                self._dispatcher.solver.result(), self._form, self._row_names,
                self._dispatcher.recorder.history(self._form))

    def save(self) -> bytes:
        """The whole run, open requests included, as a checkpoint that every language can restore."""
        with self._dispatcher.lock:
            return self._dispatcher.solver.save()

    def close(self) -> None:
        """Frees the solver, here or in its service. Only `result` and `x` work afterwards."""
        with self._dispatcher.lock:
            if not self._dispatcher.is_closed:
                with suppress(SolverError):  # In a forked child, or with the service gone, there is none to keep.
                    self._last = self.result()
                self._dispatcher.release().close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        with self._dispatcher.lock:
            recorder = self._dispatcher.recorder
            return {
                "version": _PICKLE_VERSION, "checkpoint": self.save(),
                "functions": [function.to_state() for function in self._dispatcher.functions],
                "form": asdict(self._form), "rows": self._row_names, "parameters": self._parameter_names,
                "history": recorder.rows.tolist(), "stride": recorder.stride,
            }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > _PICKLE_VERSION:
            raise InputError(
                f"This pickle has version {state['version']}; this release reads up to {_PICKLE_VERSION}.",
                "bad_checkpoint")
        form = Form(**state["form"]) if state["version"] > 1 else Form(tuple(state["names"]))
        self._adopt(
            NativeSolver.restore(state["checkpoint"]), form, list(map(Function.from_state, state["functions"])),
            state["rows"], state["parameters"], Recorder(np.array(state["history"]), state["stride"]))

    @classmethod
    def _resume(cls, solver: Solver, constraints: Any, abandon: Callable[[], None]) -> Self:
        sizes = solver.dimensions
        try:
            given_names = solver.names("variables")
            variables = tuple(given_names) if all(given_names) else default_names(sizes.variables)
            form = Form(variables, maximize=True) if sizes.outputs == (MAXIMIZED,) else Form(variables, sizes.outputs)
            functions = _functions_again(constraints, form, solver)
            names = solver.names("constraints"), solver.names("parameters")
        except BaseException:
            abandon()
            raise
        optimizer = cls.__new__(cls)
        optimizer._adopt(solver, form, functions, *names)
        return optimizer

    def _adopt(
        self, solver: Solver, form: Form, functions: list[Function], row_names: Sequence[str | None],
        parameter_names: Sequence[str], recorder: Recorder | None = None,
    ) -> None:
        self._dispatcher = Dispatcher(solver, form, functions, recorder or Recorder.empty(form))
        self._form = form
        self._row_names = tuple(name or f"row {i}" for i, name in enumerate(row_names))
        self._parameter_names = tuple(parameter_names)

    def _bind(self, callback: Callback) -> Callable[[], object]:
        if not callable(callback):
            raise InputError(f"callback is {reprlib.repr(callback)}; it must be a function.")
        if wants_result(callback):
            return lambda: callback(intermediate_result=self.result())
        return lambda: callback(self.x)


def _functions_again(constraints: Any, form: Form, solver: Solver) -> list[Function]:
    """The constraint functions of a run that goes on. Its bounds are not known here, so they leave x only if needed."""
    sizes = solver.dimensions
    is_sparse = sizes.jacobian_length != sizes.evaluated * sizes.variables
    x = solver.progress()["x"]
    functions = read_constraints(constraints, form, [x], lambda count: is_sparse)[1]
    if is_sparse and sum(function.entries(sizes.variables) for function in functions) < sizes.jacobian_length:
        functions = read_constraints(constraints, form, probe_points(x, x - np.inf, x + np.inf), lambda count: True)[1]
    if (given := sum(function.count for function in functions)) != sizes.evaluated:
        raise InputError(
            f"The run has {sizes.evaluated} rows from constraint functions, and constraints gives {given}. "
            "Pass the constraints that it started with.")
    if (given := sum(function.entries(sizes.variables) for function in functions)) != sizes.jacobian_length:
        raise InputError(
            f"The run's Jacobian has {sizes.jacobian_length} entries, and that of constraints has {given}. "
            "Keep the zeros of its pattern in it, or store the run with pickle.")
    return functions


def _ticket(request: Request | int) -> int:
    return request.ticket if isinstance(request, Request) else _whole(request, "The ticket", 0, 2**63 - 1)


def _count(value: int, name: str) -> int:
    return _whole(value, name, 1, 2**31 - 1)


def _index(key: int | str, kind: str, names: tuple[str, ...]) -> int:
    if not isinstance(key, str):
        return _whole(key, kind, 0, 2**31 - 1)
    if names.count(key) != 1:
        raise InputError(f"{kind} is {key!r}; it must be a number, or name exactly one of {reprlib.repr(names)}.")
    return names.index(key)


def _whole(value: int, name: str, least: int, most: int) -> int:
    """ctypes would wrap an integer that does not fit, with no error."""
    with suppress(TypeError):
        if least <= (whole := operator.index(value)) <= most:
            return whole
    raise InputError(f"{name} is {reprlib.repr(value)}; it must be a whole number from {least} to {most}.")
