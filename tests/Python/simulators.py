"""The tests' problem, at module level so that workers can import it: the point of a disc nearest to (2, 2)."""

import random

import numpy as np

START = [0.0, 0.5]
DISC = "x1^2 + x2^2 <= 2"
SOLUTION = [1.0, 1.0]


def exact(x, seed=None):
    return (x[0] - 2) ** 2 + (x[1] - 2) ** 2


def noisy_with_gradient(x, seed):
    noise = random.Random(seed)
    a, b = x[0] - 2 + noise.gauss(0, 0.1), x[1] - 2 + noise.gauss(0, 0.1)
    return a * a + b * b, [2 * a, 2 * b]


def noisy(x, seed):
    return noisy_with_gradient(x, seed)[0]


def vectorized_with_gradient(x, seeds):
    values, gradients = zip(*(noisy_with_gradient(x, seed) for seed in seeds.tolist()))
    return np.array(values), np.array(gradients)


def vectorized(x, seeds):
    return vectorized_with_gradient(x, seeds)[0]


def through_blas(x, seeds):
    """A matrix product, whose rounding depends on where a row lies in its block."""
    noise = np.array([random.Random(seed).choices(range(-99, 100), k=12) for seed in seeds.tolist()]) / 1000
    terms = np.tile(x - 2, 6) + noise
    weights = np.full(12, 1 / 6)
    return terms**2 @ weights, 2 * (terms * weights) @ np.tile(np.eye(2), (6, 1))


def room_in_disc(x):
    return 2 - x[0] ** 2 - x[1] ** 2


def bits(result):
    """All that two equal runs share."""
    numbers = [result.x, result.x_interval, result.multipliers, result.fun, result.fun_standard_error, result.maxcv]
    return [[float(value).hex() for value in np.ravel(array)] for array in numbers], (
        result.status, result.success, result.nit, result.nfev)


def answer(optimizer, request, sample=noisy):
    optimizer.tell(request, [sample(request.x, seed) for seed in request.seeds.tolist()])


def advance(optimizer, requests, sample=noisy):
    for _ in range(requests):
        answer(optimizer, optimizer.ask(), sample)


# A job with outputs: the least effort that reaches a level of 3.
JOB = {"outputs": ["effort", "level"], "constraints": "level >= 3", "bounds": [(-1, 3)] * 2, "budget": 300}
JOB_SOLUTION = [0.6, 1.2]


def measure(x, seed):
    """Its noise is arithmetic that C repeats exactly."""
    a, b = x[0] + (seed % 2001 - 1000) / 20000, x[1] + (seed % 1999 - 999) / 20000
    return [a * a + b * b, a + 2 * b]


def measure_with_gradients(x, seed):
    a, b = x[0] + (seed % 2001 - 1000) / 20000, x[1] + (seed % 1999 - 999) / 20000
    return measure(x, seed), [[2 * a, 2 * b], [1, 2]]


def measure_by_name(x, seed, gain=1):
    effort, level = measure([x["a"], x["b"]], seed)
    return {"level": gain * level, "effort": effort}
