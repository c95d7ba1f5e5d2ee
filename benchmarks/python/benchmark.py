"""Measures what Python adds to a run: two workers against one, and the cost of a request against a tiny sample."""

import argparse
import random
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

import noisysqp

SIMULATOR_SECONDS = 0.005
START = np.zeros(4)
DISC = "x1^2 + x2^2 + x3^2 + x4^2 <= 1"


def cost(x: Any, seed: int) -> float:
    noise = random.Random(seed)
    return float(sum((coordinate - 1 + noise.gauss(0, 0.1)) ** 2 for coordinate in x.tolist()))


def computing(x: Any, seed: int) -> float:
    end = time.thread_time() + SIMULATOR_SECONDS
    while time.thread_time() < end:
        pass
    return cost(x, seed)


def waiting(x: Any, seed: int) -> float:
    time.sleep(SIMULATOR_SECONDS)
    return cost(x, seed)


def timed(sample: Callable[..., Any], **settings: Any) -> tuple[float, noisysqp.Result]:
    start = time.perf_counter()
    result = noisysqp.minimize(sample, START, constraints=DISC, **settings)
    return time.perf_counter() - start, result


def speed_up(sample: Callable[..., Any], repeats: int) -> float:
    with ProcessPoolExecutor(1) as one, ProcessPoolExecutor(2) as two:
        for pool in one, two:
            timed(sample, budget=10, executor=pool)
        ratios = []
        for seed in range(repeats):
            slow, alone = timed(sample, budget=1000, seed=seed, executor=one)
            fast, shared = timed(sample, budget=1000, seed=seed, executor=two)
            if alone.x.tobytes() != shared.x.tobytes():
                raise SystemExit("Two workers changed the answer.")
            ratios.append(slow / fast)
    return statistics.median(ratios)


def overhead(repeats: int) -> tuple[float, float]:
    """The microseconds of a request outside its sample function, the solver's own work included, and inside it."""
    noise = np.random.default_rng(0)
    inside: list[float] = []

    def sample(x: Any, seeds: Any) -> Any:
        start = time.perf_counter()
        values = ((x - 1 + 0.1 * noise.standard_normal((len(seeds), len(x)))) ** 2).sum(axis=1)
        inside.append(time.perf_counter() - start)
        return values

    total = sum(timed(sample, vectorized=True, budget=2000, seed=seed)[0] for seed in range(20 * repeats))
    return 1e6 * (total - sum(inside)) / len(inside), 1e6 * statistics.mean(inside)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    noisysqp.warm_up()
    outside, inside = overhead(repeats)
    print(f"A request: {outside:.1f} us in loop and solver, {outside / inside:.2f} times a one-line NumPy sample")
    for sample in computing, waiting:
        print(f"A 5 ms simulator ({sample.__name__}): two workers are {speed_up(sample, repeats):.2f} times as fast")


if __name__ == "__main__":
    main()
