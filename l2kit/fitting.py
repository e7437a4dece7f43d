"""Panel + method → Fit."""

import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from l2kit._arrays import Array
from l2kit._files import FilePath
from l2kit._versions import versions
from l2kit.errors import DataWarning, InputError, listing
from l2kit.estimators.methods import Estimate, Method, checked_grid
from l2kit.estimators.tuning import pooled
from l2kit.panel import Panel
from l2kit.solver.moments import Moments, Regressors, centre
from l2kit.tables import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from l2kit.inference import Inference


def fit(
    panel: Panel, method: Any = "l2", *, n_jobs: int = -1, progress: bool = True, **options: Any
) -> "Fit":
    """Learn each treated unit from the controls in the pre-period, and predict it in all periods.

    `method` is a scikit-learn regressor, or a name with these options:

    - "l2" (the default) and "dantzig": `tau`. "ridge" and "lasso": `penalty`. Without one, it is
      chosen from `grid` by `cv`: a number of blocks, "block" (the default), "shuffled" (with
      `random_state`), "holdout", "rolling" or a splitter. All four take `standardize`, and "l2"
      takes `solver`, "path" or "cvxpy".
    - "pca": `n_factors`, else PC_p1. "fs": `steps`, else Shi and Huang's rule.
    - "scm" and "ols" have no options.

    Many treated units are fitted in `n_jobs` threads. Lesson: `06_policy_evaluation`.
    """
    require_treated_panel(panel)
    result = fit_quietly(panel, Method.of(method, options), n_jobs, progress)
    if message := result._constant_controls():
        warnings.warn(message, DataWarning, stacklevel=2)
    result._estimate.warn_at_grid_edge(panel.treated)
    return result


def require_treated_panel(panel: object) -> None:
    if not isinstance(panel, Panel):
        raise InputError(
            f"Expected a Panel, not {type(panel).__name__}. Build one with Panel.from_frame, "
            "l2kit.read_panel or l2kit.load."
        )
    panel._require_treated()


def fit_quietly(panel: Panel, method: Method, n_jobs: int = -1, progress: bool = False) -> "Fit":
    X, Y = panel._arrays()
    label = "Treated units" if progress else None
    return Fit(panel, method, method.estimate(X[panel._pre], Y[panel._pre], X, n_jobs, label))


class Fit:
    """The result of `l2kit.fit`. Its arrays have a `treated` dimension if `treated` was a list."""

    def __init__(self, panel: Panel, method: Method, estimate: Estimate) -> None:
        self.panel = panel
        self._method = method
        self._estimate = estimate
        self._versions = versions()

    @property
    def method(self) -> str:
        return self._method.name

    @property
    def coef(self) -> xr.DataArray:
        """β̂ for each control, in the data's units."""
        return self._labelled("coef", self._estimate.coef, "unit")

    @property
    def intercept(self) -> xr.DataArray:
        return self._labelled("intercept", self._estimate.intercept)

    @property
    def tau(self) -> xr.DataArray | None:
        """τ, or None for a method that has none."""
        if self._method.kind.constant != "tau":
            return None
        return self._labelled("tau", self._estimate.tuning)

    @property
    def tuning(self) -> xr.DataArray | None:
        """The method's own constant: τ, the penalty, or the number of factors or steps."""
        chosen = self._estimate.tuning
        return None if chosen is None else self._labelled("tuning", chosen)

    @property
    def cv_errors(self) -> xr.Dataset | None:
        """The validation curve `mse` over `grid`, and each fold's. None if nothing was tuned."""
        estimate = self._estimate
        if estimate.fold_errors is None or estimate.fold_sizes is None:
            return None
        curve = pooled(estimate.fold_errors, estimate.fold_sizes)
        variables = {
            "mse": self._labelled("mse", curve, "candidate"),
            "fold_mse": self._labelled("fold_mse", estimate.fold_errors, "fold", "candidate"),
        }
        grid = self._labelled("grid", estimate.grid, "candidate")
        return xr.Dataset(variables, {"grid": grid, "fold_size": ("fold", estimate.fold_sizes)})

    @property
    def observed(self) -> xr.DataArray:
        return self._labelled("observed", self.panel._arrays()[1].T, "time")

    @property
    def counterfactual(self) -> xr.DataArray:
        """The prediction (4) in every period: a fit before the treatment, a forecast after."""
        return self._labelled("counterfactual", self._estimate.predicted, "time")

    @property
    def gap(self) -> xr.DataArray:
        """Observed less counterfactual, in every period."""
        return self._labelled("gap", self._gaps.T, "time")

    @property
    def residuals(self) -> xr.DataArray:
        """The gap in the pre-period."""
        return self.gap.isel(time=self.panel._pre).rename("residuals")

    @property
    def effect(self) -> xr.DataArray:
        """Δ̂ of (23) and (28): the gap in the post-period."""
        return self.gap.isel(time=self.panel._post).rename("effect")

    def test(
        self, method: str | None = None, *, level: float = 0.95, **options: Any
    ) -> "Inference":
        """Test for no effect. The default is "hac" for one treated unit, else "cross_section".

        - "hac" (Theorem 3): `kernel` ("bartlett" or "uniform"); `lags`, a number or (pre, post).
        - "cross_section" (Theorem 4): a test in each post-period.
        - "crossfit": `folds`. It holds its size in short samples, if they have no trend.
        - "conformal": `null`, `intervals`. For a few post-periods, with an interval for each.
        - "placebo": each control in turn, ranked by its post/pre ratio of RMSPE.

        Lessons: `06_policy_evaluation` and `12_reliable_inference`.
        """
        from l2kit.inference import run_test

        return run_test(self, method, level, options)

    def along(self, values: ArrayLike | None = None) -> list["Fit"]:
        """The fit at each τ (or penalty) in `values`, rising, from one pass along the path."""
        if not self._method.kind.validated:
            raise InputError(
                f"{self._method.kind.label} has no path in τ. Fit l2, ridge, lasso or dantzig."
            )
        grid = self._default_grid() if values is None else checked_grid("values", values)
        X, Y = self.panel._arrays()
        estimates = self._method.along(X[self.panel._pre], Y[self.panel._pre], X, grid, -1, "Paths")
        return [
            Fit(self.panel, self._method.fixed_at(value), estimate)
            for value, estimate in zip(grid, estimates, strict=True)
        ]

    def sensitivity(self, taus: ArrayLike | None = None, *, level: float = 0.95) -> xr.Dataset:
        """The default test's `ate`, `se`, `t`, `p`, `lower` and `upper` as functions of τ."""
        from l2kit.inference.robustness import sensitivity

        return sensitivity(self.along(taus), level)

    def leave_one_out(self) -> xr.Dataset:
        """The `ate` and the `gap` without each control in turn, tuned again each time."""
        from l2kit.inference.robustness import leave_one_out

        return leave_one_out(self)

    def plot(self, kind: str = "counterfactual", *, ax: "Axes | None" = None) -> "Axes":
        """Draw "counterfactual", "effects", "coefficients", "path", "cv", "sensitivity",
        "leave_one_out" or "placebo"."""
        from l2kit.plots.dispatch import plot_fit

        return plot_fit(self, kind, ax)

    def summary(self, test: str | None = None, *, level: float = 0.95) -> Summary:
        """The design, the tuning and one test, as text that a notebook shows as a table."""
        from l2kit.inference.summary import summarise

        return summarise(self, test, level)

    def table(self) -> pd.DataFrame:
        """Phase, observed value, counterfactual and gap, a row for each period and treated unit."""
        columns = ["phase", "observed", "counterfactual", "gap"]
        series = xr.Dataset({name: getattr(self, name) for name in columns[1:]})
        return series.to_dataframe(self.gap.dims)[columns]

    def to_dataset(self) -> xr.Dataset:
        """Every labelled result, with the method and the versions that made it."""
        names = ["observed", "counterfactual", "gap"]
        names += ["coef", "intercept"] * (self._estimate.coef is not None)
        variables = {name: getattr(self, name) for name in [*names, "tau", "tuning"]}
        variables["effect"] = self.gap.where(self.gap["phase"] == "post")
        dataset = xr.Dataset({name: v for name, v in variables.items() if v is not None})
        if (curves := self.cv_errors) is not None:
            dataset = dataset.assign(cv_mse=curves["mse"], cv_fold_mse=curves["fold_mse"])
        return dataset.assign_attrs(
            method=self.method, outcome=self.panel.outcome, **self._versions
        )

    def save(self, path: FilePath) -> None:
        """Write the fit and its panel as versioned netCDF, which `l2kit.load_fit` reads back."""
        from l2kit.storage import save_fit

        save_fit(self, path)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    @cached_property
    def _gaps(self) -> Array:
        return self.panel._arrays()[1] - self._estimate.predicted.T

    def _default_grid(self) -> Array:
        X, Y = (values[self.panel._pre] for values in self.panel._arrays())
        regressors = Regressors(X, self._method.options.get("standardize", True))
        grid = self._method.grid(Moments.of(regressors, Y[:, 0]))
        chosen = self._estimate.single_tuning
        return np.unique(grid) if chosen is None else np.union1d(grid, chosen)

    def _constant_controls(self) -> str | None:
        flat = centre(self.panel._arrays()[0][self.panel._pre])[2] == 0
        if not flat.any():
            return None
        return (
            f"Constant in the pre-period, and so of no use for prediction: "
            f"{listing(np.array(self.panel.controls, dtype=object)[flat])}. Check the data, or "
            "leave them out with controls."
        )

    def _labelled(self, name: str, values: Array | None, *dims: str) -> xr.DataArray:
        if values is None:
            raise InputError(f"{self.method} is not a linear model, so it has no {name}.")
        panel, coords = self.panel, dict[str, Any]()
        if "time" in dims:
            coords |= {"time": panel.times, "phase": panel._data["phase"].variable}
        if "unit" in dims:
            coords["unit"] = panel._units[~panel._is_treated]
        if not panel._many:
            return xr.DataArray(values[0].copy(), coords, dims, name)
        coords["treated"] = panel._units[panel._is_treated].rename("treated")
        return xr.DataArray(np.moveaxis(values, 0, -1).copy(), coords, (*dims, "treated"), name)
