"""The one-call interface."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from ._callback import Callback
from ._connection import Pipe
from ._native import NativeSolver
from ._optimizer import Optimizer
from ._problem import Point, read_problem
from ._result import Result
from ._signature import Sample


def minimize(
    sample: Sample, x0: Point, gradient: bool = False, vectorized: bool = False, bounds: Any = None,
    constraints: Any = (), budget: float | None = None, seed: int = 0, method: str = "adaptive", track: bool = False,
    callback: Callback | None = None, executor: Executor | None = None, connect: Pipe | None = None, *,
    names: Iterable[str] | None = None, parameters: Mapping[str, float] | None = None,
    move_limits: Point | None = None, chunk_size: int | None = None, progress: bool = False,
    earlier: Sequence[Any] | None = None, outputs: Iterable[str] | None = None, objective: str | None = None,
    confidence: float | None = None, integrality: Point | None = None, args: Any = (),
    hessian_pattern: Any = None, **options: Any,
) -> Result:
    """Minimises the expected value of `sample(x, seed)`, or a formula over its outputs, under constraints.

    Args:
        sample: One noisy cost at x, or NaN if the simulation failed. Draw the noise from the seed if you can;
            if not, it may take x alone. With `outputs` it returns a sequence in their order, or a dict.
        x0: The first guess. If it is a dict, its keys name the variables, and every x that you get is a dict too.
        gradient: Whether `sample` returns (value, gradient). With `outputs`, there is a gradient for each.
        vectorized: Whether `sample` takes uint64[k] seeds, and returns values[k], or with gradients[k, n].
            With `outputs` those are [k, outputs] and [k, outputs, n], or dicts with an entry for each output.
        bounds: As in SciPy, or a dict of (min, max) pairs by name. No sampled point ever leaves them.
        constraints: One or several, as in SciPy, as a `Constraint`, or as text such as "x1^2 + x2^2 <= 2".
        budget: The most samples to draw. By default 1000 (n + 1), and no limit with `track`.
        seed: Chooses the run's seeds.
        method: "adaptive", "paper" or "deterministic".
        track: Whether to follow an optimum that moves.
        callback: Called after each iteration, as in SciPy. It may raise StopIteration to end the run.
        executor: Runs the samples in parallel. It does not change the answer.
        connect: A service's pipe, to use in place of the library in this process.
        names: The variables' names, for constraint text and the printed result.
        parameters: Named constants for constraint text.
        move_limits: How far each variable may move from one sampled point to the next.
        chunk_size: The most samples in one task of the executor. By default it follows their number and speed.
        progress: Whether to show progress on standard error.
        earlier: Runs made before, which cost no budget: (points[k, n], values[k]), and then seeds[k] and standard
            errors[k] if you have them. See `Optimizer.observe`.
        outputs: The names of what one run measures. In a formula, such a name stands for its expected value.
        objective: The cost, as a formula over the variables, parameters and outputs. By default the first output.
        confidence: How surely each inequality on outputs must hold at the answer. By default 0.5, the best estimate.
        integrality: Which variables take whole numbers only, as in SciPy, or as a dict by name.
        args: More arguments for `sample`, after the seed if it takes one.
        hessian_pattern: For a problem that is solved sparse, a matrix with an entry for each pair of variables that the
            cost couples. By default it is guessed.
        options: Any other setting of the solver, such as `x_tolerance`, `small_seeds` or `subproblem_solver`.

    An exception from your functions, or Ctrl-C, reaches you with the best result so far in its `noisysqp_result`.
    """
    with Optimizer(
        x0, gradient=gradient, bounds=bounds, constraints=constraints, budget=budget, seed=seed, method=method,
        track=track, connect=connect, names=names, parameters=parameters, move_limits=move_limits, earlier=earlier,
        outputs=outputs, objective=objective, confidence=confidence, integrality=integrality,
        hessian_pattern=hessian_pattern, **options,
    ) as optimizer:
        return optimizer.run(
            sample, vectorized=vectorized, callback=callback, executor=executor, chunk_size=chunk_size,
            progress=progress, args=args)


def maximize(sample: Sample, x0: Point, *arguments: Any, **settings: Any) -> Result:
    """Takes the arguments of `minimize`, and seeks the greatest value. `fun` and the history have your sign."""
    return minimize(sample, x0, *arguments, maximize=True, **settings)


def memory_bytes(x0: Point, **settings: Any) -> int:
    """The bytes of workspace that `Optimizer(x0, **settings)` would allocate in this process."""
    settings.pop("earlier", None)  # They take no room of their own.
    return NativeSolver.memory_bytes(read_problem(x0, **settings))
