"""One problem and seed through C, Python, the pipe and stdio. The noise is arithmetic that C repeats exactly."""

import math
import subprocess

import msgpack
import pytest
from simulators import DISC, JOB, JOB_SOLUTION, SOLUTION, START, measure, measure_with_gradients
from workspace import BUILD, CLI, HERE, output_of

import noisysqp

OPTIONS = {"budget": 1500, "seed": 7}


def draw(x, seed):
    a, b = x[0] - 2 + (seed % 2001 - 1000) / 5000, x[1] - 2 + (seed % 1999 - 999) / 5000
    return a * a + b * b, [2 * a, 2 * b]


def earlier_runs():
    points = [[i % 5 - 1.25, i // 5 - 0.5] for i in range(20)]
    seeds = [500 * (i % 3) for i in range(20)]
    values = [draw(x, seed)[0] for x, seed in zip(points, seeds)]
    return points, [math.nan, *values[1:]], seeds, [math.nan, 0.5] + [math.nan] * 18


def through_python(gradient, connect, earlier=None):
    result = noisysqp.minimize(
        draw if gradient else lambda x, seed: draw(x, seed)[0], START, gradient=gradient, bounds=[(-1, 3)] * 2,
        constraints=[DISC, noisysqp.Constraint(lambda x: x[0] * x[1], upper=4)], connect=connect, earlier=earlier,
        **OPTIONS)
    return [result.fun, result.nfev, result.nit, *result.x, *result.x_interval.T.flat]


def tell_of(request):
    ticket, x = request["ticket"], request["x"]
    if request["kind"] == "constraints":
        return {"ticket": ticket, "constraints": [x[0] * x[1]]}
    values, gradients = zip(*(draw(x, seed) for seed in request["seeds"]))
    return {"ticket": ticket, "values": values, "gradients": gradients if request["derivatives"] else None}


def through_stdio(gradient):
    with subprocess.Popen([CLI, "serve", "--stdio"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as service:
        responses = msgpack.Unpacker(service.stdout.raw)

        def call(method, **arguments):
            service.stdin.write(msgpack.packb([0, 1, method, [arguments | {"solver": "bits"}]]))
            service.stdin.flush()
            _, _, error, result = next(responses)
            assert error is None
            return result

        call("create", options=OPTIONS, problem={
            "start": START, "gradient": gradient, "lower": [-1, -1], "upper": [3, 3],
            "constraints": [{"expression": DISC}, {"evaluated": True, "upper": 4}]})
        tells = []
        while requests := call("ask", tells=tells, max_requests=16, max_seeds=1500)["requests"]:
            tells = [tell_of(request) for request in reversed(requests)]
        result = call("result")
    return [result[key] for key in ("cost", "samples", "iterations")] + [
        value for key in ("x", "interval_lower", "interval_upper") for value in result[key]]


def compiled(source, folder):
    program = folder / "same-bits"
    output_of(
        "gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-ffp-contract=off", HERE / source, "-o", program,
        "-I", BUILD / "include", "-L", BUILD / "lib", f"-Wl,-rpath,{BUILD / 'lib'}", "-lnoisysqp")
    return program


@pytest.fixture(scope="module")
def c_program(tmp_path_factory):
    return compiled("same_bits.c", tmp_path_factory.mktemp("c"))


@pytest.mark.parametrize("gradient", [False, True])
def test_every_binding_gives_the_same_bits(gradient, c_program, shared_pipe):
    in_c = [float.fromhex(number) for number in output_of(c_program, str(int(gradient))).split()]
    assert in_c[3:5] == pytest.approx(SOLUTION, abs=0.03)
    assert through_python(gradient, None) == in_c
    assert through_python(gradient, shared_pipe) == in_c
    assert through_stdio(gradient) == in_c


@pytest.mark.parametrize("gradient", [False, True])
def test_earlier_runs_give_the_same_bits_too(gradient, c_program, connect):
    in_c = [float.fromhex(number) for number in output_of(c_program, str(int(gradient)), "1").split()]
    assert in_c[3:5] == pytest.approx(SOLUTION, abs=0.03)
    assert through_python(gradient, connect, earlier_runs()) == in_c
    assert through_python(gradient, connect) != in_c


@pytest.mark.parametrize("gradient", [False, True])
def test_a_job_with_a_measured_row_gives_the_same_bits_too(gradient, connect, tmp_path):
    printed = output_of(compiled("same_bits_outputs.c", tmp_path), str(int(gradient)))
    in_c = [float.fromhex(number) for number in printed.split()]
    result = noisysqp.minimize(
        measure_with_gradients if gradient else measure, START, gradient=gradient, objective="2 * effort",
        confidence=0.9, connect=connect, **JOB)
    assert in_c[:2] == pytest.approx(JOB_SOLUTION, abs=0.1)
    assert in_c == [
        *result.x, *result.outputs.values(), *result.output_standard_errors.values(), *result.constraint_probabilities]
