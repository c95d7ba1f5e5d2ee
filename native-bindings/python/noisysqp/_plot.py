"""The picture of a run."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from ._history import History

_BAND = 1.96
_LONGEST_LEGEND = 10
_MOST_OUTPUT_PANELS = 4
_WIDE_RANGE = 1000


def draw(history: "History") -> Any:
    try:
        from matplotlib import pyplot
    except ImportError:
        raise ImportError("plot() needs the matplotlib package: pip install matplotlib") from None

    names = list(history.outputs)
    groups = [[name] for name in names] if len(names) <= _MOST_OUTPUT_PANELS else [names]
    figure, (cost, *outputs, violation, variables) = pyplot.subplots(
        3 + len(groups), sharex=True, figsize=(7, 8 + 1.5 * len(groups)), constrained_layout=True)
    samples = history.nfev

    line, band = _draw_estimate(cost, samples, history.fun, history.fun_standard_error)
    cost.set_ylabel("objective" if history.maximized else "cost")
    cost.legend([line, band], ["estimate", "95% band"])
    if np.any(history.fun > 0) and not np.any(history.fun <= 0) and _is_wide(history.fun):
        cost.set_yscale("log")

    for axes, group in zip(outputs, groups):
        lines = [
            _draw_estimate(axes, samples, history.outputs[name], history.output_standard_errors[name])[0]
            for name in group]
        axes.set_ylabel(group[0] if len(group) == 1 else "outputs")
        if 1 < len(group) <= _LONGEST_LEGEND:
            axes.legend(lines, group, ncol=2)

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


def _draw_estimate(axes: Any, samples: Any, values: Any, errors: Any) -> tuple[Any, Any]:
    line, = axes.plot(samples, values, marker=".")
    reach = _BAND * errors
    return line, axes.fill_between(samples, values - reach, values + reach, alpha=0.25, facecolor=line.get_color())


def _is_wide(sizes: Any) -> bool:
    return bool(len(sizes) and np.nanmax(sizes) > _WIDE_RANGE * np.nanmin(sizes))
