"""Calls a user's sample function, and checks what it returns."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Seeds, Shape
from ._errors import InputError
from ._form import Form
from ._signature import Sample

Receiver = Callable[[Array, Array | None], None]

_VALUE = "The value that sample returned"
_GRADIENT = "The gradient that sample returned"


@dataclass
class Sampler:
    """It needs no library and pickles if `sample` does, so any worker can run it."""

    sample: Sample
    form: Form
    gradient: bool
    vectorized: bool

    def draw(self, x: Array, seeds: Seeds, receive: Receiver) -> None:
        """Gives `receive` the values and gradients. If a sample raises, it still gets those drawn before."""
        try:
            self._draw(x, seeds, receive)
        except (ValueError, OverflowError) as error:
            if "seed" in str(error).lower() and seeds.max() >= 2**31:
                error.add_note("If a generator refuses so large a seed, as np.random.seed does, pass small_seeds=True.")
            raise

    def _draw(self, x: Array, seeds: Seeds, receive: Receiver) -> None:
        point = self.form.point
        if self.vectorized:
            receive(*self._read(self.sample(point(x), seeds), (len(seeds),)))
            return

        values = np.empty((len(seeds), *self.form.sample_shape))
        gradients = np.empty((*values.shape, len(x))) if self.gradient else None
        is_plain = values.ndim == 1
        drawn = 0
        try:
            for seed in seeds.tolist():
                returned = self.sample(point(x), seed)
                if gradients is not None:
                    values[drawn], gradients[drawn] = self._read(returned, ())
                elif is_plain and isinstance(returned, float):
                    values[drawn] = returned
                else:
                    values[drawn] = self._read(returned, ())[0]
                drawn += 1
        finally:
            if drawn:
                receive(values[:drawn], None if gradients is None else gradients[:drawn])

    def _read(self, returned: Any, rows: Shape) -> tuple[Any, Array | None]:
        form = self.form
        is_pair = isinstance(returned, (tuple, list)) and len(returned) == 2
        if not self.gradient:
            if is_pair and self._ends_in_gradient(returned, rows):
                raise InputError("sample returned a pair; if that is (value, gradient), pass gradient=True.")
            return form.values(returned, _VALUE, rows), None

        value, gradient = returned if is_pair else (returned, None)
        if gradient is not None:
            return form.values(value, _VALUE, rows), form.gradients(gradient, _GRADIENT, rows)
        if isinstance(value, (float, np.floating)) and not math.isfinite(value):  # A failure needs no gradient.
            shape = (*rows, *form.sample_shape)
            return np.full(shape, np.nan), np.full((*shape, len(form.names)), np.nan)
        raise InputError(
            f"sample returned {reprlib.repr(returned)}; with gradient=True it must return (value, gradient).")

    def _ends_in_gradient(self, pair: Any, rows: Shape) -> bool:
        if not self.form.outputs:
            return bool(np.ndim(pair[1]) > len(rows))
        return not rows and (isinstance(pair[0], dict) or np.size(pair[0]) > 1)
