"""A conversation recorded at protocol 1 still holds. Later releases may add keys, and never change these."""

from pathlib import Path

import msgpack

RECORDING = Path(__file__).parent / "samples/conversation-1.msgpack"

# These follow the release, the wording or the solver's estimates, so only their types are held.
FREE = {"version", "message", "memory_bytes", "checkpoint", "cost", "cost_standard_error", "max_violation", "noise",
        "has_interval", "success", "iterations", "interval_lower", "interval_upper", "constraint_values",
        "constraint_margins", "multipliers", "bound_multipliers"}


def exchanges():
    """Each request's bytes, and its response. A notification is followed by nil."""
    data = RECORDING.read_bytes()
    frames = msgpack.Unpacker()
    frames.feed(data)
    while (start := frames.tell()) < len(data):
        frames.skip()
        yield data[start:frames.tell()], frames.unpack()


def assert_holds(actual, recorded, where):
    assert type(actual) is type(recorded), where
    if where[-1] == "options":
        assert set(actual) >= set(recorded), where
    elif where[-2:-1] == ["limits"]:
        assert actual >= recorded, where
    elif isinstance(recorded, dict):
        for key, value in recorded.items():
            assert_holds(actual[key], value, [*where, key])
    elif isinstance(recorded, list):
        assert len(actual) == len(recorded), where
        for item, value in zip(actual, recorded):
            assert_holds(item, value, where)
    elif where[-1] not in FREE:
        assert actual == recorded, where


def test_the_recorded_conversation_still_holds(client):
    methods, checkpoint = set(), None
    for request, recorded in exchanges():
        *head, method, params = msgpack.unpackb(request)
        methods.add(method)
        if params and params[0].get("checkpoint") == b"SAVED":
            request = msgpack.packb([*head, method, [params[0] | {"checkpoint": checkpoint}]])
        client.send(request)
        if recorded is not None:
            response = client.receive()
            assert_holds(response, recorded, [head, method])
            checkpoint = response[3]["checkpoint"] if method == "save" else checkpoint
    assert len(methods) == 20
