"""Runs that the solver did not ask for, and the cost of the start."""

import pickle

import numpy as np
import pytest
from simulators import DISC, SOLUTION, START, advance, answer, bits, exact, noisy

import noisysqp
from noisysqp import InputError, Optimizer, SolverError

POINTS = np.random.default_rng(1).uniform(-0.5, 1.5, (40, 2))
SEEDS = np.arange(40)
VALUES = np.array([noisy(x, 0) for x in POINTS])
TWO = [[0, 1], [2, 3]]


def state_after(*arguments, x0=START):
    with Optimizer(x0) as optimizer:
        optimizer.observe(*arguments)
        return optimizer.save()


@pytest.mark.parametrize("short, full", [
    (([1, 2], 3), ([[1, 2]], [3])),
    (([1, 2], [3, 4], [5, 6]), ([[1, 2], [1, 2]], [3, 4], np.array([5, 6], np.uint8))),
    ((TWO, [[3], [4]], 7, 0.5), (TWO, [3, 4], [7.0, 7.0], [0.5, 0.5])),
    ((TWO, [3, 4], [2**63 + 1, 1]), (TWO, [3, 4], np.array([2**63 + 1, 1], np.uint64))),
    ((TWO, [3, 4], None, np.nan), (TWO, [3, 4])),
    ((np.array([[0.0, 2], [1, 3]]).T, np.array([3.0, 0, 4])[::2]), (TWO, [3, 4])),
])
def test_each_form_means_its_table(short, full):
    assert state_after(*short) == state_after(*full) != state_after([], [])


def test_one_variable_needs_no_rows():
    assert state_after([1, 2], [3, 4], x0=0) == state_after([[1], [2]], [3, 4], x0=0)
    assert state_after(1, [3, 4], x0=0) == state_after([[1], [1]], [3, 4], x0=0)


def test_seeds_errors_and_failures_reach_the_solver():
    calls = (TWO, [3, 4]), (TWO, [3, np.nan]), (TWO, [3, 4], [1, 2]), (TWO, [3, 4], [1, 1]), (TWO, [3, 4], None, 1)
    assert len({state_after(*call) for call in calls}) == len(calls)


BAD_DATA = [
    (([1, 2, 3], 1), r"Row 0 of x has shape \(3,\); it must have shape \(2,\)"),
    (([[1], [2]], [1, 2]), r"Row 0 of x has shape \(1,\)"),
    (([[0, 1], [2, 3], [4]], [1, 2, 3]), r"Row 2 of x has shape \(1,\)"),
    (([[0, 1], [2, "3"]], [1, 2]), "Row 1 of x is"),
    (([[0, 1], [np.nan, 3]], [1, 2]), "Row 1 has NaN for variable 0"),
    (([[0, np.inf], [2, 3]], [1, 2]), "Row 0 has Infinity for variable 1"),
    ((TWO, [1]), "Row 1 is missing from values"),
    ((TWO, [1, 2, 3]), "Row 2 is missing from x"),
    ((TWO, [1, None]), "Row 1 of values is None"),
    ((TWO, [1, [2, 3]]), "Row 1 of values has shape"),
    ((TWO, TWO), "Row 0 of values has shape"),
    ((TWO, [1, 2], [5]), "Row 1 is missing from seeds"),
    ((TWO, [1, 2], [5, -1]), "Row 1 has the seed -1"),
    ((TWO, [1, 2], [2**64, 1]), "Row 0 has the seed"),
    ((TWO, [1, 2], [5, 0.5]), "Row 1 has the seed 0.5"),
    ((TWO, [1, 2], [5, 1e18]), "Row 1 has the seed 1e"),
    ((TWO, [1, 2], [5, [6, 7]]), r"Row 1 has the seed \[6, 7\]"),
    ((TWO, [1, 2], None, [1, 1, 1]), "Row 2 is missing from values: standard_error has length 3"),
    ((TWO, [1, 2], None, [1, -1]), "Row 1 has the standard error -1"),
]


@pytest.mark.parametrize("arguments, message", BAD_DATA)
def test_bad_data_is_refused_by_row_and_changes_nothing(arguments, message, connect):
    with Optimizer(START, connect=connect) as optimizer:
        request, before = optimizer.ask(), optimizer.save()
        with pytest.raises(InputError, match=message):
            optimizer.observe(*arguments)
        assert optimizer.save() == before
        answer(optimizer, request)


@pytest.mark.parametrize("earlier, message", [
    *BAD_DATA, (POINTS, r"must be \(points, values\)"), ((POINTS,), r"must be \(points, values\)")])
def test_bad_earlier_runs_leave_no_solver(earlier, message):
    live = noisysqp.diagnostics()["live_handles"]
    with pytest.raises(InputError, match=message) as caught:  # Its traceback keeps the collector from freeing one.
        noisysqp.minimize(noisy, START, earlier=earlier)
    assert noisysqp.diagnostics()["live_handles"] <= live and caught.value.code == "invalid_argument"


@pytest.mark.parametrize("method", ["paper", "deterministic"])
def test_the_other_methods_refuse_them(method):
    with pytest.raises(SolverError, match="adaptive") as caught:
        Optimizer(START, method=method, earlier=(POINTS, VALUES))
    assert caught.value.code == "invalid_state"


def test_earlier_is_observe_before_the_first_request():
    earlier = POINTS, VALUES, SEEDS, 0.2
    with Optimizer(START, earlier=earlier) as optimizer:
        assert optimizer.save() == state_after(*earlier) and optimizer.result().nfev == 0
    assert noisysqp.memory_bytes(START, earlier=earlier) == noisysqp.memory_bytes(START)


def test_they_may_come_with_a_request_open_and_last_through_a_pickle():
    with Optimizer(START, constraints=DISC, budget=300) as optimizer:
        advance(optimizer, 5)
        request, told = optimizer.ask(), optimizer.result().nfev
        optimizer.observe(POINTS, VALUES, seeds=0)
        assert optimizer.result().nfev == told
        answer(optimizer, request)
        with pickle.loads(pickle.dumps(optimizer)) as copy:
            assert bits(copy.run(noisy)) == bits(optimizer.run(noisy))
        assert optimizer.x == pytest.approx(SOLUTION, abs=0.1)


def test_earlier_runs_solve_what_a_tiny_budget_cannot(connect):
    def gap(**settings):
        result = noisysqp.minimize(noisy, START, constraints=DISC, budget=3, connect=connect, **settings)
        assert result.nfev <= 3
        return exact(result.x) - exact(SOLUTION)

    assert gap(earlier=(POINTS, VALUES, 0)) < min(0.1, gap())


def test_points_outside_the_bounds_inform_the_model_and_are_never_requested():
    def sample(x, seed):
        assert np.all((-1 <= x) & (x <= 1))
        return noisy(x, seed)

    outside = POINTS + [1.6, 0.5]
    result = noisysqp.minimize(
        sample, START, bounds=[(-1, 1)] * 2, budget=3, earlier=(outside, [noisy(x, 0) for x in outside], 0))
    assert result.x == pytest.approx([1, 1], abs=0.05) and result.x.max() <= 1


def test_the_cost_of_the_start_is_within_its_error(connect):
    result = noisysqp.minimize(noisy, START, constraints=DISC, budget=500, connect=connect)
    expected = exact(START) + 2 * 0.1**2
    assert abs(result.start_fun - expected) <= 4 * result.start_fun_standard_error < 0.6 * expected
    assert f"  start: {result.start_fun:.8g} +/- " in repr(result)


def test_a_result_that_was_pickled_with_no_start_loads():
    with Optimizer(START) as optimizer:
        old = optimizer.result()
    del vars(old)["start_fun"], vars(old)["start_fun_standard_error"]
    loaded = pickle.loads(pickle.dumps(old))
    assert np.isnan([loaded.start_fun, loaded["start_fun_standard_error"]]).all() and "start:" not in repr(loaded)
