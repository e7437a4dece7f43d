"""Figures of simulated results."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from numpy.typing import ArrayLike
from scipy import stats

from l2kit.plots.style import BLUE, INK, ORANGE, axes, escape_math, styled, title_above_legend

_DASHES = ("-", "--", "-.")


@styled
def densities(
    samples: Mapping[str, ArrayLike],
    grid: ArrayLike,
    *,
    normal: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """A smoothed histogram of each sample over `grid`, with the standard normal on request."""
    ax, x = axes(ax), np.asarray(grid)
    for i, (label, sample) in enumerate(samples.items()):
        ax.plot(x, stats.gaussian_kde(np.asarray(sample))(x), linestyle=_DASHES[i % 3], label=label)
    if normal:
        ax.plot(x, stats.norm.pdf(x), color=INK, linestyle=":", linewidth=1.4, label="N(0, 1)")
    ax.set_xlim(x[0], x[-1])
    ax.legend(loc="upper right", fontsize=9)
    return ax


@styled
def against_printed(
    ours: pd.Series, se: pd.Series, printed: pd.Series, *, ax: Axes | None = None
) -> Axes:
    """Our simulated means, two standard errors either side, and the paper's."""
    ax, rows = axes(ax), np.arange(len(ours))
    ax.hlines(rows, ours - 2 * se, ours + 2 * se, color=BLUE, alpha=0.35, linewidth=6)
    ax.plot(ours.to_numpy(), rows, "o", color=BLUE, label="Ours ± 2 s.e.")
    ax.plot(
        printed[ours.index].to_numpy(), rows, "x", color=ORANGE, markeredgewidth=2, label="Printed"
    )
    ax.set_yticks(rows, list(map(escape_math, ours.index)))
    ax.set_ylim(len(rows) - 0.5, -0.5)
    title_above_legend(ax, "Against the paper")
    return ax


@styled
def heatmap(table: pd.DataFrame, title: str = "", *, ax: Axes | None = None) -> Axes:
    """A table of numbers, darker where they are larger."""
    ax = axes(ax)
    headings = [escape_math(name).replace(" ", "\n") for name in table.columns]
    rows = list(map(escape_math, table.index))
    sns.heatmap(
        table.to_numpy(),
        annot=True,
        fmt=".3f",
        cmap="mako_r",
        cbar=False,
        linewidths=1,
        xticklabels=headings,
        yticklabels=rows,
        ax=ax,
    )
    ax.tick_params(rotation=0)
    ax.set_title(title)
    return ax
