"""Variables by name, and whole numbers."""

import pickle
import random

import numpy as np
import pytest
from simulators import START, advance, noisy, noisy_with_gradient, room_in_disc

import noisysqp
from noisysqp import Constraint, InputError, Optimizer

NAMED = dict(zip("ab", START))


def listed(x):
    assert list(x) == ["a", "b"]
    return list(x.values())


def noisy_by_name(x, seed):
    return noisy(listed(x), seed)


def room_by_name(x):
    return room_in_disc(listed(x))


def test_a_dict_for_the_start_makes_every_point_a_dict(connect):
    points = []
    result = noisysqp.minimize(
        noisy_by_name, NAMED, bounds={"b": (0, 0.8)}, move_limits={"a": 0.5}, callback=points.append, budget=200,
        constraints=[Constraint(room_by_name, 0, jac=lambda x: {"b": -2 * x["b"], "a": -2 * x["a"]}), "a <= 5"],
        connect=connect)
    expected = noisysqp.minimize(
        noisy, START, bounds=[(None, None), (0, 0.8)], move_limits=[0.5, np.inf], budget=200,
        constraints=[Constraint(room_in_disc, 0, jac=lambda x: -2 * x), "x1 <= 5"])
    assert listed(result.x) == expected.x.tolist() and len(listed(points[-1])) == 2
    assert f"{result.x['b']:.7g}" in next(line for line in str(result).splitlines() if line.startswith("b "))


def test_a_gradient_may_be_a_dict_too():
    def sample(x, seed):
        value, (a, b) = noisy_with_gradient(listed(x), seed)
        return value, {"b": b, "a": a}

    expected = noisysqp.minimize(noisy_with_gradient, START, gradient=True, budget=100)
    assert listed(noisysqp.minimize(sample, NAMED, gradient=True, budget=100).x) == expected.x.tolist()


def test_requests_and_pickles_keep_the_dict():
    settings = {"constraints": Constraint(room_by_name, 0), "budget": 200}
    with Optimizer(NAMED, **settings) as optimizer:
        advance(optimizer, 5, noisy_by_name)
        with pickle.loads(pickle.dumps(optimizer)) as copy:
            assert copy.x == optimizer.x
            copy.run(noisy_by_name)
    assert copy.x == noisysqp.minimize(noisy_by_name, NAMED, **settings).x


@pytest.mark.parametrize("settings, message", [
    ({"x0": {"a": 0, "b": np.inf}}, r"x0\['b'\] is inf"),
    ({"x0": {"a": 0, "b": "1"}}, r"x0\['b'\] is '1'"),
    ({"x0": {"a": 0, 2: 1}}, "A variable's name is 2"),
    ({"names": ["b", "a"]}, "leave out names"),
    ({"bounds": {"c": (0, 1)}}, "bounds has 'c', which is not one of the variables: 'a', 'b'"),
    ({"integrality": {"c": True}}, "integrality has 'c'"),
    ({"integrality": [0, 2]}, "integrality is 2 for b"),
    ({"integrality": [0, 1, 1]}, r"integrality has shape \(3,\)"),
    ({"integrality": [0, 1], "bounds": {"b": (0.2, 0.8)}}, "none between its bounds"),
    ({"earlier": ({"a": 1}, 2.0)}, "x lacks the variable 'b'"),
])
def test_a_mistake_is_refused_by_name(settings, message, connect):
    with pytest.raises(InputError, match=message):
        noisysqp.minimize(noisy_by_name, **{"x0": NAMED, "connect": connect} | settings)


def staffing(x, seed):
    return (x[0] - 0.4) ** 2 + (x[1] - 6.3) ** 2 + random.Random(seed).gauss(0, 0.01)


def test_a_whole_variable_is_never_a_fraction(connect):
    def sample(x, seed):
        assert x[1].is_integer()
        return staffing(x, seed)

    result = noisysqp.minimize(
        sample, START, integrality=[False, True], bounds=[(-2, 2), (0, 20)], budget=300, connect=connect)
    assert result.x[1] == 6 and result.x[0] == pytest.approx(0.4, abs=0.1)


def test_in_a_dict_a_whole_variable_is_an_int():
    def sample(x, seed):
        return staffing([x["a"], len(range(x["b"]))], seed)

    result = noisysqp.minimize(sample, NAMED, integrality={"b": True}, bounds={"b": (0, 20)}, budget=300)
    assert result.x["b"] == 6 and list(map(type, result.x.values())) == [float, int]
