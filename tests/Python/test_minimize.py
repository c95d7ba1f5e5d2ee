import random
import signal
import sys
from fractions import Fraction

import numpy as np
import pytest
import simulators
from simulators import DISC, SOLUTION, START, bits, exact, noisy, noisy_with_gradient, room_in_disc

import noisysqp


def solve(sample=noisy, x0=START, **settings):
    return noisysqp.minimize(sample, x0, **{"constraints": DISC, "budget": 600} | settings)


@pytest.mark.parametrize("gradient", [False, True])
def test_a_noisy_constrained_problem_is_solved(gradient, connect):
    result = solve(noisy_with_gradient if gradient else noisy, gradient=gradient, budget=2000, connect=connect)
    assert result.success is True and result.status in ("budget_spent", "converged")
    assert result.x == pytest.approx(SOLUTION, abs=0.03)
    assert abs(result.fun - 2.02) < 5 * result.fun_standard_error < 0.5
    assert result.maxcv <= 1e-9 and 0 < result.nit < result.nfev <= result.budget == 2000
    assert result.multipliers == pytest.approx([1], abs=0.1) and result.noise == "seeded"
    low, high = result.x_interval.T
    assert result.has_interval and np.all((low < result.x) & (result.x < high) & (high - low < 0.1))


def test_vectorized_samples_give_the_same_bits():
    assert bits(solve(simulators.vectorized, vectorized=True)) == bits(solve())
    assert bits(solve(simulators.vectorized_with_gradient, vectorized=True, gradient=True)) == bits(
        solve(noisy_with_gradient, gradient=True))


def test_the_seed_chooses_the_run_and_takes_any_64_bits():
    assert bits(solve(seed=2**64 - 1)) == bits(solve(seed=np.int8(-1))) != bits(solve(seed=1))


def test_samples_get_their_own_x_and_plain_seeds_and_are_counted():
    seeds = []

    def scribble(x, seed):
        seeds.append(seed)
        value = noisy(x, seed)
        x[:] = np.nan
        return value

    result = solve(scribble)
    assert bits(result) == bits(solve())
    assert len(seeds) == result.nfev and {type(seed) for seed in seeds} == {int}


def test_a_gradient_buffer_may_be_reused():
    buffer = np.empty(2)

    def sample(x, seed):
        value, buffer[:] = noisy_with_gradient(x, seed)
        return value, buffer

    assert bits(solve(sample, gradient=True)) == bits(solve(noisy_with_gradient, gradient=True))


@pytest.mark.parametrize("x0", [
    (0, 1), np.array([0, 1], np.int8), np.array([0, 1], np.float32), np.array([0, 1], ">f8"),
    np.array([1.0, 9, 0])[::-2], range(2), [Fraction(0), Fraction(1)]])
def test_any_kind_of_array_is_a_start(x0):
    assert bits(solve(x0=x0, budget=100)) == bits(solve(x0=[0.0, 1.0], budget=100))


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.asfortranarray, lambda array: array.astype(np.float32),
    lambda array: np.repeat(array, 2, axis=0)[::2], np.ma.array])
def test_any_kind_of_array_is_a_block_of_samples(convert):
    def run(convert):
        def sample(x, seeds):
            drawn = simulators.vectorized_with_gradient(x, seeds)
            return tuple(convert(array.astype(np.float32).astype(float)) for array in drawn)
        return bits(solve(sample, vectorized=True, gradient=True, budget=200))

    assert run(convert) == run(np.array)


def test_one_variable_needs_no_arrays():
    result = noisysqp.minimize(lambda x, seed: ((x - 3) ** 2, 2 * (x[0] - 3)), 0, gradient=True)
    assert result.x == pytest.approx([3]) and result.status == "converged"


@pytest.mark.parametrize("settings, message", [
    ({"x0": [[0, 1], [2, 3]]}, r"x0 has shape \(2, 2\); it must have shape \(4,\)"),
    ({"x0": [0, np.nan]}, r"x0\[1\] is nan"),
    ({"x0": ["0", "1"]}, r"x0 is \['0', '1'\]; it must be a real number"),
    ({"x0": [0, [1, 2]]}, "x0 is .* rectangular"),
    ({"x0": [], "constraints": ()}, "at least one variable"),
    ({"sample": 3}, "sample is 3"),
    ({"sample": lambda x, seed: None}, "value that sample returned is None"),
    ({"sample": lambda x, seed: 1j}, "must be a real number"),
    ({"sample": lambda x, seed: x}, r"value that sample returned has shape \(2,\); it must have shape \(\)"),
    ({"sample": noisy_with_gradient}, "pass gradient=True"),
    ({"gradient": True}, r"must return \(value, gradient\)"),
    ({"gradient": noisy}, "gradient is <function"),
    ({"sample": lambda x, seed: (1, [1, 2, 3]), "gradient": True}, r"gradient .* shape \(3,\); .* shape \(2,\)"),
    ({"sample": lambda x, seeds: np.ones(999), "vectorized": True}, r"shape \(999,\); it must have shape \(\d+,\)"),
    ({"budget": 0}, "budget is 0"),
    ({"budget": 2.5}, "budget is 2.5"),
    ({"budget": 2**64 + 5}, "budget .* 64 bits"),
    ({"budget": [5]}, r"budget is \[5\]"),
    ({"buget": 5}, "no option 'buget'"),
    ({"method": "SLSQP"}, "one of adaptive, paper, deterministic"),
    ({"names": ["a"]}, "names has length 1; it must have length 2"),
    ({"move_limits": [1, 2, 3]}, r"move_limits has shape \(3,\); it must have shape \(2,\)"),
    ({"parameters": ["a"]}, "map names to values"),
    ({"constraints": "x1 <= 1\0 + 5"}, "NUL"),
    ({"constraints": "x3 <= 1"}, "x3"),
    ({"executor": 4}, "executor is 4"),
    ({"chunk_size": 0}, "chunk_size is 0"),
    ({"callback": True}, "callback is True"),
])
def test_a_mistake_is_refused_by_name_and_leaks_nothing(settings, message):
    handles = noisysqp.diagnostics()["live_handles"]
    with pytest.raises(noisysqp.InputError, match=message):
        solve(**settings)
    assert noisysqp.diagnostics()["live_handles"] <= handles


@pytest.mark.parametrize("gradient", [False, True])
def test_failed_samples_are_counted_and_survived(gradient):
    def flaky(x, seed):
        if random.Random(-seed - 7).random() < 0.05:
            return np.nan
        return noisy_with_gradient(x, seed) if gradient else noisy(x, seed)

    result = solve(flaky, gradient=gradient, budget=2000)
    assert result.failed_samples > 0 and result.x == pytest.approx(SOLUTION, abs=0.05)


def test_a_bad_ending_is_a_status():
    assert solve(lambda x, seed: np.nan).status is noisysqp.Status.EVALUATION_FAILED
    result = solve(constraints=["x1 >= 1", "x1 <= -1"])
    assert result.status == "infeasible" and not result.success and np.isnan(result.x_interval).all()


def interrupt():
    signal.raise_signal(signal.SIGINT)


def crash():
    raise ZeroDivisionError("the simulator broke")


def run_dry():
    next(iter([]))


@pytest.mark.parametrize("fault, kind", [
    (crash, ZeroDivisionError), (interrupt, KeyboardInterrupt), (run_dry, StopIteration)])
def test_an_exception_reaches_the_caller_with_the_best_result(fault, kind, connect):
    calls = iter(range(1000))

    def sample(x, seed):
        return fault() if next(calls) == 400 else noisy(x, seed)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job starts with it ignored.
    try:
        with pytest.raises(kind) as caught:
            solve(sample, budget=1000, connect=connect)
    finally:
        signal.signal(signal.SIGINT, previous)
    best = caught.value.noisysqp_result
    assert best.nfev == 400 and best.status == "running" and best.x == pytest.approx(SOLUTION, abs=0.2)
    assert "noisysqp_result" in caught.value.__notes__[0]


@pytest.mark.parametrize("where", ["sample", "constraint"])
def test_a_run_goes_on_after_an_exception_to_the_same_bits(where, connect):
    calls = iter(range(10**6))

    def failing(function):
        return lambda *arguments: crash() if next(calls) in (7, 20) else function(*arguments)

    sample = failing(noisy) if where == "sample" else noisy
    fun = failing(room_in_disc) if where == "constraint" else room_in_disc
    with noisysqp.Optimizer(START, constraints={"type": "ineq", "fun": fun}, budget=600, connect=connect) as optimizer:
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                optimizer.run(sample)
        assert bits(optimizer.run(sample)) == bits(solve(constraints={"type": "ineq", "fun": room_in_disc}))


def test_a_callback_gets_a_result_by_keyword_or_else_a_copy_of_x():
    results, points = [], []

    def by_keyword(*, intermediate_result):
        results.append(intermediate_result)

    final = solve(callback=by_keyword)
    solve(callback=points.append)
    assert [result.x.tolist() for result in results] == [x.tolist() for x in points]
    steps = [result.nit for result in results]
    assert steps == sorted(set(steps)) and steps[-1] == final.nit and len(steps) > 2
    assert bits(solve(callback=lambda x: x.fill(np.nan))) == bits(final)


def test_stop_iteration_ends_the_run(connect):
    def enough(intermediate_result):
        if intermediate_result.nit == 2:
            raise StopIteration

    result = solve(callback=enough, connect=connect)
    assert result.status == "stopped" and result.nit == 2 and result.nfev < 600


@pytest.mark.parametrize("method", ["adaptive", "deterministic", "paper"])
def test_each_method_runs(method):
    result = solve(
        lambda x, seed: (exact(x), 2 * (x - 2)), gradient=True, method=method, budget=1e5, max_iterations=200)
    assert result.x == pytest.approx(SOLUTION, abs=1e-3)


def test_progress_is_shown_only_on_request(capfd):
    solve()
    assert capfd.readouterr() == ("", "")
    result = solve(progress=True)
    printed = capfd.readouterr()
    assert not printed.out and printed.err.splitlines()[-1].startswith(f"samples {result.nfev}/600  step {result.nit} ")


def test_progress_on_a_terminal_rewrites_one_line(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    result = solve(progress=True)
    printed = capsys.readouterr().err
    assert printed.count("\n") == 1 and printed.count("\r") >= 2 and printed.rstrip().endswith(result.status)


def test_numpys_legacy_seeding_gets_a_hint_and_works_with_small_seeds():
    def sample(x, seed):
        np.random.seed(seed)
        return ((x - 2 + np.random.normal(0, 0.1, 2)) ** 2).sum()

    with pytest.raises(ValueError) as refusal:
        noisysqp.minimize(sample, START, constraints=DISC)
    assert "small_seeds" in " ".join(refusal.value.__notes__)
    assert noisysqp.minimize(sample, START, constraints=DISC, small_seeds=True).x == pytest.approx(SOLUTION, abs=0.03)
