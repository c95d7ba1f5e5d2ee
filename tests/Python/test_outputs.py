import pickle
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import matplotlib
import numpy as np
import pytest
import scipy.optimize
from simulators import (
    JOB, JOB_SOLUTION, START, advance, bits, measure, measure_by_name, measure_with_gradients, noisy)

import noisysqp
from noisysqp import InputError, Optimizer

matplotlib.use("agg")

NAMES = JOB["outputs"]
POINTS = np.random.default_rng(0).uniform(-1, 3, (12, 2))
ROWS = np.array([measure(x, 1000 * seed) for seed, x in enumerate(POINTS)])


def solve(sample=measure, x0=START, **settings):
    return noisysqp.minimize(sample, x0, **JOB | settings)


def named(row):
    return dict(zip(NAMES, row))


def block(x, seeds):
    return np.array([measure(x, seed) for seed in seeds.tolist()])


@pytest.fixture(scope="module")
def result():
    return solve()


@pytest.fixture(scope="module")
def with_gradients():
    return solve(measure_with_gradients, gradient=True)


def test_a_measured_limit_is_met_and_each_output_is_reported(result):
    assert result.x == pytest.approx(JOB_SOLUTION, abs=0.1)
    assert list(result.outputs) == list(result.output_standard_errors) == NAMES
    level, error = result.outputs["level"], result.output_standard_errors["level"]
    assert abs(level - result.x @ [1, 2]) <= 4 * error < 0.2
    assert result.fun == pytest.approx(result.outputs["effort"])
    assert result.constraint_values == pytest.approx([level - 3], abs=1e-9)
    assert 0 < result.constraint_probabilities[0] <= 1


def test_confidence_backs_the_answer_off(result):
    sure = solve(confidence=0.999)
    assert sure.constraint_probabilities[0] > 0.95 and sure.x @ [1, 2] > result.x @ [1, 2]


def test_the_objective_is_a_formula_over_variables_parameters_and_outputs(connect):
    result = solve(objective="(level - goal)^2 + (x1 - 1)^2", parameters={"goal": 2}, constraints=(), connect=connect)
    assert result.x == pytest.approx([1, 0.5], abs=0.1)


def test_without_outputs_an_exact_row_holds_for_certain():
    result = noisysqp.minimize(noisy, START, constraints="x1 <= 1", budget=100)
    assert (result.outputs, result.constraint_probabilities.tolist()) == ({}, [1])


@pytest.mark.parametrize("sample, vectorized", [
    (lambda x, seed: tuple(measure(x, seed)), False),
    (lambda x, seed: np.array(measure(x, seed)), False),
    (lambda x, seed: {"log": "ok", **dict(reversed(named(measure(x, seed)).items()))}, False),
    (block, True),
    (lambda x, seeds: named(block(x, seeds).T), True),
    (lambda x, seeds: [named(row) for row in block(x, seeds)], True),
])
def test_every_form_of_a_sample_gives_the_same_bits(sample, vectorized, result, connect):
    assert bits(solve(sample, vectorized=vectorized, connect=connect)) == bits(result)


def test_one_output_may_be_a_bare_number():
    settings = {"outputs": ["level"], "objective": "x1^2 + x2^2"}
    expected = bits(solve(lambda x, seed: measure(x, seed)[1:], **settings))
    assert bits(solve(lambda x, seed: measure(x, seed)[1], **settings)) == expected
    assert bits(solve(lambda x, seeds: block(x, seeds)[:, 1], vectorized=True, **settings)) == expected


def gradient_block(x, seeds):
    return tuple(map(np.array, zip(*(measure_with_gradients(x, seed) for seed in seeds.tolist()))))


@pytest.mark.parametrize("sample, vectorized", [
    (lambda x, seed: tuple(map(named, measure_with_gradients(x, seed))), False),
    (gradient_block, True),
    (lambda x, seeds: tuple(named(part.swapaxes(0, 1)) for part in gradient_block(x, seeds)), True),
])
def test_every_form_of_the_gradients_gives_the_same_bits(sample, vectorized, with_gradients, connect):
    assert with_gradients.x == pytest.approx(JOB_SOLUTION, abs=0.1)
    assert bits(solve(sample, gradient=True, vectorized=vectorized, connect=connect)) == bits(with_gradients)


def test_a_lone_nan_fails_a_run_and_a_missing_reading_does_not():
    def flaky(failure):
        return solve(lambda x, seed: failure(x, seed) if seed % 10 == 3 else measure(x, seed))

    whole, partial = flaky(lambda x, seed: np.nan), flaky(lambda x, seed: [measure(x, seed)[0], np.nan])
    assert bits(whole) == bits(flaky(lambda x, seed: [np.nan] * 2))
    assert whole.failed_samples > 0 == partial.failed_samples
    assert partial.x == pytest.approx(JOB_SOLUTION, abs=0.15)


@pytest.mark.parametrize("pool", [
    lambda: ThreadPoolExecutor(2), lambda: ProcessPoolExecutor(2, get_context("spawn"))], ids=["threads", "processes"])
def test_an_executor_takes_dicts_and_args_to_the_same_bits(pool, result):
    with pool() as executor:
        parallel = solve(measure_by_name, dict(zip("ab", START)), args=(1,), executor=executor)
    assert list(parallel.x.values()) == result.x.tolist() and parallel.outputs == result.outputs


@pytest.mark.parametrize("tell", [
    lambda optimizer, request, rows: optimizer.tell(request, rows),
    lambda optimizer, request, rows: optimizer.tell(request, named(rows.T)),
    lambda optimizer, request, rows: optimizer.tell(request, list(map(named, rows))),
    lambda optimizer, request, rows: [optimizer.tell(request, row.tolist()) for row in rows],
    lambda optimizer, request, rows: [optimizer.tell(request, named(row)) for row in rows],
])
def test_every_form_of_a_tell_gives_the_same_bits(tell, result, connect):
    with Optimizer(START, connect=connect, **JOB) as optimizer:
        for request in optimizer:
            tell(optimizer, request, block(request.x, request.seeds))
    assert bits(optimizer.result()) == bits(result)


@pytest.mark.parametrize("gradient", [False, True])
def test_summaries_of_outputs_solve_the_job(gradient, connect):
    with Optimizer(START, gradient=gradient, connect=connect, **JOB) as optimizer:
        for request in optimizer:
            count = len(request.seeds)
            parts = gradient_block(request.x, request.seeds)[:1 + gradient]
            optimizer.tell_summary(request, count, *(
                moment for part in parts for moment in (named(part.mean(axis=0)), part.var(axis=0, ddof=count > 1))))
    assert optimizer.x == pytest.approx(JOB_SOLUTION, abs=0.15)


def state_after(*runs, connect=None):
    with Optimizer(START, names=["a", "b"], connect=connect, **JOB) as optimizer:
        optimizer.observe(*runs)
        return optimizer.save()


@pytest.mark.parametrize("runs", [
    (POINTS, ROWS, None, 0.1),
    (POINTS, named(ROWS.T), None, [0.1, 0.1]),
    ({"a": POINTS[:, 0], "b": POINTS[:, 1]}, list(map(named, ROWS)), None, named([0.1, 0.1])),
    ([{"b": b, "a": a} for a, b in POINTS], ROWS.tolist(), None, named(np.full((2, 12), 0.1))),
])
def test_every_form_of_earlier_runs_gives_the_same_state(runs, connect):
    state = state_after(*runs, connect=connect)
    assert state == state_after(POINTS, ROWS, None, np.full((12, 2), 0.1), connect=connect)
    assert state != state_after(POINTS, ROWS, None, [0.1, 0.2], connect=connect)


def test_one_point_serves_for_several_runs():
    assert state_after({"a": 1, "b": 2}, [ROWS[0], np.nan]) == state_after([[1, 2]] * 2, [ROWS[0], [np.nan] * 2])
    assert state_after([1, 2], named(ROWS[0])) == state_after([[1, 2]], ROWS[:1])


def test_earlier_outputs_solve_what_a_tiny_budget_cannot():
    def miss(**settings):
        return np.linalg.norm(solve(budget=3, **settings).x - JOB_SOLUTION)

    points = np.random.default_rng(1).uniform(-1, 2, (60, 2))
    assert miss(earlier=(points, [measure(x, 7919 * i) for i, x in enumerate(points)])) < min(0.3, miss())


BAD_SAMPLES = [
    ({"effort": 1, "levle": 2}, "lacks the output 'level'. Is 'levle' misspelt"),
    ({"effort": 1}, "lacks the output 'level'. Its keys are 'effort'"),
    ({"effort": 1, "level": None}, "for 'level' is None"),
    ([1, 2, 3], r"has shape \(3,\).* The outputs are 'effort', 'level'"),
    (1.5, r"has shape \(\).* The outputs are 'effort', 'level'"),
]


@pytest.mark.parametrize("bad, message", BAD_SAMPLES)
def test_a_bad_sample_is_named_and_the_run_goes_on_to_the_same_bits(bad, message, result, connect):
    calls = iter(range(1000))
    with Optimizer(START, connect=connect, **JOB) as optimizer:
        with pytest.raises(InputError, match=message) as caught:
            optimizer.run(lambda x, seed: bad if next(calls) == 100 else measure(x, seed))
        assert caught.value.noisysqp_result.nfev == 100
        assert bits(optimizer.run(measure)) == bits(result)


@pytest.mark.parametrize("bad, message", [
    *BAD_SAMPLES,
    ([[1, 2], [3]], r"Row 1 of values has shape \(1,\)"),
    ([named([1, 2]), {"effort": 1}], "Row 1 of values lacks the output 'level'"),
    ({"effort": [1, 2], "level": [3]}, r"values for 'level' has shape \(1,\)"),
])
def test_a_bad_tell_or_observation_is_named_and_changes_nothing(bad, message):
    with Optimizer(START, **JOB) as optimizer:
        request, before = optimizer.ask(), optimizer.save()
        with pytest.raises(InputError, match=message):
            optimizer.tell(request, bad)
        with pytest.raises(InputError, match=message):
            optimizer.observe(START, bad)
        assert optimizer.save() == before


@pytest.mark.parametrize("settings, message", [
    ({"constraints": "levle >= 3"}, "levle"),
    ({"objective": "efort"}, "efort"),
    ({"names": ["level", "b"]}, "level"),
    ({"outputs": ["level", "level"]}, "level"),
    ({"outputs": {"effort", "level"}}, "in order"),
    ({"outputs": ["effort", 2]}, "An output's name is 2"),
    ({"outputs": None, "objective": "x1"}, "name those in outputs"),
    ({"outputs": None, "constraints": (), "sample": lambda x: {"iae": 1}}, "in `outputs`, from 'iae'"),
    ({"objective": measure}, "objective is <function"),
    ({"sample": measure_with_gradients}, "pass gradient=True"),
    ({"confidence": 95}, "confidence is 95"),
])
def test_a_mistake_in_the_problem_is_refused_by_name(settings, message, connect):
    with pytest.raises(InputError, match=message):
        solve(connect=connect, **settings)


def test_a_checkpoint_and_a_pickle_keep_the_outputs(result, connect):
    with Optimizer(START, connect=connect, **JOB) as optimizer:
        advance(optimizer, 10, measure)
        copies = Optimizer.restore(optimizer.save(), connect=connect), pickle.loads(pickle.dumps(optimizer))
    for copy in copies:
        with copy:
            ended = copy.run(lambda x, seed: named(measure(x, seed)))
        assert bits(ended) == bits(result) and ended.outputs == result.outputs
    np.testing.assert_array_equal(ended.history.outputs["level"], result.history.outputs["level"])


def test_scipy_passes_outputs_on(result):
    options = {key: JOB[key] for key in ("outputs", "budget")} | {"pass_seed": True}
    found = scipy.optimize.minimize(
        measure, START, method=noisysqp.scipy_method, bounds=JOB["bounds"], constraints=JOB["constraints"],
        options=options)
    assert found.x.tolist() == result.x.tolist() and found.outputs == result.outputs and "level" in repr(found)


def test_a_result_prints_each_output_and_probability(result):
    lines = str(result).splitlines()
    effort = next(line.split()[1:] for line in lines if line.startswith("effort"))
    assert list(map(float, effort)) == pytest.approx(
        [result.outputs["effort"], result.output_standard_errors["effort"]], rel=1e-6)
    assert lines[-2].endswith("probability")
    assert float(lines[-1].split()[-1]) == pytest.approx(result.constraint_probabilities[0], rel=1e-6)


@pytest.mark.filterwarnings("error")
def test_the_plot_has_a_panel_for_each_of_a_few_outputs(result):
    figure = result.plot()
    figure.canvas.draw()
    assert [axes.get_ylabel() for axes in figure.axes[1:1 + len(NAMES)]] == NAMES
    assert figure.axes[2].lines[0].get_ydata()[-1] == result.outputs["level"]


@pytest.mark.filterwarnings("error")
def test_two_hundred_outputs_are_matched_and_share_a_panel(connect):
    times = np.linspace(0, 1, 200)
    names = [f"y{i}" for i in range(200)]
    result = noisysqp.minimize(
        lambda x, seed: x[0] + x[1] * times + np.random.default_rng(seed).normal(0, 0.1, 200), START, outputs=names,
        objective=" + ".join(f"({name} - {1 + 2 * time})^2" for name, time in zip(names, times)), budget=60,
        connect=connect)
    assert result.x == pytest.approx([1, 2], abs=0.1) and str(result).endswith("... and 180 more")
    assert len(result.plot().axes[1].lines) == 200


def test_a_result_that_was_pickled_with_no_outputs_loads():
    old = noisysqp.minimize(noisy, START, constraints="x1 <= 1", budget=50)
    for field in "outputs", "output_standard_errors":
        del vars(old)[field], vars(old.history)[field]
    del vars(old)["constraint_probabilities"], vars(old.history)["maximized"]
    loaded = pickle.loads(pickle.dumps(old))
    assert loaded.outputs == {} and "x1 <= 1" in repr(loaded) and loaded.plot().axes[0].get_ylabel() == "cost"
