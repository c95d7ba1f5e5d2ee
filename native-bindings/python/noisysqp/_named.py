"""Tables whose entries a user may give by name: a dict in place of a row, or a dict of columns."""

import difflib
import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Shape, shaped
from ._errors import InputError

_MOST_LISTED = 8


@dataclass(frozen=True)
class Axis:
    """The names along one axis of a table. `kind` is "variable" or "output"."""

    kind: str
    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def pick(self, value: Any, subject: str) -> list[Any]:
        """The entry of each name. Other keys are passed over, as a simulator may report more than is wanted."""
        keys = value.keys()
        for name in self.names:
            if name not in keys:
                near = difflib.get_close_matches(name, [str(key) for key in keys if key not in self.names], 1)
                advice = f"Is {near[0]!r} misspelt?" if near else f"Its keys are {listed(list(keys))}."
                raise InputError(f"{subject} lacks the {self.kind} {name!r}. {advice}")
        return [value[name] for name in self.names]

    def fill(self, value: Any, subject: str, default: Any) -> Any:
        """A dict of some of the names as a list for all. Anything else is left as it is."""
        if not isinstance(value, Mapping):
            return value
        for key in value.keys() - set(self.names):
            raise InputError(f"{subject} has {key!r}, which is not one of the {self.kind}s: {listed(self.names)}.")
        return [value.get(name, default) for name in self.names]

    def count(self, value: Any) -> int:
        """How many rows a table holds. A bare row is one."""
        if is_keyed(value):
            return max((_length(value[name]) for name in self.names if name in value.keys()), default=1)
        if isinstance(value, list | tuple):
            is_table = any(is_keyed(item) or _is_sequence(item) for item in value)
        else:
            is_table = np.ndim(value) > 1
        return _length(value) if is_table or len(self) == 1 or not _length(value) else 1


def gather(value: Any, subject: str, rows: Shape, *axes: Axis) -> Array:
    """The value in the shape (*rows, *axes), where `rows` is () or (k,). A lone NaN stands for a row that failed."""
    shape = (*rows, *map(len, axes))
    if axes and is_keyed(value):
        parts = zip(axes[0].names, axes[0].pick(value, subject))
        columns = [gather(part, f"{subject} for {name!r}", rows, *axes[1:]) for name, part in parts]
        return np.array(columns).swapaxes(0, len(rows))
    if isinstance(value, float | np.floating) and not (shape and math.isfinite(value)):
        return np.full(shape, value)
    try:
        return shaped(value, subject, shape)
    except InputError as error:
        if len(shape) > 1 and isinstance(value, list | tuple) and len(value) == shape[0] and any(
            is_keyed(item) or _is_sequence(item) for item in value
        ):
            inner = axes if rows else axes[1:]
            return np.array([gather(item, f"Row {i} of {subject}", (), *inner) for i, item in enumerate(value)])
        if not axes or axes[0].kind != "output":
            raise
        raise InputError(f"{error} The outputs are {listed(axes[0].names)}.") from None


def is_keyed(value: Any) -> bool:
    """Whether it is a dict, or like one with strings for keys, as a data frame is."""
    return isinstance(value, Mapping) or (hasattr(value, "keys") and all(isinstance(key, str) for key in value.keys()))


def listed(names: Sequence[Any]) -> str:
    shown = ", ".join(map(reprlib.repr, names[:_MOST_LISTED])) or "none"
    return shown + (f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else "")


def _is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or np.ndim(value) > 0


def _length(value: Any) -> int:
    return len(value) if _is_sequence(value) else 1
