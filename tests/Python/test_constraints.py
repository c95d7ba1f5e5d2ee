import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from scipy.sparse.linalg import aslinearoperator
from simulators import DISC, START, exact, noisy, room_in_disc

import noisysqp
from noisysqp import Constraint

INF = np.inf


def solve(**settings):
    return noisysqp.minimize(lambda x, seed: (exact(x), 2 * (x - 2)), START, gradient=True, **settings)


def square(x):
    return x @ x


@pytest.mark.parametrize("bounds, solution", [
    (None, [2, 2]), ([], [2, 2]), (Bounds(), [2, 2]), ([(None, None)] * 2, [2, 2]),
    ([(None, 1), (3, None)], [1, 3]), (np.array([[0, 1], [3, 4]]), [1, 3]), (zip([0, 3], [1, INF]), [1, 3]),
    (np.array([[None, 1], [3, None]]), [1, 3]), ([(np.array([0]), np.array([1])), (3, None)], [1, 3]),
    (Bounds([-INF, 3], [1, INF]), [1, 3]), (Bounds([None, 3], [1, None]), [1, 3]),
    (Bounds(0, 1), [1, 1]), (Bounds(0, [1, 5], keep_feasible=True), [1, 2]), ([(0, 1)], [1, 1]),
    ([(5, 5), (0, 9)], [5, 2]),
])
def test_bounds_in_each_form(bounds, solution):
    assert solve(bounds=bounds).x == pytest.approx(solution, abs=1e-7)


@pytest.mark.parametrize("constraints", [
    DISC, [DISC], (text for text in [DISC]), "x[0]**2 + x[1]**2 == 2",
    {"type": "ineq", "fun": room_in_disc},
    {"type": "INEQ", "fun": room_in_disc, "jac": lambda x: -2 * x},
    {"type": "eq", "fun": lambda x, a, b: a * (x @ x) - b, "jac": lambda x, a, b: [2 * a * x], "args": (3, 6)},
    {"type": "ineq", "fun": lambda x, top: top - x, "args": [1]},
    {"type": "ineq", "fun": lambda x: (1 - x)[:, None], "jac": None},
    NonlinearConstraint(square, -INF, 2),
    NonlinearConstraint(square, 2, 2, jac="3-point", keep_feasible=True),
    NonlinearConstraint(square, [0.1], [2], jac=lambda x: sparse.csr_matrix(2 * x)),
    NonlinearConstraint(square, -INF, 2, jac=lambda x: aslinearoperator(2 * x[None])),
    NonlinearConstraint(lambda x: x, -INF, 1, jac=lambda x: np.eye(2)),
    NonlinearConstraint(lambda x: [x[0], x[1], x[0]], -INF, [1, 1, INF]),
    LinearConstraint([1, 1], -INF, 2),
    LinearConstraint(np.eye(2, dtype=int), [1, 0], 1),
    LinearConstraint(sparse.eye(2), ub=1),
    Constraint(square, upper=2), Constraint([[1, 1]], 2, 2), Constraint(DISC, name="disc"),
    Constraint(lambda x, a: a * x, upper=3, jac=lambda x, a: a * np.eye(2), args=(3,)),
    [{"type": "ineq", "fun": lambda x: 1 - x[0]}, "x1 >= -4", LinearConstraint([1, 1], ub=9),
     NonlinearConstraint(lambda x: x[1] ** 3, -8, 1, jac=lambda x: [0, 3 * x[1] ** 2])],
])
def test_constraints_in_each_form(constraints):
    result = solve(constraints=constraints)
    assert result.success and result.x == pytest.approx([1, 1], abs=1e-6)


@pytest.mark.parametrize("constraints", [None, (), [], {}])
def test_no_constraints_in_each_form(constraints):
    assert solve(constraints=constraints).x == pytest.approx([2, 2])


def test_rows_keep_their_order_names_and_signs(connect):
    result = solve(connect=connect, names=["kp", "ki"], parameters={"top": 0.5}, constraints=[
        Constraint(lambda x: [x[0] + 10, x[1] + 20], lower=0, name="far"), "kp <= top",
        {"type": "ineq", "fun": lambda x: 1 - x[1]}, Constraint([1, 1], upper=7, name="sum")])
    assert result.names == ("kp", "ki")
    assert result.constraint_names == ("far[0]", "far[1]", "kp <= top", "row 3", "sum")
    assert result.constraint_values == pytest.approx([10.5, 21, 0, 0, 1.5], abs=1e-6)
    assert result.constraint_margins == pytest.approx([10.5, 21, 0, 0, 5.5], abs=1e-6)
    assert result.multipliers == pytest.approx([0, 0, 3, -2, 0], abs=1e-5)


def test_a_jacobian_spares_the_differences():
    def evaluations(**jac):
        return solve(constraints=NonlinearConstraint(square, -INF, 2, **jac)).constraint_evaluations

    assert 0 < evaluations(jac=lambda x: 2 * x) < evaluations()


def test_a_constraint_function_is_never_called_outside_the_bounds():
    points = []
    solve(bounds=Bounds(1.5, 3), constraints={"type": "ineq", "fun": lambda x: points.append(x) or 3.5 - x.sum()})
    assert 1.5 <= np.min(points) and np.max(points) <= 3


@pytest.mark.parametrize("constraint", [
    Constraint(DISC, safe=True), Constraint(square, upper=2, safe=True),
    NonlinearConstraint(square, -INF, 2, keep_feasible=True)])
def test_no_sampled_point_breaks_a_safe_row_or_a_move_limit(constraint, connect):
    points = []
    result = noisysqp.minimize(
        lambda x, seed: points.append(x) or noisy(x, seed), START, constraints=constraint, move_limits=0.1, budget=800,
        connect=connect)
    assert max(map(square, points)) <= 2 and np.abs(np.diff(points, axis=0)).max() <= 0.1 + 1e-15
    assert result.x == pytest.approx([1, 1], abs=0.1)


@pytest.mark.parametrize("settings, message", [
    ({"bounds": [(0, 1)] * 3}, r"bounds has shape \(3, 2\); it must have shape \(2, 2\)"),
    ({"bounds": [(0, 1, 2)] * 2}, r"bounds has shape \(2, 3\); it must have shape \(2, 2\)"),
    ({"bounds": (0, 1)}, r"sequence of \(min, max\) pairs"),
    ({"bounds": Bounds([0, 0, 0], 1)}, r"bounds.lb has shape \(3,\); it must have shape \(2,\)"),
    ({"bounds": [(0, 1), (2, 1)]}, "Variable 1 has lower bound 2 and upper bound 1"),
    ({"constraints": square}, r"constraints\[0\] is <function"),
    ({"constraints": [DISC, {"fun": square}]}, r"'type' of constraints\[1\] is None"),
    ({"constraints": {"type": "eq"}}, r"'fun' of constraints\[0\] is None"),
    ({"constraints": {"type": "eq", "fun": square, "jac": True}}, r"jac of constraints\[0\] is True"),
    ({"constraints": {"type": "eq", "fun": lambda x: None}}, r"value of constraints\[0\] is None"),
    ({"constraints": LinearConstraint([1, 1, 1], 0)}, r"matrix .* shape \(1, 3\); it must have shape \(1, 2\)"),
    ({"constraints": NonlinearConstraint(lambda x: x, [0, 0, 0], 1)}, r"value .* shape \(2,\); .* shape \(3,\)"),
    ({"constraints": NonlinearConstraint(square, 0, 1, jac=lambda x: np.eye(2))},
     r"Jacobian of constraints\[0\] has shape \(2, 2\); it must have shape \(1, 2\)"),
    ({"constraints": Constraint(square)}, "neither a lower nor an upper"),
    ({"constraints": Constraint(DISC, upper=1)}, "holds its bounds"),
    ({"constraints": Constraint(square, 1, 1, safe=True)}, "only an inequality"),
])
def test_a_mistake_is_refused_by_name(settings, message):
    with pytest.raises(ValueError, match=message):
        solve(**settings)
