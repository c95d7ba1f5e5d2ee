import numpy as np
import pytest
from scipy.optimize import Bounds, OptimizeResult, OptimizeWarning, minimize
from simulators import DISC, SOLUTION, START, bits, exact, noisy, room_in_disc, vectorized

import noisysqp


def solve(fun, x0=START, **settings):
    return minimize(fun, x0, method=noisysqp.scipy_method, **{"constraints": DISC} | settings)


def test_a_fun_with_no_seed_gets_its_args_and_leaves_x0_alone():
    noise = np.random.default_rng(0)
    x0 = np.array(START)
    result = solve(
        lambda x, centre: ((x - centre) ** 2).sum() + noise.normal(0, 0.02), x0, args=2, bounds=Bounds(-3, 3),
        constraints={"type": "ineq", "fun": room_in_disc}, hess=lambda x: 1 / 0, options={"budget": 3000})
    assert isinstance(result, OptimizeResult) and result.success and result.nfev <= 3000
    assert result.x == pytest.approx(SOLUTION, abs=0.05) and result.x_interval.shape == (2, 2)
    assert x0.tolist() == START and "x_interval" in repr(result)


@pytest.mark.parametrize("separate", [False, True])
def test_every_gradient_is_a_new_draw(separate):
    noise = np.random.default_rng(0)
    draws = []

    def both(x, centre):
        draws.append(x - centre + noise.normal(0, 0.1, 2))
        return draws[-1] @ draws[-1], 2 * draws[-1]

    settings = {"args": (2,), "options": {"budget": 1000}}
    if separate:
        result = solve(lambda *given: both(*given)[0], jac=lambda *given: both(*given)[1], **settings)
    else:
        result = solve(both, jac=True, **settings)
    assert len(draws) == result.nfev * (1 + separate) and result.noise == "fresh"
    assert result.x == pytest.approx(SOLUTION, abs=0.03)


@pytest.mark.parametrize("jac", [None, False, "2-point"])
def test_an_exact_fun_agrees_with_slsqp(jac):
    constraints = [{"type": "ineq", "fun": lambda x: 1 - x[0] ** 2 - 2 * x[1] ** 2}]
    peer = minimize(exact, START, method="SLSQP", constraints=constraints, tol=1e-12)
    assert solve(exact, jac=jac, constraints=constraints).x == pytest.approx(peer.x, abs=1e-5)


def test_seeds_are_passed_on_request(connect):
    expected = bits(noisysqp.minimize(noisy, START, constraints=DISC, budget=300, seed=4))
    options = {"budget": 300, "seed": 4, "pass_seed": True, "connect": connect}
    assert bits(solve(noisy, options=options)) == expected
    assert bits(solve(lambda x, seed: vectorized(x, seed), options=options | {"vectorized": True})) == expected
    with pytest.raises(ValueError, match="needs pass_seed"):
        solve(exact, options={"vectorized": True})


def test_scipy_names_for_options_work_and_unknown_ones_warn(capsys):
    assert solve(noisy, options={"pass_seed": True, "maxiter": 2, "disp": True}).nit == 2
    assert "iteration_limit" in capsys.readouterr().err
    assert solve(exact, options={"maxfev": 70}).budget == 70
    assert solve(noisy, tol=0.1, options={"pass_seed": True, "budget": 10**5}).nfev < 10**4
    with pytest.warns(OptimizeWarning, match="Unknown solver options: ftol$"):
        assert solve(exact, options={"ftol": 1e-3, "constraint_tolerance": 1e-8}).success


def test_callbacks_follow_scipy():
    seen = []

    def stop(intermediate_result):
        seen.append(intermediate_result)
        raise StopIteration

    result = solve(exact, callback=stop)
    assert result.status == "stopped" and [type(given) for given in seen] == [OptimizeResult]
    solve(exact, callback=lambda xk: seen.append(xk))
    assert seen[-1] == pytest.approx(SOLUTION, abs=1e-5)


def test_scipys_own_conventions_hold():
    def fun(x, centre):
        return ((x - centre) ** 2).sum()

    arguments = {"args": np.array([2.0, 2.0]), "bounds": [(np.nan, 3), (-3, np.nan)]}
    result = solve(fun, **arguments)
    assert result.status == 0 and result.success and result.x == pytest.approx(SOLUTION, abs=1e-5)
    unmoved = solve(fun, [0.5, 0.25], options={"maxiter": 0}, **arguments)
    assert unmoved.status != 0 and unmoved.nit == 0 and unmoved.x.tolist() == [0.5, 0.25]
