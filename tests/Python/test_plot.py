import dataclasses

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from simulators import noisy

import noisysqp

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def history():
    return noisysqp.minimize(noisy, [3, 0], names=["kp", "ki"], constraints="kp^2 + ki^2 <= 2", budget=1000).history


def made_up(history, fun, errors=0.01, variables=2):
    steps = np.arange(len(fun))
    return dataclasses.replace(
        history, nit=steps, nfev=10 * steps, fun=np.array(fun), fun_standard_error=errors * np.ones(len(fun)),
        maxcv=np.zeros(len(fun)), x=1 + np.outer(steps, np.arange(variables)),
        names=tuple(f"x{j}" for j in range(variables)))


def drawn(history):
    figure = history.plot()
    figure.canvas.draw()
    return figure


def test_the_cost_the_violation_and_each_variable_have_a_panel(history):
    panels = drawn(history).axes
    assert [axes.get_ylabel() for axes in panels] == ["cost", "largest violation", "kp", "ki"]
    for axes, values in zip(panels, [history.fun, history.maxcv, *history.x.T]):
        np.testing.assert_array_equal(axes.lines[0].get_xydata().T, [history.nfev, values])


@pytest.mark.parametrize("wild, side", [(1e30, 1), (500, 1), (-1e9, 0)])
def test_one_wild_cost_is_marked_at_the_edge_and_leaves_the_scale_to_the_rest(history, wild, side):
    cost = drawn(made_up(history, [5, 4, wild, 3, 2.5, 2.2, 2.1, 2])).axes[0]
    low, high = cost.get_ylim()
    assert 1.5 < low < 2 and 5 < high < 5.5
    assert cost.collections[1].get_offsets().tolist() == [[20, (low, high)[side]]]


def test_one_wild_error_does_not_set_the_scale(history):
    low, high = drawn(made_up(history, [5, 4, 3, 2], errors=np.array([np.nan, 1e6, 0.1, 0.1]))).axes[0].get_ylim()
    assert 1 < low < 1.81 and 5 < high < 6


def test_a_cost_that_falls_by_decades_is_all_shown_on_a_logarithmic_scale(history):
    cost = drawn(made_up(history, 10.0 ** -np.arange(9), errors=0)).axes[0]
    low, high = cost.get_ylim()
    assert cost.get_yscale() == "log" and 1e-9 < low < 1e-8 and 1 < high < 10


def test_of_many_variables_those_that_moved_most_are_shown(history):
    figure = made_up(history, [3, 2, 1], variables=100).plot()
    assert [axes.get_ylabel() for axes in figure.axes[1:]] == [f"x{j}" for j in range(76, 100)]
    assert "The 24 of 100 variables that moved most" in [text.get_text() for text in figure.texts]


@pytest.mark.parametrize("value", [np.nan, 0, 7])
def test_a_run_with_no_cost_or_a_constant_one_still_plots(value):
    run = noisysqp.minimize(lambda x, seed: value, [0]).history
    np.testing.assert_array_equal(drawn(run).axes[0].lines[0].get_ydata()[-1], value)
