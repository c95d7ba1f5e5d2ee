import multiprocessing
import os
import sys
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import simulators
from simulators import DISC, START, bits, noisy
from workspace import HERE, output_of

import noisysqp

SIMULATORS = [
    (noisy, {}),
    (simulators.noisy_with_gradient, {"gradient": True}),
    (simulators.vectorized, {"vectorized": True}),
    (simulators.through_blas, {"vectorized": True, "gradient": True}),
]


def solve(sample, **settings):
    return noisysqp.minimize(sample, START, **{"constraints": DISC, "budget": 1500} | settings)


class Recording(Executor):
    """Runs each task at once, and notes how many samples it drew."""

    def __init__(self):
        self.sizes = []

    def sample(self, x, seed):
        self.sizes[-1] += 1
        return noisy(x, seed)

    def submit(self, task):
        self.sizes.append(0)
        future = Future()
        future.set_result(task())
        return future


@pytest.fixture(scope="module", params=["threads", "fork", "spawn"])
def executor(request):
    noisysqp.warm_up()
    if request.param == "threads":
        pool = ThreadPoolExecutor(3)
    else:
        pool = ProcessPoolExecutor(2, multiprocessing.get_context(request.param))
    with pool:
        yield pool


@pytest.mark.parametrize("sample, settings", SIMULATORS)
def test_an_executor_gives_the_serial_bits(sample, settings, executor):
    serial, spread = solve(sample, **settings), solve(sample, executor=executor, **settings)
    assert bits(spread) == bits(serial) and spread.history.x.tolist() == serial.history.x.tolist()


def test_an_executor_works_with_a_service_and_constraint_functions(executor, shared_pipe):
    settings = {"constraints": {"type": "ineq", "fun": lambda x: 2 - x @ x}, "budget": 300}
    assert bits(solve(noisy, executor=executor, connect=shared_pipe, **settings)) == bits(solve(noisy, **settings))


@pytest.mark.parametrize("chunk_size", [1, 7])
def test_chunk_size_caps_a_task(chunk_size):
    executor = Recording()
    settings = {"method": "paper", "batch_size": 20}
    result = solve(executor.sample, executor=executor, chunk_size=chunk_size, **settings)
    assert max(executor.sizes) == chunk_size and sum(executor.sizes) == result.nfev
    assert bits(result) == bits(solve(noisy, **settings))


def test_many_samples_travel_in_few_tasks():
    executor = Recording()
    result = solve(executor.sample, executor=executor, method="paper", batch_size=5000, budget=20_000)
    assert result.nfev >= 10_000 and len(executor.sizes) < result.nfev / 10


def fail_near_the_solution(x, seed):
    return 1 / 0 if np.abs(x - 1).max() < 0.2 else noisy(x, seed)


def test_an_exception_in_a_worker_reaches_the_caller(executor):
    with pytest.raises(ZeroDivisionError) as caught:
        solve(fail_near_the_solution, executor=executor)
    assert caught.value.noisysqp_result.nfev > 0


def die_near_the_solution(x, seed):
    return os._exit(1) if np.abs(x - 1).max() < 0.2 else noisy(x, seed)


def test_a_run_outlives_a_broken_pool():
    with noisysqp.Optimizer(START, constraints=DISC, budget=1500) as optimizer:
        with ProcessPoolExecutor(2, multiprocessing.get_context("fork")) as pool, pytest.raises(BrokenExecutor):
            optimizer.run(die_near_the_solution, executor=pool)
        assert bits(optimizer.run(noisy)) == bits(solve(noisy))


def test_a_dask_cluster_gives_the_serial_bits_though_a_worker_is_killed(tmp_path):
    assert output_of(sys.executable, HERE / "dask_cluster.py", cwd=tmp_path).split() == ["same", "fresh", "survived"]


def test_samples_that_finished_are_kept_when_another_raises():
    calls = []

    def sample(x, seed):
        calls.append(seed)
        if len(calls) == 60:
            raise ZeroDivisionError
        return noisy(x, seed)

    with noisysqp.Optimizer(START, constraints=DISC, budget=600) as optimizer, ThreadPoolExecutor(1) as pool:
        with pytest.raises(ZeroDivisionError):
            optimizer.run(sample, executor=pool, chunk_size=1)
        result = optimizer.run(sample, executor=pool, chunk_size=1)
    assert len(calls) == result.nfev + 1
    assert bits(result) == bits(noisysqp.minimize(noisy, START, constraints=DISC, budget=600))
