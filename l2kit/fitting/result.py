"""`Fit`: what a method learnt from a panel, with labels."""

from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from l2kit._utils.arrays import Array
from l2kit._utils.files import FilePath
from l2kit._utils.versions import versions
from l2kit.errors import InputError
from l2kit.estimators.tuning import pooled_mse
from l2kit.fitting import labels
from l2kit.fitting.assessment import assess
from l2kit.fitting.inference import Inference
from l2kit.fitting.summary import summarise
from l2kit.inference.catalogue import default_test_name, run_test
from l2kit.inference.diagnostics import diagnose
from l2kit.inference.fit_arrays import FitArrays
from l2kit.panel import Panel
from l2kit.tables import Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit:
    """The result of `l2kit.fit`. Its arrays have a `treated` dimension if `treated` was a list."""

    def __init__(
        self, panel: Panel, fitted: FitArrays, made_with: dict[str, str] | None = None
    ) -> None:
        self.panel = panel
        self.fitted = fitted  # the same results as plain arrays, for the rest of l2kit
        self._versions = made_with or versions()

    @property
    def method(self) -> str:
        return self.fitted.method.name

    @property
    def coef(self) -> xr.DataArray:
        """β̂ for each control, in the data's units."""
        return self._labelled("coef", self.fitted.estimate.coef, "unit")

    @property
    def intercept(self) -> xr.DataArray:
        return self._labelled("intercept", self.fitted.estimate.intercept)

    @property
    def tau(self) -> xr.DataArray | None:
        """τ, or None for a method that has none."""
        if self.fitted.method.spec.hyperparameter != "tau":
            return None
        return self._labelled("tau", self.fitted.estimate.tuning)

    @property
    def tuning(self) -> xr.DataArray | None:
        """The method's own constant: τ, the penalty, or the number of factors or steps."""
        chosen = self.fitted.estimate.tuning
        return None if chosen is None else self._labelled("tuning", chosen)

    @property
    def time_weights(self) -> xr.DataArray | None:
        """The weight that synthetic DiD gives each pre-period. None for other methods."""
        if (weights := self.fitted.estimate.time_weights) is None:
            return None
        times = self.panel.times[self.fitted.sample.pre]
        return xr.DataArray(weights[0], {"time": times}, "time", "time_weights")

    @property
    def cv_errors(self) -> xr.Dataset | None:
        """The validation curve `mse` over `grid`, and each fold's. None if nothing was tuned."""
        estimate = self.fitted.estimate
        if estimate.fold_errors is None or estimate.fold_sizes is None:
            return None
        curve = pooled_mse(estimate.fold_errors, estimate.fold_sizes)
        variables = {
            "mse": self._labelled("mse", curve, "candidate"),
            "fold_mse": self._labelled("fold_mse", estimate.fold_errors, "fold", "candidate"),
        }
        grid = self._labelled("grid", estimate.grid, "candidate")
        return xr.Dataset(variables, {"grid": grid, "fold_size": ("fold", estimate.fold_sizes)})

    @property
    def observed(self) -> xr.DataArray:
        return self._labelled("observed", self.fitted.sample.Y.T, "time")

    @property
    def counterfactual(self) -> xr.DataArray:
        """The prediction (4) in every period: a fit before the treatment, a forecast after."""
        return self._labelled("counterfactual", self.fitted.estimate.predicted, "time")

    @property
    def gap(self) -> xr.DataArray:
        """Observed less counterfactual, in every period."""
        return self._labelled("gap", self.fitted.gaps.T, "time")

    @property
    def residuals(self) -> xr.DataArray:
        """The gap in the pre-period."""
        return self.gap.isel(time=self.fitted.sample.pre).rename("residuals")

    @property
    def effect(self) -> xr.DataArray:
        """Δ̂ of (23) and (28): the gap in the post-period."""
        return self.gap.isel(time=self.fitted.sample.post).rename("effect")

    def test(
        self, method: str | None = None, *, level: float = 0.95, window: Any = None, **options: Any
    ) -> Inference:
        """Test for no effect. The default is the paper's: "hac", or "cross_section" for many units.

        - "calibrated": `cautious`. The one to report for one treated unit. The controls set the
          critical value, and `details` has a band for each period, `lower` and `upper`.
        - "hac" (Theorem 3): `kernel` ("bartlett" or "uniform"); `lags`, a number or (pre, post).
        - "cross_section" (Theorem 4): a test in each post-period.
        - "jackknife": for the average effect of many units. Fit with `time_effects=True`.
        - "crossfit": `folds`. It holds its size in short samples, if they have no trend.
        - "conformal": `null`, `intervals`. For a few post-periods, with an interval for each.
        - "placebo": each control in turn, ranked by its post/pre ratio of RMPSE.

        `window` is (first, last): the stretch of the post-period to test, with None for an end.
        Lessons: `06_policy_evaluation` and `12_reliable_inference`.
        """
        name = default_test_name(self.fitted) if method is None else method
        post = labels.window_rows(self.panel, window)
        result = run_test(self.fitted.within(post), name, level, options)
        fit = self
        if len(self.panel.treated) == 1 and self.panel.keeps_treated:
            fit = Fit(self.panel.assign(treated=self.panel.treated[0]), self.fitted)
        return Inference(
            name,
            result.description,
            fit,
            level,
            **labels.statistics(self.panel, post, result),
            details=labels.details(self.panel, post, result),
            notes=result.notes,
            periods=self.panel.times[post],
            null=result.null,
        )

    def along(self, values: ArrayLike | None = None) -> list["Fit"]:
        """The fit at each τ (or penalty) in `values`, rising, from one pass along the path."""
        return [Fit(self.panel, fitted) for fitted in self.fitted.along(values)]

    def sensitivity(self, taus: ArrayLike | None = None, *, level: float = 0.95) -> xr.Dataset:
        """The default test's `ate`, `se`, `t`, `p`, `lower` and `upper` as functions of τ."""
        return labels.sensitivity(self.panel, self.fitted.along(taus), level)

    def leave_one_out(self) -> xr.Dataset:
        """The `ate` and the `gap` without each control in turn, tuned again each time."""
        return labels.leave_one_out(self.panel, self.fitted)

    def diagnostics(self) -> pd.DataFrame:
        """A row for each check: its `figure`, whether it `passed`, the `finding` and the `remedy`.

        `passed` is missing where a check does not apply. Lesson: `30_your_own_data`.
        """
        return labels.diagnostics(diagnose(self.fitted))

    def plot(
        self, kind: str = "counterfactual", *, band: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw "counterfactual", "effects", "calibrated", "placebo", "coefficients", "path", "cv",
        "sensitivity" or "leave_one_out". `band` adds the calibrated 95% band to the first two."""
        from l2kit.fitting.figures import plot_fit

        return plot_fit(self, kind, band, ax)

    def summary(
        self, test: str | None = None, *, level: float = 0.95, window: Any = None, **options: Any
    ) -> Summary:
        """The calibrated interval, the paper's test, the checks that failed, and the design.

        Another `test`, with its `options`, takes the place of the paper's. A large problem is
        calibrated only if `test` is "calibrated". A notebook shows the text as tables.
        """
        return summarise(assess(self, test, level, window, **options))

    def table(self) -> pd.DataFrame:
        """Phase, observed value, counterfactual and gap, a row for each period and treated unit."""
        columns = ["phase", "observed", "counterfactual", "gap"]
        series = xr.Dataset({name: getattr(self, name) for name in columns[1:]})
        return series.to_dataframe(self.gap.dims)[columns]

    def to_dataset(self) -> xr.Dataset:
        """Every labelled result, with the method and the versions that made it."""
        names = ["observed", "counterfactual", "gap"]
        names += ["coef", "intercept"] * (self.fitted.estimate.coef is not None)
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

        save_fit(path, self.panel, self.fitted, self._versions)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _labelled(self, name: str, values: Array | None, *dims: str) -> xr.DataArray:
        if values is None:
            raise InputError(f"{self.method} is not a linear model, so it has no {name}.")
        return labels.by_treated(self.panel, name, values, *dims)
