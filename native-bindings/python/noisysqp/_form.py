"""The form in which a user writes points and samples, and reads answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ._arrays import Array, Shape, shaped
from ._errors import InputError
from ._named import Axis, gather, listed

# To maximise a plain sample, the solver minimises the negative of this output, so a checkpoint keeps the goal.
MAXIMIZED = "_maximized"


@dataclass(frozen=True)
class Form:
    names: tuple[str, ...]
    outputs: tuple[str, ...] = ()
    """Empty if a sample is one number."""
    as_dict: bool = False
    integers: frozenset[str] = frozenset()
    maximize: bool = False

    @cached_property
    def variables(self) -> Axis:
        return Axis("variable", self.names)

    @cached_property
    def sample_axes(self) -> tuple[Axis, ...]:
        return (Axis("output", self.outputs),) if self.outputs else ()

    @property
    def sample_shape(self) -> Shape:
        return (len(self.outputs),) if self.outputs else ()

    def point(self, x: Array) -> Any:
        """A copy of x for the user. In a dict, a whole-number variable is an int."""
        if not self.as_dict:
            return x.copy()
        return {
            name: int(value) if name in self.integers and value.is_integer() else value
            for name, value in zip(self.names, x.tolist())}

    def fun(self, cost: Any) -> Any:
        """The solver's cost with the user's sign."""
        return 0.0 - cost if self.maximize else cost

    def values(self, given: Any, subject: str, rows: Shape = ()) -> Array:
        if self.outputs:
            return gather(given, subject, rows, *self.sample_axes)
        if isinstance(given, dict):
            raise InputError(f"{subject} is a dict; name the ones to use in `outputs`, from {listed(list(given))}.")
        return shaped(given, subject, rows)

    def gradients(self, given: Any, subject: str, rows: Shape = ()) -> Array:
        if self.outputs or self.as_dict or isinstance(given, dict):
            return gather(given, subject, rows, *self.sample_axes, self.variables)
        return shaped(given, subject, (*rows, len(self.names)))


def default_names(n: int) -> tuple[str, ...]:
    return tuple(f"x[{i}]" for i in range(n))
