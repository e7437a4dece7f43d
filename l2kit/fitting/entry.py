"""The ways to get a `Fit`."""

import warnings
from typing import Any

from l2kit._utils.files import FilePath
from l2kit.errors import DataWarning, InputError
from l2kit.estimators.methods import Method
from l2kit.estimators.sample import Sample
from l2kit.fitting.assessment import constant_controls
from l2kit.fitting.result import Fit
from l2kit.inference.fit_arrays import FitArrays
from l2kit.panel import Panel


def fit(
    panel: Panel, method: Any = "l2", *, n_jobs: int = -1, progress: bool = True, **options: Any
) -> Fit:
    """Learn each treated unit from the controls in the pre-period, and predict it in all periods.

    `method` is a scikit-learn regressor, or a name with these options:

    - "l2" (the default) and "dantzig": `tau`. "ridge" and "lasso": `penalty`. Without one, it is
      chosen from `grid` by `cv`: a number of blocks, "block" (the default), "shuffled" (with
      `random_state`), "holdout", "rolling" or a splitter. All four take `standardize`, and "l2"
      takes `solver`, "path" or "cvxpy".
    - "pca": `n_factors`, else PC_p1. "fs": `steps`, else Shi and Huang's rule.
    - "scm": `intercept`, True by default. "subset": `criterion`, "aicc" or "aic".
    - "relaxed_scm": `objective` ("l2", "entropy" or "el"), and `tau` or `grid`.
    - "ols", "did" and "sdid" (synthetic DiD) have no options.

    With any method, `time_effects=True` takes the controls' mean in each period out of every
    series first. The weights then sum to one, and a large τ gives difference-in-differences.

    Many treated units are fitted in `n_jobs` threads. Lesson: `06_policy_evaluation`.
    """
    sample = treated_sample(panel)
    result = fit_quietly(panel, Method.of(method, options), n_jobs, progress)
    if message := constant_controls(sample):
        warnings.warn(message, DataWarning, stacklevel=2)
    result.fitted.estimate.warn_at_grid_edge(panel.treated)
    return result


def treated_sample(panel: object) -> Sample:
    """The arrays of what must be a panel with a treated unit."""
    if not isinstance(panel, Panel):
        raise InputError(
            f"Expected a Panel, not {type(panel).__name__}. Build one with Panel.from_frame, "
            "l2kit.read_panel or l2kit.load."
        )
    panel.sample.require_treated()
    return panel.sample


def fit_quietly(panel: Panel, method: Method, n_jobs: int = -1, progress: bool = False) -> Fit:
    label = "Treated units" if progress else None
    return Fit(panel, FitArrays.of(panel.sample, method, n_jobs, label))


def load_fit(path: FilePath) -> Fit:
    """The fit that `Fit.save` wrote, with its panel, tuning curves and options."""
    from l2kit.storage import read_fit

    return Fit(*read_fit(path))
