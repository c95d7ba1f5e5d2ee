"""Runs that give a row of named outputs."""

import math
import random

import msgpack
import pytest
from service_support import pack, refused
from state_files import estrange, fields, named

NAMES = ["level", "effort"]
TANK = {"start": [0, 0], "outputs": NAMES, "objective": "effort", "constraints": [{"expression": "level >= 3"}]}
OPTIONS = {"budget": 200, "seed": 5, "confidence": 0.9}


def measure(x, seed):
    """The least effort that reaches a level of 3 is at (0.6, 1.2). One run in ten does not give the level."""
    noise = random.Random(seed)
    level, effort = x[0] + 2 * x[1] + noise.gauss(0, 0.02), x[0] ** 2 + x[1] ** 2 + noise.gauss(0, 0.02)
    return [math.nan if noise.random() < 0.1 else level, effort]


def flat(rows):
    return sum(rows, [])


# Each spells the rows of a block, and its matrices of gradients.
SPELLINGS = {
    "rows": (list, list),
    "maps": (lambda rows: [dict(zip(NAMES[::-1], row[::-1])) for row in rows], flat),
    "flat": (flat, lambda matrices: flat(flat(matrices))),
    "packed": (lambda rows: pack(flat(rows)), lambda matrices: pack(flat(flat(matrices)))),
    "packed rows": (lambda rows: [pack(row) for row in rows], lambda matrices: [pack(flat(each)) for each in matrices]),
}


def tell_of(request, spelling="rows", stop=None):
    (values, gradients), x, seeds = SPELLINGS[spelling], request["x"], request["seeds"][:stop]
    return {"ticket": request["ticket"], "first": request["first"], "values": values([measure(x, s) for s in seeds]),
            "gradients": gradients([[[1, 2], [2 * x[0], 2 * x[1]]]] * len(seeds)) if request["derivatives"] else None}


def run(client, solver="s", turns=10 ** 9, tell=lambda request: [tell_of(request)]):
    for _ in range(turns):
        if not (requests := client.call("ask", solver=solver, reissue=True)["requests"]):
            break
        client.call("tell", solver=solver, tells=tell(requests[0]))
    return client.call("result", solver=solver)


@pytest.mark.parametrize("gradient", [False, True])
def test_each_spelling_of_the_rows_gives_the_same_answer(client, gradient):
    results = set()
    for number, spelling in enumerate(SPELLINGS):
        made = client.call("create", solver=str(number), problem=TANK | {"gradient": gradient}, options=OPTIONS)
        assert made["outputs"] == NAMES

        # The second tell holds the first one's sample again.
        result = run(client, str(number), tell=lambda r: [tell_of(r, spelling, stop=1), tell_of(r, spelling)])
        results.add(msgpack.packb(result))
    assert len(results) == 1
    assert result["x"] == pytest.approx([0.6, 1.2], abs=0.05)
    assert result["outputs"] == pytest.approx([3, 1.8], abs=0.06)
    assert all(0 < error < 0.03 for error in result["output_standard_errors"])
    assert result["constraint_probabilities"][0] > 0.85


def test_summaries_of_rows_reach_the_solution(client):
    def summaries(request):
        return [{"ticket": request["ticket"], "first": request["first"] + index, "count": 1,
                 "mean": dict(zip(NAMES, measure(request["x"], seed))), "variance": [0, 0]}
                for index, seed in enumerate(request["seeds"])]

    client.call("create", solver="s", problem=TANK, options=OPTIONS)
    assert run(client, tell=summaries)["x"] == pytest.approx([0.6, 1.2], abs=0.05)


def test_an_integer_is_never_requested_at_a_fraction(client):
    def tell(request):
        assert request["x"][1] == round(request["x"][1])
        return [tell_of(request)]

    client.call("create", solver="s", problem=TANK | {"integers": [False, True]}, options=OPTIONS)
    assert run(client, tell=tell)["x"] == pytest.approx([1, 1], abs=0.05)


@pytest.mark.parametrize("spoilt, code, cause", [
    ({"objective": "efort"}, "invalid_expression", "objective: .*'efort'.*'effort'"),
    ({"constraints": [{"expression": "levl >= 3"}]}, "invalid_expression", r"constraints\[0\]: .*'levl'"),
    ({"names": ["valve", "level"]}, "invalid_argument", "'level' is used twice"),
    ({"outputs": None}, "invalid_state", "objective: .*outputs"),
    ({"outputs": ["level", 2]}, "invalid_argument", r"outputs\[1\] is 2"),
    ({"outputs": ["level"] * 501}, "limit_exceeded", "501 outputs"),
    ({"integers": [True]}, "invalid_argument", "integers has length 1"),
    ({"integers": [True, "yes"]}, "invalid_argument", r"integers\[1\] is a string"),
    ({"integers": [False, True], "lower": [0, 0.2], "upper": [1, 0.8]}, "invalid_argument", "Variable 1 is an")])
def test_a_bad_problem_is_refused_by_name(client, spoilt, code, cause):
    with refused(code, cause):
        client.call("create", solver="s", problem=TANK | spoilt)
    assert client.call("list")["solvers"] == []


@pytest.mark.parametrize("values, cause", [
    ([{"level": 1, "efort": 2}], r"values\[0\] has 'efort', which is not an output.*'effort'"),
    ([{"level": 1, "effort": 2, "flow": 3}], "'flow', which is not an output. The outputs are 'level', 'effort'"),
    ([{"level": 1}], r"values\[0\] lacks the output 'effort'"),
    ([{"level": 1, "effort": "2"}], r"'effort' of values\[0\] is a string"),
    ([[1, 2, 3]], r"values\[0\] has length 3; it must hold the 2 outputs 'level', 'effort'"),
    ([1], "values has length 1; it must hold 2 outputs for each run: 'level', 'effort'")])
def test_a_bad_row_is_refused_by_name_and_loses_nothing(client, values, cause):
    client.call("create", solver="s", problem=TANK, options=OPTIONS)
    request = client.call("ask", solver="s")["requests"][0]
    before = client.call("save", solver="s")
    with refused("invalid_argument", cause):
        client.call("tell", solver="s", tells=[tell_of(request) | {"values": values}])
    with refused("invalid_argument", cause):
        client.call("observe", solver="s", points=[[0, 0]], values=values)
    assert client.call("save", solver="s") == before
    assert client.call("tell", solver="s", tells=[tell_of(request)]) == {"ignored": 0}


def kept_outputs(checkpoint):
    return [dict(fields(dict(fields(observation))["outputs"]))
            for _, observation in fields(named(checkpoint)["evidence"])]


@pytest.mark.parametrize("repeated", [True, False], ids=["replayed", "rebuilt"])
def test_a_killed_service_keeps_the_outputs_of_every_run(serve, folder, repeated):
    service = serve("--state", folder)
    client = service.connect()
    client.call("create", solver="s", problem=TANK, options=OPTIONS)
    client.call("observe", solver="s", points=[[1, 1], [0, 1]], values=[[3, 2], {"level": math.nan, "effort": 1}],
                standard_errors=[0.5, 0.25, math.nan, 0.125])
    run(client, turns=25, tell=lambda request: [tell_of(request, "maps")])
    request = client.call("ask", solver="s")["requests"][0]
    partial = tell_of(request, stop=1)
    client.call("tell", solver="s", tells=[partial | {"values": [[math.nan, partial["values"][0][1]]]}])
    saved = client.call("save", solver="s")["checkpoint"]
    assert [pack([0, 1]), pack([0, 1])] in [[kept["counts"], kept["means"]] for kept in kept_outputs(saved)]
    service.kill()
    if not repeated:
        estrange(folder / "s.nsqp-solver")

    service = serve("--state", folder)
    client = service.connect()
    opened = client.call("save", solver="s")["checkpoint"]
    assert not service.warnings and kept_outputs(opened) == kept_outputs(saved)
    for group in "counts", "answer", "wave":
        assert named(opened)[group] == named(saved)[group], group
    result = run(client)
    assert result["x"] == pytest.approx([0.6, 1.2], abs=0.05)
    if repeated:
        client.call("restore", solver="twin", checkpoint=saved)
        assert msgpack.packb(run(client, "twin")) == msgpack.packb(result)
