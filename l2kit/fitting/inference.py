"""What a test returns."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from l2kit.tables import Summary, number, p_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from l2kit.fitting.result import Fit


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
        return Summary.of("Test of no effect", facts(self), excerpt(self), self.notes)

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        from l2kit.fitting.figures import plot_test

        return plot_test(self, ax)

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def facts(test: Inference) -> dict[str, str]:
    rows = {"Test": test.description}
    if np.ndim(test.ate):
        return rows
    rows["Average effect (ATE)"] = number(test.ate)
    if test.se is not None:
        rows["Standard error"] = number(test.se)
        rows[f"{100 * test.level:g}% interval"] = " to ".join(map(number, test.ci))
        rows["t statistic"] = number(test.t)
    return rows | {"p-value": p_value(test.p)}


def excerpt(test: Inference) -> pd.DataFrame | None:
    table = test.table()
    if table.index.name == "test":
        return None
    table = table.head(5) if test.method == "placebo" else table
    return table.assign(p=table["p"].map(p_value)) if "p" in table else table
