import pickle

import matplotlib
import numpy as np
import pytest
from simulators import DISC, JOB, JOB_SOLUTION, SOLUTION, START, advance, measure, noisy, noisy_with_gradient

import noisysqp
from noisysqp import Optimizer

matplotlib.use("agg")

SETTINGS = {"constraints": DISC, "budget": 300}


def gain(x, seed):
    return -noisy(x, seed)


def gain_with_gradient(x, seed):
    value, gradient = noisy_with_gradient(x, seed)
    return -value, -np.array(gradient)


@pytest.mark.parametrize("method", ["adaptive", "deterministic", "paper"])
@pytest.mark.parametrize("gradient", [False, True])
def test_it_mirrors_minimize(gradient, method, connect):
    settings = SETTINGS | {"gradient": gradient, "method": method, "connect": connect}
    most = noisysqp.maximize(gain_with_gradient if gradient else gain, START, **settings)
    least = noisysqp.minimize(noisy_with_gradient if gradient else noisy, START, **settings)
    assert most.x.tolist() == least.x.tolist() and most.outputs == most.history.outputs == {}
    np.testing.assert_array_equal([most.fun, most.start_fun], [-least.fun, -least.start_fun])
    np.testing.assert_array_equal(most.history.fun, -least.history.fun)
    np.testing.assert_array_equal(most.fun_standard_error, least.fun_standard_error)


def test_earlier_runs_have_the_users_sign():
    points = np.random.default_rng(0).uniform(-2, 2, (40, 2))
    costs = np.array([noisy(x, 0) for x in points])
    most = noisysqp.maximize(gain, START, constraints=DISC, budget=20, earlier=(points, -costs, 0))
    least = noisysqp.minimize(noisy, START, constraints=DISC, budget=20, earlier=(points, costs, 0))
    assert most.x.tolist() == least.x.tolist() == pytest.approx(SOLUTION, abs=0.25)


@pytest.mark.parametrize("objective, value", [(None, 3), ("level + 10", 13)])
def test_it_takes_the_first_output_or_a_formula(objective, value, connect):
    result = noisysqp.maximize(lambda x, seed: measure(x, seed)[::-1], START, **JOB | {
        "outputs": ["level", "effort"], "objective": objective, "constraints": "effort <= 1.8", "connect": connect})
    assert result.x == pytest.approx(JOB_SOLUTION, abs=0.15)
    assert result.fun == pytest.approx(value, abs=0.1) and result.start_fun == pytest.approx(value - 2, abs=0.2)
    assert result.outputs["level"] == pytest.approx(3, abs=0.1)


def test_a_pickle_and_a_checkpoint_go_on_maximising():
    expected = noisysqp.maximize(gain, START, **SETTINGS)
    with Optimizer(START, maximize=True, **SETTINGS) as optimizer:
        advance(optimizer, 10, gain)
        for copy in pickle.loads(pickle.dumps(optimizer)), Optimizer.restore(optimizer.save()):
            with copy:
                result = copy.run(gain)
            assert (result.fun, result.x.tolist(), result.outputs) == (expected.fun, expected.x.tolist(), {})


def test_the_progress_the_callback_and_the_plot_have_the_users_sign(capsys):
    seen = []
    result = noisysqp.maximize(
        gain, START, progress=True, callback=lambda intermediate_result: seen.append(intermediate_result.fun),
        **SETTINGS)
    assert result.fun < 0 and seen[-1] < 0
    assert f"objective {result.fun:.6g}" in capsys.readouterr().err
    axes = result.plot().axes[0]
    assert axes.get_ylabel() == "objective" and axes.lines[0].get_ydata()[-1] == result.fun
