"""A run's progress on standard error."""

import math
import sys
import time
from typing import Any

from ._form import Form

_TERMINAL_SECONDS = 0.1
_LOG_SECONDS = 5.0
_NO_BUDGET = 2**60


class ProgressLine:
    """One line that is rewritten on a terminal. A log gets a new line now and then."""

    def __init__(self, form: Form) -> None:
        self._form = form
        self._on_terminal = sys.stderr.isatty()
        self._start = self._next = time.monotonic()
        self._first_samples: int | None = None
        self._width = 0

    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def show(self, progress: dict[str, Any]) -> None:
        now = time.monotonic()
        self._next = now + (_TERMINAL_SECONDS if self._on_terminal else _LOG_SECONDS)
        samples, budget = progress["samples"], progress["budget"]
        if self._first_samples is None:
            self._first_samples = samples

        parts = [f"samples {samples}" + (f"/{budget}" if budget < _NO_BUDGET else ""), f"step {progress['iterations']}"]
        if not math.isnan(progress["cost"]):
            parts.append(f"{'objective' if self._form.maximize else 'cost'} {self._form.fun(progress['cost']):.6g}")
        if progress["max_violation"] > 0:
            parts.append(f"violation {progress['max_violation']:.1e}")
        if progress["status"] != "running":
            parts.append(progress["status"])
        elif budget < _NO_BUDGET and samples > self._first_samples:
            parts.append(f"{(now - self._start) * (budget - samples) / (samples - self._first_samples):.0f} s left")
        line = "  ".join(parts)
        self._width = max(self._width, len(line))
        sys.stderr.write("\r" + line.ljust(self._width) if self._on_terminal else line + "\n")
        sys.stderr.flush()

    def close(self) -> None:
        if self._on_terminal:
            sys.stderr.write("\n")
