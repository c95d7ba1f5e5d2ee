"""Three sparse problems of any size. The cost is a weighted squared distance to a target, which noise shifts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import noisysqp


@dataclass
class Family:
    start: Any
    target: Any
    weights: Any
    lower: Any
    upper: Any
    row_lower: Any
    row_upper: Any
    rows: Callable[[Any, Any], list[Any]]
    """Blocks of rows, from x and the module (NumPy or CasADi) whose sine suits it."""
    jacobian: Callable[[Any], Any]

    def values(self, x: Any) -> Any:
        return np.concatenate(self.rows(x, np))

    def cost(self, x: Any, shift: Any = 0.0, total: float | None = None) -> tuple[float, Any]:
        """With a total, the square of the sum's distance from it is added, which couples every pair."""
        gap = x - self.target - shift
        excess = 0.0 if total is None else x.sum() - total
        return float(self.weights @ gap**2 + excess**2), 2 * (self.weights * gap + excess)

    def solve(self, sample: Callable[..., Any], **settings: Any) -> noisysqp.Result:
        return noisysqp.minimize(
            sample, self.start, gradient=True, bounds=Bounds(self.lower, self.upper),
            constraints=NonlinearConstraint(self.values, self.row_lower, self.row_upper, self.jacobian), **settings)


def stack(n: int, *terms: tuple[Any, Any]) -> Any:
    """A matrix in which each term, a column and a value for every row, is one entry of that row."""
    count = len(terms[0][0])
    columns = np.stack([column for column, _ in terms], axis=1)
    values = np.stack([np.broadcast_to(value, count) for _, value in terms], axis=1)
    return sparse.csr_matrix((values.ravel(), columns.ravel(), np.arange(count + 1) * len(terms)), (count, n))


def pendulum(n: int, random: np.random.Generator) -> Family:
    """Euler steps of a damped pendulum, whose limited torque makes it follow a sine."""
    times, tick = n // 3, 0.1
    n = 3 * times
    a = np.arange(0, n - 3, 3)
    v, u = a + 1, a + 2
    target, limit = np.zeros(n), np.tile([np.inf, np.inf, 0.6], times)
    target[::3] = np.sin(random.uniform(0.3, 0.5) * tick * np.arange(times))
    limit[:2] = 0
    zeros = np.zeros(2 * len(a))
    return Family(
        np.zeros(n), target, np.tile([1, 0.1, 0.05], times), -limit, limit, zeros, zeros,
        lambda x, lib: [
            x[a + 3] - x[a] - tick * x[v], x[v + 3] - x[v] - tick * (x[u] - lib.sin(x[a]) - 0.3 * x[v])],
        lambda x: sparse.vstack([
            stack(n, (a, -1.0), (v, -tick), (a + 3, 1.0)),
            stack(n, (a, tick * np.cos(x[a])), (v, 0.3 * tick - 1), (u, -tick), (v + 3, 1.0))], "csr"))


def path(n: int, random: np.random.Generator) -> Family:
    """Points in a plane stay near a random walk, and at most a unit apart."""
    n -= n % 2
    east = np.arange(0, n - 2, 2)
    north = east + 1
    walk = np.cumsum(random.standard_normal((n // 2, 2)), axis=0).ravel()

    def jacobian(x: Any) -> Any:
        slope = 2 * (x[2:] - x[:-2])
        return stack(
            n, (east, -slope[east]), (north, -slope[north]), (east + 2, slope[east]), (north + 2, slope[north]))

    return Family(
        walk, walk, random.uniform(0.3, 3, n), np.full(n, -np.inf), np.full(n, np.inf), np.full(len(east), -np.inf),
        np.ones(len(east)), lambda x, lib: [(x[east + 2] - x[east]) ** 2 + (x[north + 2] - x[north]) ** 2], jacobian)


def links(n: int, random: np.random.Generator) -> Family:
    """Flows that are at least zero share links, four to each."""
    m = n // 2
    uses = random.uniform(0.5, 1.5, (4, m))
    terms = [((2 * np.arange(m) + offset) % n, use) for offset, use in zip((0, 1, 7, 40), uses)]
    matrix = stack(n, *terms)
    return Family(
        np.zeros(n), random.uniform(0, 2, n), 10 ** random.uniform(-1, 1, n), np.zeros(n), np.full(n, np.inf),
        np.full(m, -np.inf), random.uniform(1, 4, m), lambda x, lib: [sum(x[flow] * use for flow, use in terms)],
        lambda x: matrix)


FAMILIES = {"pendulum": pendulum, "path": path, "links": links}
