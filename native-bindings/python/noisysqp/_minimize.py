"""The one-call interface."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from numpy.typing import ArrayLike

from ._callback import Callback
from ._connection import Pipe
from ._native import NativeSolver
from ._optimizer import Optimizer
from ._problem import read_problem
from ._result import Result
from ._sampler import Sample


def minimize(
    sample: Sample, x0: ArrayLike, gradient: bool = False, vectorized: bool = False, bounds: Any = None,
    constraints: Any = (), budget: float | None = None, seed: int = 0, method: str = "adaptive", track: bool = False,
    callback: Callback | None = None, executor: Executor | None = None, connect: Pipe | None = None, *,
    names: Iterable[str] | None = None, parameters: Mapping[str, float] | None = None,
    move_limits: ArrayLike | None = None, chunk_size: int | None = None, progress: bool = False,
    earlier: Sequence[Any] | None = None, **options: Any,
) -> Result:
    """Minimises the expected value of `sample(x, seed)` under exact constraints.

    Args:
        sample: One noisy cost at x, or NaN if the simulation failed. Draw the noise from the seed if you can.
        x0: The first guess.
        gradient: Whether `sample` returns (value, gradient).
        vectorized: Whether `sample` takes uint64[k] seeds, and returns values[k], or with gradients[k, n].
        bounds: As in SciPy. No sampled point ever leaves them.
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
        options: Any other setting of the solver, such as `x_tolerance` or `max_iterations`.

    An exception from your functions, or Ctrl-C, reaches you with the best result so far in its `noisysqp_result`.
    """
    with Optimizer(
        x0, gradient=gradient, bounds=bounds, constraints=constraints, budget=budget, seed=seed, method=method,
        track=track, connect=connect, names=names, parameters=parameters, move_limits=move_limits, earlier=earlier,
        **options,
    ) as optimizer:
        return optimizer.run(
            sample, vectorized=vectorized, callback=callback, executor=executor, chunk_size=chunk_size,
            progress=progress)


def memory_bytes(x0: ArrayLike, **settings: Any) -> int:
    """The bytes of workspace that `Optimizer(x0, **settings)` would allocate in this process."""
    settings.pop("earlier", None)  # They take no room of their own.
    return NativeSolver.memory_bytes(read_problem(x0, **settings))
