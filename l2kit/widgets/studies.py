"""Widgets that browse the simulation tables."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from l2kit import plots
from l2kit.plots.style import title_above_legend
from l2kit.simulation.designs import ERRORS
from l2kit.simulation.processes import EFFECTS
from l2kit.simulation.studies import SIZES, TAUS, Study, row_label
from l2kit.widgets.explorer import Explorer, choice, slider


def _row_controls(label: str, studies: dict[str, Study]) -> dict[str, object]:
    return {
        "study": choice(label, list(studies)),
        "errors": choice("Errors", list(ERRORS)),
        "T": slider("T", list(SIZES)),
    }


def browse_prediction(studies: dict[str, Study], printed: dict[str, pd.DataFrame]) -> Explorer:
    """Browse the paper's Table 1 row by row.

    Parameters
    ----------
    studies : dict
        Maps the factors' strength to its `Study`.
    printed : dict
        Maps the factors' strength to the paper's table.

    Returns
    -------
    Explorer
        The live figure.
    """

    def draw(axes: list[Axes], study: str, errors: str, T: int) -> str:
        result, row = studies[study], row_label(errors, T)
        data, ours = result.data.sel(design=row), result.table.loc[row]
        for name, label, dashes in [("l2", "L2-relaxation", "-"), ("lasso", "LASSO", "--")]:
            axes[0].plot(TAUS[:40], data[f"{name}_curve"].to_numpy()[:40], dashes, label=label)
        axes[0].axhline(ours["pca q"], color="C2", linestyle=":", label="PCA, true q")
        axes[0].set(xlabel="τ, or the LASSO's λ", ylabel="MPSE − σ₀²", ylim=(0, 1))
        title_above_legend(axes[0], "Along the grid")
        plots.against_printed(
            ours.iloc[1:], result.se.loc[row].iloc[1:], printed[study].loc[row].iloc[1:], ax=axes[1]
        )
        axes[1].set(xlim=(0, 1), xlabel="MPSE − σ₀²")
        return f"Best τ = {ours['best tau']:g}, from {result.replications} replications."

    return Explorer(draw, _row_controls("Factors", studies))


def browse_inference(studies: dict[str, Study], printed: dict[str, pd.DataFrame]) -> Explorer:
    """Browse the paper's Table 2 row by row, with the distribution of the test statistic.

    Parameters
    ----------
    studies : dict
        Maps each part of the table to its `Study`.
    printed : dict
        Maps each part to the paper's table.

    Returns
    -------
    Explorer
        The live figure.
    """

    def draw(axes: list[Axes], study: str, errors: str, T: int, effect: str) -> str:
        result, row = studies[study], row_label(errors, T)
        statistics = result.data["t_draws"].sel(design=row, t_index=effect).to_numpy()
        plots.densities({effect: statistics}, np.linspace(-5, 11, 200), normal=True, ax=axes[0])
        axes[0].axvspan(-1.96, 1.96, color="0.5", alpha=0.12, linewidth=0)
        axes[0].set(xlabel="Test statistic", ylim=(0, 0.55))
        title_above_legend(axes[0], "Not rejected in the grey band")
        plots.against_printed(
            result.table.loc[row], result.se.loc[row], printed[study].loc[row], ax=axes[1]
        )
        axes[1].set(xlim=(0, 1.03), xlabel="Rejection rate")
        rate = result.table.at[row, effect]
        return f"{effect} is rejected in {rate:.1%} of {result.replications} replications."

    return Explorer(draw, _row_controls("Treated", studies) | {"effect": choice("Effect", EFFECTS)})
