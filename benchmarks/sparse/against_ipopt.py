"""The sparse families beside Ipopt, at ten times the size, and with noise. `make benchmark-sparse` runs it."""

import argparse
import multiprocessing
import resource
import time
from typing import Any

import casadi
import numpy as np

from families import FAMILIES, Family

SIZE, NOISY_SIZE, BUDGET, REPEATS = 10_000, 3000, 2000, 3


def ours(name: str, n: int, seed: int) -> tuple[float, float, float]:
    """The cost, the least CPU seconds of a few runs, and the process's peak megabytes."""
    family = FAMILIES[name](n, np.random.default_rng(seed))
    seconds = []
    for _ in range(REPEATS):
        start = time.process_time()
        result = family.solve(lambda x: family.cost(x))
        seconds.append(time.process_time() - start)
        if not result.success:
            raise RuntimeError(f"{name}: {result.message}")
    return result.fun, min(seconds), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def ipopt(family: Family) -> tuple[float, float]:
    """Building its expressions is not timed. By default it relaxes the bounds, which would lower its cost."""
    x = casadi.SX.sym("x", len(family.start))
    solver = casadi.nlpsol(
        "solver", "ipopt",
        {"x": x, "f": casadi.dot(family.weights, (x - family.target) ** 2),
         "g": casadi.vertcat(*family.rows(x, casadi))},
        {"print_time": False, "ipopt": {"hessian_approximation": "limited-memory", "print_level": 0, "sb": "yes"}})
    start = time.process_time()
    found = solver(x0=family.start, lbx=family.lower, ubx=family.upper, lbg=family.row_lower, ubg=family.row_upper)
    return float(found["f"]), time.process_time() - start


def error_over_limit(family: Family, deviation: float, total: float | None, is_seeded: bool) -> float:
    """The limit is the error of the solution for a shift as small as the mean of the whole budget."""
    stream, n = np.random.default_rng(1), len(family.start)
    mean_shift = stream.normal(0, deviation / BUDGET**0.5, n)
    best, limit = (family.solve(lambda x: family.cost(x, shift, total)).x for shift in (0.0, mean_shift))

    def sample(x: Any, seed: int) -> tuple[float, Any]:
        return family.cost(x, (np.random.default_rng(seed) if is_seeded else stream).normal(0, deviation, n), total)

    return float(np.linalg.norm(family.solve(sample, budget=BUDGET).x - best) / np.linalg.norm(limit - best))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="chooses the problems")
    seed = parser.parse_args().seed
    print(f"family    cost at {SIZE:,}  off Ipopt's  seconds  Ipopt's  ratio | 10 times the size: seconds  ratio    MB")
    for name, make in FAMILIES.items():
        # A process for each size, so that each has a peak of its own.
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            (cost, seconds, _), (_, longer, peak) = (pool.apply(ours, (name, n, seed)) for n in (SIZE, 10 * SIZE))
        peer_cost, peer_seconds = ipopt(make(SIZE, np.random.default_rng(seed)))
        print(
            f"{name:8} {cost:15.6f} {cost / peer_cost - 1:12.0e} {seconds:8.2f} {peer_seconds:8.2f} "
            f"{seconds / peer_seconds:6.2f} | {longer:26.1f} {longer / seconds:6.1f} {peak:5.0f}", flush=True)

    print(f"\nError over the limit at n = {NOISY_SIZE:,} with {BUDGET:,} samples, seeded / fresh")
    print("family    deviation 0.1  deviation 1  0.3, with (sum x - 100)^2")
    for name, make in FAMILIES.items():
        family = make(NOISY_SIZE, np.random.default_rng(seed))
        cells = (
            " / ".join(f"{error_over_limit(family, deviation, total, is_seeded):.2f}" for is_seeded in (True, False))
            for deviation, total in ((0.1, None), (1.0, None), (0.3, 100.0)))
        print(f"{name:9}", *(f"{cell:>13}" for cell in cells), flush=True)


if __name__ == "__main__":
    main()
