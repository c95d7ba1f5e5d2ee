import copy
import pickle

import pytest
import stored_pickles
from simulators import START, advance, bits, noisy, room_in_disc
from workspace import HERE

import noisysqp
from noisysqp import Constraint, InputError, Optimizer

CONSTRAINTS = [Constraint(room_in_disc, lower=0, name="disc"), "kp <= top"]
SETTINGS = {"constraints": CONSTRAINTS, "names": ["kp", "ki"], "parameters": {"top": 5}, "budget": 600}


def under_way(connect=None):
    """An optimizer with history, and an open request that is told in part."""
    optimizer = Optimizer(START, connect=connect, **SETTINGS)
    while optimizer.result().nit < 2:
        advance(optimizer, 1)
    request = optimizer.ask()
    optimizer.tell(request, noisy(request.x, int(request.seeds[0])))
    return optimizer


@pytest.fixture(scope="module")
def unbroken():
    return noisysqp.minimize(noisy, START, **SETTINGS)


@pytest.mark.parametrize("saved_in_service", [False, True])
def test_a_restored_run_ends_on_the_same_bits(saved_in_service, connect, shared_pipe, unbroken):
    with under_way(shared_pipe if saved_in_service else None) as optimizer:
        checkpoint = bytearray(optimizer.save())
    with Optimizer.restore(checkpoint, constraints=CONSTRAINTS, connect=connect) as restored:
        assert bits(restored.run(noisy)) == bits(unbroken)


@pytest.mark.parametrize("clone", [lambda optimizer: pickle.loads(pickle.dumps(optimizer)), copy.deepcopy, copy.copy])
def test_a_pickle_keeps_functions_names_and_history(clone, connect, unbroken):
    with under_way(connect) as optimizer, clone(optimizer) as twin:
        result = twin.run(noisy)
        assert bits(result) == bits(optimizer.run(noisy)) == bits(unbroken)
        twin.set_parameter("top", 4)
    assert result.history.x.tolist() == unbroken.history.x.tolist() and repr(result) == repr(unbroken)


def test_a_pickle_of_version_1_still_runs(unbroken, monkeypatch):
    # The checkpoint inside has versions and samples of its own, so this sample leaves it empty.
    with under_way() as optimizer:
        inside, load = {"checkpoint": optimizer.save()}, Optimizer.__setstate__
    monkeypatch.setattr(Optimizer, "__setstate__", lambda self, state: load(self, state | inside))
    with pickle.loads((HERE / "samples/optimizer-1.pickle").read_bytes()) as optimizer:
        result = optimizer.run(noisy)
        optimizer.set_parameter("top", 4)
    assert repr(result) == repr(unbroken) and result.history.nit[:3].tolist() == [0, 1, 2]


@pytest.mark.parametrize("name", stored_pickles.RUNS)
def test_a_pickle_of_release_1_keeps_its_counts_requests_and_what_it_had_learnt(name):
    run = stored_pickles.unpack(1)[name]
    with pickle.loads(run["pickle"]) as optimizer, copy.copy(optimizer) as twin:
        assert stored_pickles.shown(optimizer) == stored_pickles.shown(twin) == run["shown"]
        stored_pickles.advance(optimizer)
        result = optimizer.result()
    bound = {"values-early": 0.03, "paper": 0.1}.get(name, 2 * stored_pickles.error(run["end"]))
    assert stored_pickles.error(result.x) <= bound
    assert result.nfev <= stored_pickles.BUDGET
    assert (result.names, result.constraint_names) == (tuple("abcd"), ("disc",))


def test_a_newer_pickle_is_refused():
    with under_way() as optimizer, pytest.raises(InputError, match="version 3"):
        Optimizer.__new__(Optimizer).__setstate__(optimizer.__getstate__() | {"version": 3})


@pytest.mark.parametrize("damage", [
    lambda saved: saved[:-1], lambda saved: saved[:99] + b"?" + saved[100:], lambda _: b""])
def test_a_damaged_checkpoint_is_refused(damage, connect):
    with under_way() as optimizer, pytest.raises(InputError) as caught:
        Optimizer.restore(damage(optimizer.save()), constraints=CONSTRAINTS, connect=connect)
    assert caught.value.code == "bad_checkpoint"


def test_missing_constraint_functions_are_refused():
    with under_way() as optimizer, pytest.raises(InputError, match="1 rows from constraint functions"):
        Optimizer.restore(optimizer.save())


def test_results_and_errors_pickle(unbroken):
    assert repr(pickle.loads(pickle.dumps(unbroken))) == repr(unbroken)
    error = pickle.loads(pickle.dumps(InputError("Too many.", "limit_exceeded")))
    assert (type(error), str(error), error.code) == (InputError, "Too many.", "limit_exceeded")


def test_a_checkpoint_keeps_the_names(connect):
    with Optimizer(
        START, names=["kp", "ki"], parameters={"most": 2}, constraints=Constraint("kp^2 + ki^2 <= most", name="power"),
    ) as optimizer:
        checkpoint = optimizer.save()
    with Optimizer.restore(checkpoint, connect=connect) as restored:
        restored.set_parameter("most", 0.5)
        result = restored.run(noisy)
    assert (list(result.names), list(result.constraint_names)) == (["kp", "ki"], ["power"])
    assert result.x == pytest.approx([0.5, 0.5], abs=0.05)
