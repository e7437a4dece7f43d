"""What a test returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from l2kit.errors import InputError, require_number
from l2kit.tables import Summary, number, p_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from l2kit.fitting import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Inference:
    """A test of no effect.

    `ate`, `se`, `t` and `p` are numbers, and `ci` is (lower, upper). For "cross_section" each is
    a DataArray over the post-period, as are the bounds for "conformal". The tests that rank
    ("conformal", "placebo") have no standard error: there `se` and `t` are None. `details` holds
    each test's own workings.
    """

    method: str
    description: str
    fit: "Fit"
    level: float
    ate: Any
    p: Any
    se: Any = None
    t: Any = None
    ci: Any = None
    details: xr.Dataset = field(default_factory=xr.Dataset)
    notes: tuple[str, ...] = ()

    def table(self) -> pd.DataFrame:
        """One row; or a row for each period, or each placebo unit, if the test has them."""
        if self.method == "placebo":
            return (
                self.details[["pre_rmspe", "post_rmspe", "ratio", "rank"]]
                .to_pandas()
                .sort_values("rank")
            )
        if self.method == "conformal" and self.ci is not None:
            return (
                self.details[["effect", "p", "lower", "upper"]].reset_coords(drop=True).to_pandas()
            )
        lower, upper = self.ci or (None, None)
        columns = {"ate": self.ate, "se": self.se, "t": self.t, "p": self.p}
        columns |= {"lower": lower, "upper": upper}
        index = (
            self.ate.indexes["time"] if np.ndim(self.ate) else pd.Index([self.method], name="test")
        )
        return pd.DataFrame({k: np.ravel(v) for k, v in columns.items() if v is not None}, index)

    def summary(self) -> Summary:
        return Summary.of("Test of no effect", self._facts(), self._excerpt(), self.notes)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        from l2kit.plots.dispatch import plot_test

        return plot_test(self, ax)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _facts(self) -> dict[str, str]:
        facts = {"Test": self.description}
        if np.ndim(self.ate):
            return facts
        facts["Average effect (ATE)"] = number(self.ate)
        if self.se is not None:
            facts["Standard error"] = number(self.se)
            facts[f"{100 * self.level:g}% interval"] = " to ".join(map(number, self.ci))
            facts["t statistic"] = number(self.t)
        return facts | {"p-value": p_value(self.p)}

    def _excerpt(self) -> pd.DataFrame | None:
        table = self.table()
        if table.index.name == "test":
            return None
        table = table.head(5) if self.method == "placebo" else table
        return table.assign(p=table["p"].map(p_value)) if "p" in table else table


def require_level(level: float) -> None:
    require_number("level", level)
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.95; got {level}.")


def wald(ate: Any, se: Any, level: float, df: int | None = None) -> dict[str, Any]:
    """The statistic, two-sided p-value and interval, from the normal or Student's t."""
    t, tail = ate / se, (1 + level) / 2
    if df is None:
        p, reach = 2 * special.ndtr(-abs(t)), special.ndtri(tail) * se
    else:
        p, reach = 2 * special.stdtr(df, -abs(t)), special.stdtrit(df, tail) * se
    values = (ate, se, t, p, ate - reach, ate + reach)
    ate, se, t, p, lower, upper = values if np.ndim(ate) else map(float, values)
    return {"ate": ate, "se": se, "t": t, "p": p, "ci": (lower, upper)}
