"""The figure of an event study."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from l2kit.plots.style import BLUE, GREY, ORANGE, axes, axis_label, styled, title_above_legend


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
