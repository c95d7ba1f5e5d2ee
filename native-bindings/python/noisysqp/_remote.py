"""A solver in a service, through the protocol of docs/protocol.md."""

import uuid
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ._arrays import Array, Seeds
from ._connection import Connection, Pipe
from ._constraints import Rows
from ._errors import InputError, SolverError
from ._problem import Problem
from ._solver import SEED_PAGE, Dimensions, Outcome, Request

_PAGE = {"max_seeds": SEED_PAGE, "packed": True}
_NUMBERS_IN_A_TELL = 1 << 16  # Well inside the service's limit on a frame.


class RemoteSolver:
    def __init__(self, connection: Connection, name: str, description: dict[str, Any]) -> None:
        self._connection = connection
        self.name = name
        self.dimensions = Dimensions(
            description["variables"], description["constraints"], description["evaluated"], description["gradient"],
            tuple(description.get("outputs") or ()),
            description.get("jacobian_length", description["evaluated"] * description["variables"]),
            description.get("uses_osqp", False))
        self._iterations = 0
        self._reissue = True
        self._untold: dict[int, range] = {}  # The numbers of the samples still to tell, by ticket.
        self._handed_out: set[int] = set()

    @classmethod
    def create(cls, pipe: Pipe, problem: Problem) -> "RemoteSolver":
        return cls._start(pipe, "create", _encode(problem))

    @classmethod
    def restore(cls, pipe: Pipe, checkpoint: bytes) -> "RemoteSolver":
        return cls._start(pipe, "restore", {"checkpoint": checkpoint})

    @classmethod
    def attach(cls, pipe: Pipe, name: str) -> "RemoteSolver":
        connection = Connection(pipe)
        return cls(connection, name, connection.call("describe", {"solver": name}))

    @classmethod
    def _start(cls, pipe: Pipe, method: str, arguments: dict[str, Any]) -> "RemoteSolver":
        connection, name = Connection(pipe), "python-" + uuid.uuid4().hex
        return cls(connection, name, connection.call(method, arguments | {"solver": name}))

    def names(self, kind: str) -> list[str]:
        # A service of release 1.0, which lacks this option too, cannot say.
        knows = "small_seeds" in self._connection.call("hello", {})["options"]
        return list(self._call("names")[kind]) if knows else [""] * getattr(self.dimensions, kind, 0)

    def ask(self) -> Request | Outcome:
        while True:
            reply = self._call("ask", reissue=self._reissue, **_PAGE)
            self._reissue = False
            self._iterations = reply["iterations"]
            if not reply["requests"]:
                outcome: Outcome = reply["outcome"]
                return outcome
            # After a broken connection the service also repeats the requests that did arrive.
            request = self._decode(reply["requests"][0])
            if request.ticket not in self._handed_out:
                self._handed_out.add(request.ticket)
                return request

    def iterations(self) -> int:
        return self._iterations

    def request(self, ticket: int) -> Request:
        return self._decode(self._call("seeds", ticket=ticket, **_PAGE))

    def prepare(self) -> bool:
        return bool(self._call("prepare")["ready"])

    def reissue(self) -> None:
        self._reissue = True
        self._untold.clear()
        self._handed_out.clear()

    def tell(self, ticket: int, values: Array, gradients: Array | None) -> None:
        self._first_untold(ticket, len(values))
        width = max(len(self.dimensions.outputs), 1) * (1 if gradients is None else 1 + self.dimensions.variables)
        page = max(_NUMBERS_IN_A_TELL // width, 1)
        for start in range(0, max(len(values), 1), page):
            part = slice(start, start + page)
            self._tell_samples(
                ticket, len(values[part]), values=_packed(values[part]),
                gradients=None if gradients is None else _packed(gradients[part]))

    def tell_summary(
        self, ticket: int, count: int, mean: Array, variance: Array, gradient: tuple[Array, Array] | None,
    ) -> None:
        moments = dict(zip(["gradient_mean", "gradient_variance"], map(_packed, gradient or ())))
        self._tell_samples(ticket, count, count=count, mean=mean.tolist(), variance=variance.tolist(), **moments)

    def tell_constraints(self, ticket: int, values: Array, jacobian: Array | None) -> None:
        self._tell(ticket, constraints=_packed(values), jacobian=_packed(jacobian))
        self._forget(ticket)

    def tell_failure(self, ticket: int) -> None:
        self._tell(ticket, failed=True)
        self._forget(ticket)

    def observe(self, points: Array, values: Array, seeds: Seeds | None, standard_errors: Array | None) -> None:
        self._call(
            "observe", points=_packed(points), values=_packed(values), standard_errors=_packed(standard_errors),
            seeds=None if seeds is None else seeds.astype("<u8", copy=False).tobytes(),
            id=uuid.uuid4().hex)  # If the response is lost and the call sent again, it counts once.

    def stop(self) -> None:
        self._change("stop")

    def set_bounds(self, lower: Array, upper: Array) -> None:
        self._change("set_bounds", lower=_packed(lower), upper=_packed(upper))

    def set_constraint_bounds(self, row: int, lower: float, upper: float) -> None:
        self._change("set_constraint_bounds", row=row, lower=lower, upper=upper)

    def set_parameter(self, index: int, value: float) -> None:
        self._change("set_parameter", index=index, value=value)

    def invalidate_constraints(self) -> None:
        self._change("invalidate_constraints")

    def progress(self) -> dict[str, Any]:
        return _unpacked(self._call("result" if self.dimensions.outputs else "progress", packed=True))

    def result(self) -> dict[str, Any]:
        return _unpacked(self._call("result", packed=True))

    def save(self) -> bytes:
        return bytes(self._call("save")["checkpoint"])

    def close(self) -> None:
        with suppress(SolverError):  # A solver that cannot be reached expires by itself.
            self._connection.call("destroy", {"solver": self.name}, patient=False)
        self.disconnect()

    def disconnect(self) -> None:
        self._connection.close()

    def _call(self, method: str, **arguments: Any) -> dict[str, Any]:
        arguments["solver"] = self.name
        return self._connection.call(method, arguments)

    def _change(self, method: str, **arguments: Any) -> None:
        self._call(method, **arguments)
        self.reissue()

    def _first_untold(self, ticket: int, count: int) -> int:
        if ticket not in self._untold:
            self.request(ticket)
        untold = self._untold[ticket]
        if count > len(untold):
            raise InputError(f"{count} samples were told; ticket {ticket} has {len(untold)} left to tell.")
        return untold.start

    def _tell_samples(self, ticket: int, samples: int, **tell: Any) -> None:
        self._tell(ticket, first=self._first_untold(ticket, samples), **tell)
        self._untold[ticket] = self._untold[ticket][samples:]
        if not self._untold[ticket]:
            self._forget(ticket)

    def _tell(self, ticket: int, **tell: Any) -> None:
        if self._call("tell", tells=[{"ticket": ticket, **tell}])["ignored"] and not self._connection.resent:
            self._forget(ticket)
            raise InputError(f"Ticket {ticket} was cancelled, or has been told already.", "unknown_ticket")

    def _forget(self, ticket: int) -> None:
        self._untold.pop(ticket, None)
        self._handed_out.discard(ticket)

    def _decode(self, request: dict[str, Any]) -> Request:
        ticket, count = request["ticket"], request["count"]
        self._untold[ticket] = range(request["first"], request["first"] + count)
        seeds = np.frombuffer(request.get("seeds") or b"", "<u8").astype(np.uint64)
        return Request(ticket, _vector(request["x"]), seeds, count, request["derivatives"])


def _encode(problem: Problem) -> dict[str, Any]:
    description: dict[str, Any] = {
        "start": _packed(problem.start), "lower": _packed(problem.lower), "upper": _packed(problem.upper),
        "gradient": problem.gradient, "names": problem.names, "move_limits": _packed(problem.move_limits),
        "parameters": [{"name": name, "value": value} for name, value in problem.parameters.items()],
        "constraints": [entry for rows in problem.rows for entry in _encode_rows(rows)],
    }
    # A service of release 1.0 would refuse these keys, even with no value.
    newer: dict[str, Any] = {
        "outputs": problem.outputs or None, "objective": problem.cost, "integers": problem.integers}
    if problem.hessian_pattern is not None:
        newer["hessian_rows"], newer["hessian_columns"] = (indices.tolist() for indices in problem.hessian_pattern)
    description |= {key: value for key, value in newer.items() if value is not None}
    return {"problem": description, "options": problem.options}


def _encode_rows(rows: Rows) -> Iterator[dict[str, Any]]:
    for i, name in enumerate(rows.names):
        row: dict[str, Any] = {"name": name, "safe": bool(rows.safe[i])}
        if rows.expression is not None:
            yield row | {"expression": rows.expression}
            continue
        row |= {"lower": float(rows.lower[i]), "upper": float(rows.upper[i])}
        part: int | slice = i
        if rows.pattern is not None:
            part = slice(*rows.pattern.starts[i:i + 2])
            row["columns"] = rows.pattern.columns[part].tolist()
        elif rows.coefficients is None:
            row["jacobian"] = rows.has_jacobian
        if rows.coefficients is None:
            row["evaluated"] = True
        else:
            row["coefficients"] = _packed(rows.coefficients[part])
        yield row


def _packed(array: Array | None) -> bytes | None:
    return None if array is None else array.astype("<f8", copy=False).tobytes()


def _vector(packed: bytes) -> Array:
    return np.frombuffer(packed, "<f8").astype(np.float64)


def _unpacked(reply: dict[str, Any]) -> dict[str, Any]:
    return {key: _vector(value) if isinstance(value, bytes) else value for key, value in reply.items()}
