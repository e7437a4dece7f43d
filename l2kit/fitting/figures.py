"""Compute what each kind of `Fit.plot` needs, and pass it to the function that draws it."""

from collections.abc import Callable

from matplotlib.axes import Axes

from l2kit import plots
from l2kit.errors import InputError, require_choice
from l2kit.fitting.inference import Inference
from l2kit.fitting.protocols import FitLike


def default_test(fit: FitLike) -> Inference | None:
    """Run the paper's test, or return None if it cannot run. The summary gives the reason."""
    try:
        return fit.test()
    except InputError:
        return None


def plot_fit(fit: FitLike, kind: str, band: bool, ax: Axes | None) -> Axes:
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
