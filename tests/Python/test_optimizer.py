import gc
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from simulators import (
    DISC, SOLUTION, START, advance, answer, bits, exact, noisy, noisy_with_gradient, room_in_disc,
    vectorized_with_gradient)

import noisysqp
from noisysqp import Constraint, InputError, Optimizer, SolverError

SETTINGS = {"constraints": DISC, "budget": 600}


@pytest.fixture(scope="module")
def expected():
    return bits(noisysqp.minimize(noisy, START, **SETTINGS))


def open_requests(optimizer):
    requests = list(iter(optimizer.ask, None))
    assert optimizer.outcome == ("waiting" if requests else "finished")
    return requests


def test_iterating_gives_the_bits_of_minimize(expected, connect):
    with Optimizer(START, connect=connect, **SETTINGS) as optimizer:
        for request in optimizer:
            assert request.seeds.dtype == np.uint64 and len(request.seeds) == request.count > 0
            answer(optimizer, request)
        assert optimizer.outcome == "finished" and optimizer.ask() is None
    assert bits(optimizer.result()) == expected and optimizer.x.tolist() == optimizer.result().x.tolist()


def test_the_order_and_the_grouping_of_tells_change_nothing(expected, connect):
    order = random.Random(1)
    with Optimizer(START, connect=connect, **SETTINGS) as optimizer:
        while requests := open_requests(optimizer):
            for request in order.sample(requests, len(requests)):
                for seed in request.seeds.tolist():
                    optimizer.tell(request.ticket, noisy(request.x, seed))
        assert bits(optimizer.result()) == expected


def test_threads_share_an_optimizer_and_run_their_own(expected):
    with Optimizer(START, **SETTINGS) as optimizer, ThreadPoolExecutor(4) as threads:
        while requests := open_requests(optimizer):
            list(threads.map(lambda request: answer(optimizer, request), requests))
        separate = threads.map(lambda _: bits(noisysqp.minimize(noisy, START, **SETTINGS)), range(4))
        assert [bits(optimizer.result()), *separate] == [expected] * 5


def test_a_work_limit_pauses_and_changes_nothing(expected, connect):
    pauses = idle_calls = 0
    with Optimizer(START, work_limit=20, connect=connect, **SETTINGS) as optimizer:
        while optimizer.outcome != "finished":
            if request := optimizer.ask():
                answer(optimizer, request)
                idle_calls += not optimizer.prepare()
            pauses += optimizer.outcome == "not_ready"
        assert pauses and idle_calls and bits(optimizer.result()) == expected
    assert bits(noisysqp.minimize(noisy, START, work_limit=20, **SETTINGS)) == expected


def test_summaries_stand_for_samples(connect):
    with Optimizer(START, gradient=True, connect=connect, constraints=DISC, budget=2000) as optimizer:
        for request in optimizer:
            values, gradients = vectorized_with_gradient(request.x, request.seeds)
            ddof = min(1, request.count - 1)
            optimizer.tell_summary(
                request, request.count, values.mean(), values.var(ddof=ddof), gradients.mean(0),
                gradients.var(0, ddof=ddof))
    assert optimizer.x == pytest.approx(SOLUTION, abs=0.03)


def test_failures_end_the_run_with_a_status(connect):
    with Optimizer(START, connect=connect) as optimizer:
        for request in optimizer:
            optimizer.tell_failure(request)
    assert optimizer.result().status == "evaluation_failed"


def test_a_long_request_comes_in_pages_with_each_seed_once(connect):
    with Optimizer(START, gradient=True, method="paper", batch_size=40_000, budget=10**6, connect=connect) as optimizer:
        pages = []
        for request in optimizer:
            if pages and request.ticket != pages[0].ticket:
                break
            pages.append(request)
            optimizer.tell(request, np.ones(len(request.seeds)), np.ones((len(request.seeds), 2)))
    assert [(page.count, len(page.seeds)) for page in pages] == [(40_000, 16384), (23616, 16384), (7232, 7232)]
    assert len(np.unique(np.concatenate([page.seeds for page in pages]))) == 40_000


def test_a_request_left_untold_is_an_error_not_a_hang_and_can_be_reissued(expected, connect):
    with Optimizer(START, connect=connect, **SETTINGS) as optimizer:
        with pytest.raises(SolverError, match="waits for samples"):
            list(optimizer)
        optimizer.reissue()
        for request in optimizer:
            answer(optimizer, request)
        assert bits(optimizer.result()) == expected


def test_ask_tries_a_constraint_function_again_after_it_raised():
    faults = [OSError("busy")]

    def room(x):
        if faults:
            raise faults.pop()
        return [room_in_disc(x), 1]

    with Optimizer(START, constraints=Constraint(room, [0, 0])) as optimizer:
        with pytest.raises(OSError):
            advance(optimizer, 100)
        for request in optimizer:
            answer(optimizer, request)
    assert optimizer.x == pytest.approx(SOLUTION, abs=0.05)


def test_a_refused_tell_changes_nothing(connect):
    settings = SETTINGS | {"gradient": True}
    with Optimizer(START, connect=connect, **settings) as optimizer:
        request = optimizer.ask()
        k = request.count
        for arguments, message in [
            ((request, np.ones((2, 3))), r"values has shape \(2, 3\); it must have shape \(6,\)"),
            ((request, np.ones(3), np.ones((2, 3))), r"gradients has shape \(2, 3\); it must have shape \(3, 2\)"),
            ((request, np.ones(k + 1), np.ones((k + 1, 2))), f"{k + 1}"),
            ((request, None), "values is None"),
            ((2**64 + request.ticket, 1.0), "The ticket is"),
            ((999, 1.0, [1, 1]), "999"),
        ]:
            with pytest.raises(InputError, match=message):
                optimizer.tell(*arguments)
        undisturbed = noisysqp.minimize(noisy_with_gradient, START, **settings)
        assert bits(optimizer.run(noisy_with_gradient)) == bits(undisturbed)
        with pytest.raises(InputError) as caught:
            optimizer.tell(request, 1.0, [1, 1])
        assert caught.value.code == "unknown_ticket"


def test_each_change_moves_the_solution_and_cancels_the_open_requests(connect):
    ceiling = [9.0]
    constraints = ["kp <= top", Constraint([0, 1], upper=9, name="ki"), Constraint(lambda x: ceiling[0] - x[0], 0)]
    with Optimizer(
        START, names=["kp", "ki"], parameters={"top": 1}, constraints=constraints, budget=10**5, connect=connect,
    ) as optimizer:
        cancelled = optimizer.ask()
        optimizer.set_parameter("top", 1.5)
        with pytest.raises(InputError):
            answer(optimizer, cancelled)
        assert optimizer.run(exact).x == pytest.approx([1.5, 2], abs=1e-5)
        optimizer.set_constraint_bounds("ki", None, 0.5)
        assert optimizer.run(exact).x == pytest.approx([1.5, 0.5], abs=1e-5)
        ceiling[0] = 1.25
        optimizer.invalidate_constraints()
        assert optimizer.run(exact).x == pytest.approx([1.25, 0.5], abs=1e-5)
        optimizer.set_bounds([(None, -1), (None, None)])
        assert optimizer.run(exact).x == pytest.approx([-1, 0.5], abs=1e-5)
        for key in "bottom", -1, 1:
            with pytest.raises(InputError):
                optimizer.set_parameter(key, 0)


def test_no_sample_leaves_bounds_that_a_callback_sets():
    points = []

    def tighten(intermediate_result):
        if intermediate_result.nit == 2:
            optimizer.set_bounds([(-1, -0.5)])
            points.clear()

    with Optimizer(START, **SETTINGS) as optimizer:
        optimizer.run(lambda x, seed: points.append(x) or noisy(x, seed), callback=tighten)
    assert -1 <= np.min(points) and np.max(points) <= -0.5


def test_tracking_follows_a_jump(connect):
    with Optimizer(START, gradient=True, track=True, connect=connect) as optimizer:
        for shift in 0, 1:
            samples = 0
            for request in optimizer:
                optimizer.tell(request, *vectorized_with_gradient(request.x - shift, request.seeds))
                if (samples := samples + request.count) > 600:
                    break
            assert optimizer.x == pytest.approx([2 + shift] * 2, abs=0.2)
        optimizer.stop()
        assert optimizer.ask() is None and optimizer.result().status == "stopped"


def test_a_solver_is_freed_by_close_or_by_collection():
    gc.collect()
    before = noisysqp.diagnostics()["live_handles"]
    closed, dropped = Optimizer(START), Optimizer(START)
    advance(closed, 1)
    assert noisysqp.diagnostics()["live_handles"] == before + 2
    closed.close()
    closed.close()
    del dropped
    assert noisysqp.diagnostics()["live_handles"] == before
    with pytest.raises(SolverError, match="closed"):
        closed.ask()


def test_the_memory_is_known_beforehand():
    assert 100 * 100 * 8 < noisysqp.memory_bytes(np.zeros(100)) < noisysqp.memory_bytes(np.zeros(200))
    with pytest.raises(InputError) as caught:
        noisysqp.memory_bytes(np.zeros(10**6))
    assert caught.value.code == "limit_exceeded"
