"""What a solver in this process and one in a service have in common."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from ._arrays import Array, Seeds

Outcome = Literal["request", "waiting", "not_ready", "finished"]

# A request may want a billion samples. Its seeds come a page at a time, so that memory stays small.
SEED_PAGE = 16384


@dataclass(slots=True, eq=False)
class Request:
    """Asks for a sample at `x`, once for each of `seeds`. Both are yours to keep or change.

    `count` is the number of samples still to tell. Past 16,384, `seeds` holds the first of them, and the same
    `ticket` comes again with the rest once those are told. Gradients are ignored unless `needs_derivatives`.
    """

    ticket: int
    x: Any
    seeds: Seeds
    count: int
    needs_derivatives: bool


class Dimensions(NamedTuple):
    variables: int
    constraints: int
    evaluated: int
    gradient: bool
    outputs: tuple[str, ...]
    jacobian_length: int
    uses_osqp: bool


class Solver(Protocol):
    """The calls of noisysqp.h. A request with a count of 0 is for the constraints."""

    dimensions: Dimensions

    def names(self, kind: str) -> list[str]:
        """Those of the "variables", "constraints" or "parameters", with "" where there is none."""

    def ask(self) -> Request | Outcome: ...

    def iterations(self) -> int:
        """The steps tried, as of the latest ask."""

    def request(self, ticket: int) -> Request: ...

    def prepare(self) -> bool: ...

    def reissue(self) -> None: ...

    def tell(self, ticket: int, values: Array, gradients: Array | None) -> None: ...

    def tell_summary(
        self, ticket: int, count: int, mean: Array, variance: Array, gradient: tuple[Array, Array] | None,
    ) -> None: ...

    def tell_constraints(self, ticket: int, values: Array, jacobian: Array | None) -> None: ...

    def tell_failure(self, ticket: int) -> None: ...

    def observe(self, points: Array, values: Array, seeds: Seeds | None, standard_errors: Array | None) -> None: ...

    def stop(self) -> None: ...

    def set_bounds(self, lower: Array, upper: Array) -> None: ...

    def set_constraint_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_parameter(self, index: int, value: float) -> None: ...

    def invalidate_constraints(self) -> None: ...

    def progress(self) -> dict[str, Any]:
        """The progress and any outputs, under the keys of the pipe protocol."""

    def result(self) -> dict[str, Any]:
        """The result, under the keys of the pipe protocol."""

    def save(self) -> bytes: ...

    def close(self) -> None: ...
