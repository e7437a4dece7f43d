"""Widgets that compare an estimate with the truth, and so take a simulated `Design`."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from l2kit._utils.arrays import Array
from l2kit.errors import InputError, require_number
from l2kit.plots.style import BLUE, GREEN, GREY, ORANGE, log_x, title_above_legend
from l2kit.simulation import Design, Draw
from l2kit.solver import solution_path
from l2kit.widgets.explorer import Explorer, choice, slider


def _colour(label: str) -> str | None:
    """Return the colour for β⁰, β* or β̂, so that each has the same colour in every subplot."""
    colours = {"β⁰": BLUE, "β*": ORANGE, "β̂": GREEN}
    return next((colour for name, colour in colours.items() if name in label), None)


def _single(design: Design | None, default: Design) -> Design:
    design = default if design is None else design
    if not isinstance(design, Design) or design.n_treated > 1:
        raise InputError(
            "This widget needs the true coefficients, so it cannot use real data. Give it a Design "
            "with one treated unit."
        )
    return design


def _estimate(draw: Draw, tau: Any) -> Array:
    T = draw.design.n_pre
    return solution_path(draw.X[:T], draw.y[:T], np.min(tau), standardize=False).coef(tau)


def _scatter(ax: Axes, x: Array, name: str, others: dict[str, Array], reach: float) -> None:
    ax.plot([-reach, reach], [-reach, reach], color=GREY, linewidth=1)
    for (label, values), marker in zip(others.items(), "ox", strict=False):
        ax.plot(x, values, marker, markersize=4, alpha=0.75, label=label, color=_colour(label))
    ax.set(xlim=(-reach, reach), ylim=(-reach, reach), xlabel=name)
    ax.locator_params(nbins=4)
    title_above_legend(ax, "One point for each control")


def _curves(ax: Axes, table: pd.DataFrame, at: float, title: str) -> None:
    for (label, column), dashes in zip(table.items(), ("-", "--", ":"), strict=False):
        ax.plot(table.index, column.to_numpy(), dashes, label=label, color=_colour(label))
    ax.axvline(at, color=GREY, linewidth=1.2)
    title_above_legend(ax, title)


def oracle(design: Design | None = None, seed: int = 0) -> Explorer:
    """Explore how the oracle coefficients approach the best linear predictor as N grows.

    Parameters
    ----------
    design : Design, optional
        The design to draw from.
    seed : int, default 0
        The seed of the loadings.

    Returns
    -------
    Explorer
        The live figure.
    """
    base = _single(design, Design())
    factors = base.draw().f.shape[1]
    sizes = [n for n in (8, 12, 20, 30, 50, 80, 120, 200, 300, 500) if n > factors]

    @cache
    def models(strength: str) -> tuple[dict[int, Any], pd.DataFrame]:
        found = {n: base.replace(n_controls=n, strength=strength).draw(seed).truth for n in sizes}
        excess = [
            {"β*": m.oracle_mse - m.sigma0_squared, "β⁰": m.true_mse - m.sigma0_squared}
            for m in found.values()
        ]
        return found, pd.DataFrame(excess, sizes)

    def draw(axes: list[Axes], strength: str, n: int) -> str:
        found, excess = models(strength)
        model = found[n]
        _scatter(
            axes[0],
            model.beta0 / np.abs(model.beta_star).max(),
            "β⁰, rescaled",
            {"β*, rescaled": model.beta_star / np.abs(model.beta_star).max()},
            1.1,
        )
        _curves(axes[1], excess, n, "MSE − σ₀²")
        log_x(axes[1], "Controls, N")
        apart = np.linalg.norm(model.beta_star - model.beta0) / np.linalg.norm(model.beta0)
        return f"ξ = {model.xi:.3f}. β* is {apart:.0%} of the length of β⁰ away from it."

    strengths = sorted(("strong", "weak"), key=lambda name: name != base.strength)
    return Explorer(
        draw, {"strength": choice("Factors", strengths), "n": slider("N", sizes, sizes[2])}
    )


def heteroskedasticity(design: Design | None = None, tau: float = 0.05, seed: int = 0) -> Explorer:
    """Explore one simulated sample as the controls' error variances spread apart.

    Parameters
    ----------
    design : Design, optional
        The design to draw from.
    tau : float, default 0.05
        The tolerance of the fit.
    seed : int, default 0
        The seed of the sample.

    Returns
    -------
    Explorer
        The live figure.
    """
    base = _single(design, Design(n_pre=400))
    require_number("tau", tau, 0)
    psis = [0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 16, 20]
    # Variances uniform on 0.5 ± h have a largest-to-smallest ratio of up to 1 + ψ.
    draws = {psi: base.replace(heteroskedasticity=0.5 * psi / (psi + 2)).draw(seed) for psi in psis}
    betas = {psi: _estimate(sample, tau) for psi, sample in draws.items()}
    truths = {psi: sample.truth for psi, sample in draws.items()}
    distances = pd.DataFrame(
        [
            {
                "to β⁰": np.linalg.norm(betas[p] - m.beta0),
                "to β*": np.linalg.norm(betas[p] - m.beta_star),
            }
            for p, m in truths.items()
        ],
        psis,
    )
    errors = pd.DataFrame(
        [{"β̂": m.mse(betas[p]), "β*": m.oracle_mse, "β⁰": m.true_mse} for p, m in truths.items()],
        psis,
    )
    reach = 1.05 * max(np.abs([*betas.values(), *(m.beta0 for m in truths.values())]).max(), 1e-9)

    def draw(axes: list[Axes], psi: float) -> str:
        _scatter(
            axes[0], truths[psi].beta_star, "β*", {"β⁰": truths[psi].beta0, "β̂": betas[psi]}, reach
        )
        _curves(axes[1], distances, psi, "Distance from β̂")
        _curves(axes[2], errors, psi, "Mean squared error")
        axes[1].set(xlabel="ψ max", ylim=(0, 1.1 * distances.max().max()))
        axes[2].set(xlabel="ψ max", ylim=(0.9 * errors.min().min(), 1.1 * errors.max().max()))
        return (
            f"This draw has ψ_max = {truths[psi].psi_max:.2f}. The estimate is "
            f"{distances.at[psi, 'to β⁰']:.3f} from β⁰, and its MSE is {errors.at[psi, 'β̂']:.3f}."
        )

    return Explorer(draw, {"psi": slider("ψ_max", psis, 8)}, ncols=3, size=(9.6, 3.4))


def bias_variance(design: Design | None = None, seed: int = 0) -> Explorer:
    """Explore how τ trades bias against variance in one simulated sample.

    Parameters
    ----------
    design : Design, optional
        The design to draw from.
    seed : int, default 0
        The seed of the sample.

    Returns
    -------
    Explorer
        The live figure.
    """
    sample = _single(design, Design()).draw(seed)
    model, taus = sample.truth, [float(f"{tau:.2g}") for tau in np.geomspace(0.003, 1, 40)]
    betas = dict(zip(taus, _estimate(sample, taus), strict=True))
    parts = pd.DataFrame([model.mse_parts(beta) for beta in betas.values()], taus)
    table = pd.DataFrame(
        {
            "Sum": parts["bias"] + parts["variance"],
            "Variance": parts["variance"],
            "Squared bias": parts["bias"],
        }
    )
    reach = 4 * np.abs(model.beta_star).max()

    def draw(axes: list[Axes], tau: float) -> str:
        _curves(axes[0], table, tau, "MSE − σ₀²")
        axes[0].plot(table["Sum"].idxmin(), table["Sum"].min(), "o", color=BLUE)
        log_x(axes[0], "τ")
        _scatter(axes[1], model.beta_star, "β*", {"β̂": betas[tau]}, reach)
        row = table.loc[tau]
        return (
            f"Variance {row['Variance']:.3f}, squared bias {row['Squared bias']:.3f}. "
            f"The dot marks the best τ, {table['Sum'].idxmin():g}."
        )

    return Explorer(draw, {"tau": slider("τ", taus, taus[15])})
