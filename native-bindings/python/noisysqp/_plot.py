"""The picture of a run."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Array

if TYPE_CHECKING:
    from ._history import History

_BAND = 1.96
_MOST_OUTPUT_PANELS = 12
_MOST_VARIABLE_PANELS = 24
_MOST_PANELS_IN_TWO_COLUMNS = 8
_WIDE_RANGE = 100
"""Positive values whose ratio is above this get a logarithmic scale."""
_TAIL = 0.02
_FENCE = 4
"""The share of the values at each end, and at least one, is off the scale if it lies this many spans from the rest."""


def draw(history: "History") -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot() needs the matplotlib package: pip install matplotlib") from None

    names = list(history.outputs)
    groups = [[name] for name in names] if len(names) <= _MOST_OUTPUT_PANELS else [names]
    shown = _most_moved(history.x)
    was_violated = bool(np.any(history.maxcv > 0))
    count = len(groups) + was_violated + len(shown)
    columns = min(count, 2 if count <= _MOST_PANELS_IN_TWO_COLUMNS else 3)
    rows = math.ceil(count / columns)
    figure = pyplot.figure(figsize=(max(7, 4 * columns), 3.2 + 1.8 * rows), constrained_layout=True)
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.5] + [1] * rows)

    cost = figure.add_subplot(grid[0, :])
    _draw_estimates(cost, history.nfev, [history.fun], [history.fun_standard_error])
    cost.set_ylabel("objective" if history.maximized else "cost")
    cost.legend([cost.lines[0], cost.collections[0]], ["estimate", "95% band"])

    panels = (figure.add_subplot(grid[1 + i // columns, i % columns], sharex=cost) for i in range(count))
    for group, axes in zip(groups, panels):
        _draw_estimates(
            axes, history.nfev,
            [history.outputs[name] for name in group], [history.output_standard_errors[name] for name in group])
        axes.set_ylabel(group[0] if len(group) == 1 else f"{len(group)} outputs")
    if was_violated:
        _draw_violation(next(panels), history)
    for j, axes in zip(shown, panels):
        axes.plot(history.nfev, history.x[:, j], marker=".", color="tab:green")
        axes.set_yscale("log" if _is_wide(history.x[:, j]) else "linear")
        axes.set_ylabel(history.names[j])
    if len(shown) < len(history.names):
        figure.suptitle(f"The {len(shown)} of {len(history.names)} variables that moved most")

    # Most of the travel takes the first few samples, and the rest refine it.
    samples = history.nfev
    cost.set_xscale("symlog", linthresh=max(1, samples[samples > 0].min(initial=samples[-1])), linscale=0.2)
    ticks = [0] + [10 ** power for power in range(1, len(str(samples[-1])))]
    cost.set_xticks(ticks if len(ticks) > 1 else np.unique(samples))
    cost.xaxis.set_major_formatter("{x:g}")
    cost.set_xlim(left=samples[0] if samples[-1] > samples[0] else None)
    figure.supxlabel("samples", fontsize="medium")
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def _most_moved(x: Array) -> list[int]:
    """The variables that get a panel, in their own order."""
    sizes = np.abs(x).max(axis=0)
    travel = np.ptp(x, axis=0) / np.where(sizes > 0, sizes, 1)
    return sorted(np.argsort(-travel, kind="stable")[:_MOST_VARIABLE_PANELS].tolist())


def _draw_violation(axes: Any, history: "History") -> None:
    axes.plot(history.nfev, history.maxcv, marker=".", color="tab:red", clip_on=False)
    largest = history.maxcv[np.isfinite(history.maxcv)].max(initial=1e-9)
    axes.set_yscale("symlog", linthresh=10.0 ** math.floor(math.log10(largest) - 3))
    axes.set_ylim(0, 3 * largest)
    axes.set_ylabel("largest violation")


def _draw_estimates(axes: Any, samples: Any, series: list[Array], errors: list[Array]) -> None:
    """Lines with their bands. Neither a wild estimate nor a wild error sets the scale."""
    for values, widths in zip(series, errors):
        line, = axes.plot(samples, values, marker=".")
        axes.fill_between(
            samples, values - _BAND * widths, values + _BAND * widths, alpha=0.25, facecolor=line.get_color())

    usual = _usual(np.concatenate(series))
    if not len(usual):
        return
    if _is_wide(usual):
        axes.set_yscale("log")
        low, high = usual.min() / 1.5, usual.max() * 1.5
    else:
        known = np.concatenate(errors)
        known = known[np.isfinite(known)]
        error = float(np.median(known)) if len(known) else 0.0
        room = max(0.06 * float(np.ptp(usual)), 1.2 * _BAND * error, 1e-9 * np.abs(usual).max()) or 1
        low, high = usual.min() - room, usual.max() + room

    # The answer is always in view.
    answers = [values[-1] for values in series if np.isfinite(values[-1])]
    low, high = min([low, *answers]), max([high, *answers])
    axes.set_ylim(low, high)
    for values in series:
        for beyond, edge, marker in (values > high, high, "^"), (values < low, low, "v"):
            if beyond.any():
                axes.scatter(
                    samples[beyond], np.full(beyond.sum(), edge), marker=marker, color="tab:orange", clip_on=False)


def _usual(values: Array) -> Array:
    """The finite values, less the few that lie far from all the others."""
    ordered: Array = np.sort(values[np.isfinite(values)])
    tail = max(1, int(_TAIL * len(ordered)))
    core = ordered[tail:-tail]
    if len(core) < 2 or core[0] == core[-1]:
        return ordered
    places = np.log(ordered) if ordered[0] > 0 and _is_wide(core) else ordered
    low, high = places[tail], places[-1 - tail]
    reach = _FENCE * (high - low)
    usual: Array = ordered[(places >= low - reach) & (places <= high + reach)]
    return usual


def _is_wide(values: Array) -> bool:
    return bool(values.min() > 0 and values.max() > _WIDE_RANGE * values.min())
