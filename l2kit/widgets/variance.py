"""A widget on the long-run variance."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from l2kit.errors import InputError
from l2kit.fitting import Fit
from l2kit.inference.variance import autocovariances, kernel_weights
from l2kit.panel import Panel
from l2kit.plots.style import BLUE, GREY, LIGHT, ORANGE, title_above_legend
from l2kit.widgets.explorer import Explorer, choice, slider
from l2kit.widgets.fits import as_fit


def bandwidth(subject: Panel | Fit) -> Explorer:
    """Explore how the standard error of the paper's test depends on the kernel and the lags.

    Parameters
    ----------
    subject : Panel or Fit
        The study, with one treated unit.

    Returns
    -------
    Explorer
        The live figure.
    """
    fit = as_fit(subject)
    automatic = fit.test("hac").se
    lags = list(range(min(fit.panel.n_pre, fit.panel.n_post, 22) - 1))
    g = autocovariances(fit.fitted.gaps[fit.panel.sample.post, 0])[: len(lags)]

    def error(kernel: Any, count: int) -> float | str:
        try:
            return fit.test("hac", kernel=kernel, lags=count).se
        except InputError as reason:
            return str(reason)

    errors = {
        kernel: [error(kernel, count) for count in lags] for kernel in ("bartlett", "uniform")
    }

    def draw(axes: list[Axes], kernel: str, count: int) -> str:
        weights = kernel_weights(kernel, count, np.array(lags))
        axes[0].vlines(lags, 0, g, color=LIGHT, linewidth=9, label="Autocovariance")
        axes[0].vlines(lags, 0, weights * g, color=BLUE, linewidth=9, label="Times its weight")
        title_above_legend(axes[0], "Post-period effects")
        for (name, values), dashes in zip(errors.items(), ("-", "--"), strict=True):
            known = [np.nan if isinstance(value, str) else value for value in values]
            axes[1].plot(lags, known, dashes, label=name.capitalize())
        axes[1].axhline(automatic, color=GREY, linestyle=":", label="Automatic")
        axes[1].axvline(count, color=ORANGE, linewidth=1.2)
        title_above_legend(axes[1], "Standard error")
        for ax, label in zip(axes, ("Lag", "Lags included"), strict=True):
            ax.set_xlabel(label)
            ax.locator_params(axis="x", integer=True)
        se = errors[kernel][count]
        return (
            se
            if isinstance(se, str)
            else f"Standard error {se:.4g}; the automatic rule gives {automatic:.4g}."
        )

    return Explorer(
        draw,
        {"kernel": choice("Kernel", list(errors)), "count": slider("Lags", lags, min(2, lags[-1]))},
    )
