"""Calls a user's sample function, and checks what it returns."""

import math
import reprlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ._arrays import Array, Seeds, shaped
from ._errors import InputError

Sample = Callable[[Array, Any], Any]
Receiver = Callable[[Array, Array | None], None]

_VALUE = "The value that sample returned"
_GRADIENT = "The gradient that sample returned"


@dataclass
class Sampler:
    """It needs no library and pickles if `sample` does, so any worker can run it."""

    sample: Sample
    gradient: bool
    vectorized: bool

    def draw(self, x: Array, seeds: Seeds, receive: Receiver) -> None:
        """Gives `receive` the values and gradients. If a sample raises, it still gets those drawn before."""
        if self.vectorized:
            count = len(seeds)
            receive(*self._read(self.sample(x, seeds), (count,), len(x)))
            return

        values = np.empty(len(seeds))
        gradients = np.empty((len(seeds), len(x))) if self.gradient else None
        drawn = 0
        try:
            for seed in seeds.tolist():
                returned = self.sample(x.copy(), seed)
                if gradients is not None:
                    values[drawn], gradients[drawn] = self._read(returned, (), len(x))
                else:
                    values[drawn] = returned if isinstance(returned, float) else self._read(returned, (), len(x))[0]
                drawn += 1
        finally:
            if drawn:
                receive(values[:drawn], None if gradients is None else gradients[:drawn])

    def _read(self, returned: Any, shape: tuple[int, ...], n: int) -> tuple[Any, Array | None]:
        is_pair = isinstance(returned, (tuple, list)) and len(returned) == 2
        if not self.gradient:
            if is_pair and np.ndim(returned[1]) > len(shape):
                raise InputError("sample returned a pair; if that is (value, gradient), pass gradient=True.")
            return shaped(returned, _VALUE, shape), None

        value, gradient = returned if is_pair else (returned, None)
        if gradient is not None:
            return shaped(value, _VALUE, shape), shaped(gradient, _GRADIENT, (*shape, n))
        if isinstance(value, (float, np.floating)) and not math.isfinite(value):  # A failure needs no gradient.
            return np.full(shape, np.nan), np.full((*shape, n), np.nan)
        raise InputError(
            f"sample returned {reprlib.repr(returned)}; with gradient=True it must return (value, gradient).")
