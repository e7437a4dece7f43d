"""The figures of an event study."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from l2kit.plots.style import (
    BLUE,
    GREY,
    INK,
    ORANGE,
    axes,
    axis_label,
    escape_math,
    styled,
    title_above_legend,
)
from l2kit.plots.timeline import time_axis, with_breaks


@styled
def event_study(table: pd.DataFrame, outcome: str, level: float, *, ax: Axes | None = None) -> Axes:
    ax = axes(ax)
    ax.axhline(0, color=GREY, linewidth=1)
    ax.axvline(-0.5, color=GREY, linewidth=1, linestyle=":")
    parts = {
        "Placebo lead": (table[table.index < 0], ORANGE, "s"),
        f"Effect, {100 * level:g}% interval": (table[table.index >= 0], BLUE, "o"),
    }
    for label, (rows, colour, marker) in parts.items():
        known = rows.dropna(subset="se")
        if len(known):
            ax.vlines(known.index, known["lower"], known["upper"], color=colour, linewidth=2)
            ax.plot(known.index, known["effect"], marker, color=colour, label=label)
    if len(alone := table[table["se"].isna()]):
        ax.plot(alone.index, alone["effect"], "o", color=GREY, fillstyle="none", label="One unit")
    ax.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    ax.set(xlabel="Periods since adoption", ylabel=axis_label(outcome))
    title_above_legend(ax, "Observed less counterfactual")
    return ax


@styled
def adopter(
    observed: pd.Series, predicted: pd.Series, start: Any, outcome: str, *, ax: Axes | None = None
) -> Axes:
    """Draw one adopter's outcome and its counterfactual, and shade the gap from `start` on."""
    ax, times = axes(ax), observed.index
    x, post = time_axis(ax, times), times >= start
    ax.plot(*with_breaks(times, x, observed), color=INK, label="Observed")
    ax.plot(*with_breaks(times, x, predicted), color=BLUE, linestyle="--", label="Counterfactual")
    gap = (x[post], observed[post], predicted[post])
    if post.sum() == 1:
        ax.vlines(*gap, color=ORANGE, linewidth=4, label="Gap")
    else:
        ax.fill_between(*gap, color=ORANGE, alpha=0.3, linewidth=0, label="Gap")
    ax.axvline(x[post][0], color=GREY, linewidth=1, linestyle=":")
    ax.set_ylabel(axis_label(outcome))
    title_above_legend(ax, escape_math(observed.name, 28))
    return ax
