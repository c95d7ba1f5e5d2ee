"""Which of a sample's parameters get the seed and the args."""

import functools

import pytest

import noisysqp
from noisysqp import InputError

SEED = object()


def received(make, **settings):
    """What the function that `make` builds around a recorder is called with after x. SEED stands for the seed."""
    calls = []

    def record(*arguments):
        calls.append(arguments)
        raise LookupError

    with noisysqp.Optimizer([0]) as optimizer, pytest.raises(LookupError):
        seed = int(optimizer.ask().seeds[0])
        optimizer.run(make(record), **settings)
    return tuple(SEED if value == seed else value for value in calls[0])


def passing_on(function):
    return functools.wraps(function)(lambda *arguments, **keywords: function(*arguments, **keywords))


@pytest.mark.parametrize("make, args, expected", [
    (lambda record: lambda x: record(), (), ()),
    (lambda record: lambda x, s: record(s), (), (SEED,)),
    (lambda record: lambda x, rng=None: record(rng), (), (SEED,)),
    (lambda record: lambda x, seed=42: record(seed), (), (SEED,)),
    (lambda record: lambda x, *rest: record(*rest), (), (SEED,)),
    (lambda record: lambda *every: record(*every[1:]), (5,), (SEED, 5)),
    (lambda record: lambda x, noise=0.1: record(noise), (), (0.1,)),
    (lambda record: lambda x, *, seed: record(seed), (), (SEED,)),
    (lambda record: lambda x, runs=9, seed=None: record(runs, seed), (), (9, SEED)),
    (lambda record: lambda x, a, b: record(a, b), (5, 6), (5, 6)),
    (lambda record: lambda x, a, b=2: record(a, b), (5,), (5, 2)),
    (lambda record: lambda x, a: record(a), [5, 6], ([5, 6],)),
    (lambda record: lambda x, s, a: record(s, a), 5, (SEED, 5)),
    (lambda record: lambda x, seed, a=1: record(seed, a), (5,), (SEED, 5)),
    (lambda record: lambda x, a, seed: record(a, seed), (5,), (5, SEED)),
    (lambda record: lambda x, *rest: record(*rest), (5,), (5,)),
    (lambda record: functools.partial(lambda x, a: record(a), a=5), (), (5,)),
    (lambda record: passing_on(lambda x: record()), (), ()),
    (lambda record: functools.wraps(lambda x: 0)(lambda x, seed: record(seed)), (), (SEED,)),
])
def test_the_signature_decides(make, args, expected):
    assert received(make, args=args) == expected


def test_a_second_parameter_that_may_not_be_a_seed_gets_it_with_a_warning():
    with pytest.warns(UserWarning, match="the seed as 'state'"):
        assert received(lambda record: lambda x, state=42: record(state)) == (SEED,)


@pytest.mark.parametrize("sample, settings, message", [
    (lambda: 0, {}, r"sample takes \(\)"),
    (lambda x, seed, a, b: 0, {"args": (1,)}, r"sample takes \(x, seed, a, b\)"),
    (lambda x: 0, {"vectorized": True}, "must take the seeds"),
])
def test_a_sample_that_cannot_be_called_is_refused(sample, settings, message):
    with pytest.raises(InputError, match=message):
        noisysqp.minimize(sample, [0], **settings)


def test_a_sample_with_no_seed_is_minimised():
    assert noisysqp.minimize(lambda x, goal: (x[0] - goal) ** 2, [0], args=(3,)).x == pytest.approx([3], abs=1e-4)
