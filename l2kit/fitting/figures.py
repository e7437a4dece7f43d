"""`Fit.plot` and `Inference.plot`: ask the result for the numbers, then hand them to a figure."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from matplotlib.axes import Axes

from l2kit import plots
from l2kit.errors import InputError, require_choice

if TYPE_CHECKING:
    from l2kit.fitting import Fit, Inference


def default_test(fit: Fit) -> Inference | None:
    """None where the default test cannot run; the summary says why."""
    try:
        return fit.test()
    except InputError:
        return None


def plot_fit(fit: Fit, kind: str, band: bool, ax: Axes | None) -> Axes:
    chosen = fit.fitted.estimate.single_tuning
    kinds: dict[str, Callable[[], Axes]] = {
        "counterfactual": lambda: plots.counterfactual(
            fit, fit.test("calibrated") if band else None, ax=ax
        ),
        "effects": lambda: plots.effects(
            fit, fit.test("calibrated") if band else default_test(fit), ax=ax
        ),
        "calibrated": lambda: plots.calibrated(fit.test("calibrated"), ax=ax),
        "coefficients": lambda: plots.coefficients(fit, ax=ax),
        "path": lambda: plots.path(fit, fit.along(), ax=ax),
        "cv": lambda: plots.cv_curve(fit, ax=ax),
        "sensitivity": lambda: plots.sensitivity(fit.sensitivity(), chosen, ax=ax),
        "leave_one_out": lambda: plots.leave_one_out(fit, fit.leave_one_out(), ax=ax),
        "placebo": lambda: plots.placebo(fit.test("placebo"), ax=ax),
    }
    require_choice("kind of plot", kind, kinds)
    if band and kind not in ("counterfactual", "effects"):
        raise InputError(f"The {kind!r} plot has no band. Use 'counterfactual' or 'effects'.")
    return kinds[kind]()


def plot_test(test: Inference, ax: Axes | None) -> Axes:
    if test.method == "calibrated":
        return plots.calibrated(test, ax=ax)
    if test.method == "placebo":
        return plots.placebo(test, ax=ax)
    return plots.effects(test.fit, test, ax=ax)
