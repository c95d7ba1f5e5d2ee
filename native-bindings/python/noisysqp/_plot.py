"""The picture of a run."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._history import History

_BAND = 1.96
_LONGEST_LEGEND = 10
_WIDE_RANGE = 1000


def draw(history: "History") -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot() needs the matplotlib package: pip install matplotlib") from None

    figure, (cost, violation, variables) = pyplot.subplots(3, sharex=True, figsize=(7, 8), constrained_layout=True)
    samples = history.nfev

    reach = _BAND * history.fun_standard_error
    cost.plot(samples, history.fun, marker=".", label="estimate")
    cost.fill_between(samples, history.fun - reach, history.fun + reach, alpha=0.25, label="95% band")
    cost.set_ylabel("cost")
    cost.legend()
    if np.any(history.fun > 0) and not np.any(history.fun <= 0) and _is_wide(history.fun):
        cost.set_yscale("log")

    violation.plot(samples, history.maxcv, marker=".", color="tab:red", clip_on=False)
    violation.set_yscale("symlog", linthresh=1e-9)
    violation.set_ylim(0, 3 * np.nanmax(history.maxcv, initial=1e-9))
    violation.set_ylabel("largest violation")

    lines = variables.plot(samples, history.x, marker=".")
    sizes = np.abs(history.x).max(axis=0)
    if _is_wide(sizes[sizes > 0]):
        variables.set_yscale("symlog", linthresh=sizes[sizes > 0].min())
    if len(lines) <= _LONGEST_LEGEND:
        variables.legend(lines, history.names)
    variables.set_ylabel("variables")

    # Most of the travel takes the first few samples, and the rest refine it.
    variables.set_xscale("symlog", linthresh=max(1, samples[samples > 0].min(initial=samples[-1])), linscale=0.2)
    variables.set_xlim(left=samples[0] if samples[-1] > samples[0] else None)
    variables.set_xlabel("samples")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _is_wide(sizes: Any) -> bool:
    return bool(len(sizes) and np.nanmax(sizes) > _WIDE_RANGE * np.nanmin(sizes))
