import numpy as np
import pytest
from simulators import START, noisy, noisy_with_gradient

import noisysqp


@pytest.fixture(scope="module")
def result():
    disc = noisysqp.Constraint("kp^2 + ki^2 <= 2", name="disc")
    return noisysqp.minimize(noisy, [3, 0], names=["kp", "ki"], constraints=disc, budget=1000)


def test_the_history_runs_from_the_start_to_the_result(result):
    history = result.history
    assert history.x.shape == (len(history), 2) and len(history) > 3
    assert (history.x[0].tolist(), history.nit[0], history.nfev[0]) == ([3, 0], 0, 0)
    for field in "x", "fun", "fun_standard_error", "maxcv", "nit", "nfev":
        np.testing.assert_array_equal(getattr(history, field)[-1], result[field])
    assert np.all(np.diff(history.nfev) >= 0)


def test_a_long_history_is_thinned_evenly(monkeypatch):
    monkeypatch.setattr(noisysqp._history, "CAPACITY", 16)
    history = noisysqp.minimize(
        noisy_with_gradient, START, gradient=True, method="paper", batch_size=2, max_iterations=100).history
    assert 8 <= len(history) <= 16 and (history.nit[0], history.nit[-1]) == (0, 100)
    assert set(np.diff(history.nit[:-1])) == {8}


def test_a_result_prints_each_variable_and_constraint(result):
    rows = {line.split()[0]: line.split()[1:] for line in str(result).splitlines() if line}
    assert rows["status:"] == [result.status] and rows["success:"] == ["True"]
    assert list(map(float, rows["ki"])) == pytest.approx([result.x[1], *result.x_interval[1]], rel=1e-6)
    assert float(rows["disc"][2]) == pytest.approx(result.multipliers[0], rel=1e-6)


def test_a_large_result_prints_briefly():
    with noisysqp.Optimizer(np.zeros(100)) as optimizer:
        assert str(optimizer.result()).endswith("... and 80 more")
