"""Event studies, for units that adopt a policy at different times."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from l2kit import storage
from l2kit._utils.arrays import Array
from l2kit._utils.files import FilePath
from l2kit.errors import InputError, require_count
from l2kit.estimators.methods import Method
from l2kit.inference.inference_arrays import require_level, wald
from l2kit.inference.jackknife import standard_error
from l2kit.inference.staggered import Gaps, cohort_gaps
from l2kit.panel.cohorts import Cohorts
from l2kit.panel.periods import time_text
from l2kit.tables import Summary, number, p_value

if TYPE_CHECKING:
    from matplotlib.axes import Axes

JSON_VERSION = 1


class EventStudy:
    """The result of `l2kit.event_study`.

    `ate` is the mean effect over treated unit-periods, with its jackknife `se`, `p` and `ci`.
    Those three are NaN if only one unit is treated.
    """

    def __init__(self, cohorts: Cohorts, method: Method, gaps: Gaps, level: float) -> None:
        self.cohorts, self.level, self._method, self._gaps = cohorts, level, method, gaps
        self._since = cohorts.event_times
        row = self._row(self._since >= 0)
        self.ate, self.se, self.p = row["effect"], row["se"], row["p"]
        self.ci = (row["lower"], row["upper"])

    def _row(self, cells: Array) -> dict[str, Any]:
        cells = cells & np.isfinite(self._gaps.gaps)
        effect, *draws = self._gaps.mean(cells)
        with np.errstate(invalid="ignore", divide="ignore"):
            test = wald(np.float64(effect), standard_error(*draws), self.level)
        lower, upper = test["ci"]
        row = {"effect": effect, "se": test["se"], "p": test["p"], "lower": lower, "upper": upper}
        return row | {"units": int(cells.any(axis=0).sum())}

    @property
    def method(self) -> str:
        return self._method.name

    @property
    def by_event_time(self) -> pd.DataFrame:
        """`effect`, `se`, `p`, `lower`, `upper` and `units`, by the periods since adoption.

        Negative rows are placebo leads, which their fits never saw. A row that rests on one
        unit has no interval.
        """
        times = np.unique(self._since[np.isfinite(self._gaps.gaps)])
        rows = [self._row(self._since == k) for k in times]
        return pd.DataFrame(rows, pd.Index(times, name="event_time"))

    @property
    def by_cohort(self) -> pd.DataFrame:
        """The same columns, for each period of adoption."""
        starts = self.cohorts.starts
        labels = starts.sort_values().unique()
        rows = [self._row((self._since >= 0) & (starts == start).to_numpy()) for start in labels]
        return pd.DataFrame(rows, pd.Index(labels, name="start"))

    @property
    def effects(self) -> pd.DataFrame:
        """Each treated unit's effect in each period, missing before it adopts."""
        values = np.where(self._since >= 0, self._gaps.gaps, np.nan)
        return pd.DataFrame(values, self.cohorts.times, self.cohorts.starts.index)

    @property
    def tuning(self) -> pd.Series:
        """Each treated unit's τ, or the method's own constant."""
        return pd.Series(self._gaps.tuning, self.cohorts.starts.index, name="tuning")

    def _leads(self) -> dict[str, Any] | None:
        has_leads = np.isfinite(self._gaps.gaps[self._since < 0]).any()
        return self._row(self._since < 0) if has_leads else None

    def _notes(self) -> list[str]:
        notes = [
            "This design is l2kit's own, and no theorem covers it. It takes each unit's shocks to "
            "be independent of the others', once the time effects are out."
        ]
        if (count := len(self.cohorts.treated)) == 1:
            notes.append(
                "One treated unit gives no jackknife. Use l2kit.fit and its calibrated test."
            )
        elif count < 5:
            notes.append(f"With only {count} treated units, the interval is itself uncertain.")
        if (leads := self._leads()) is None:
            notes.append("There are no placebo leads, which need more than five pre-periods.")
        elif leads["p"] <= 1 - self.level:
            notes.append(
                "The placebo leads differ from zero: the adopters left their counterfactuals "
                "before they adopted. The policy was foreseen, or the effect has another cause."
            )
        return notes

    def summary(self) -> Summary:
        facts = {"Average effect (ATE)": number(self.ate)}
        words = (
            f"After adopting, the {len(self.cohorts.treated)} treated unit(s) were on average "
            f"{abs(self.ate):.4g} {'below' if self.ate < 0 else 'above'} their counterfactuals."
        )
        if np.isfinite(self.p):
            facts["Jackknife s.e."] = number(self.se)
            facts[f"{100 * self.level:g}% interval"] = " to ".join(map(number, self.ci))
            facts["p-value"] = p_value(self.p)
            words += (
                " That points to an effect."
                if self.p <= 1 - self.level
                else " These data neither establish an effect nor rule out any in the interval."
            )
        if (leads := self._leads()) is not None and np.isfinite(leads["p"]):
            facts["Placebo leads"] = (
                f"{number(leads['effect'])} on average, p-value {p_value(leads['p'])}"
            )
        title = f"Event study, {self._method.label}: {self.cohorts.outcome}"
        table = self.by_event_time.drop(columns="p")
        return Summary.of(
            title, facts | self.cohorts.facts(), table, self._notes(), paragraphs=[words]
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """The effect by time since adoption, with intervals, after the placebo leads."""
        from l2kit.plots.events import event_study as draw

        return draw(self.by_event_time, self.cohorts.outcome, self.level, ax=ax)

    def save(self, path: FilePath) -> None:
        """Write the study and its data as versioned netCDF, for `l2kit.load_event_study`."""
        storage.save_study(path, self.cohorts, self._method, self._gaps, self.level)

    def to_record(self) -> dict[str, Any]:
        """Plain values, as `l2kit fit --json` prints them."""

        def plain(values: Any) -> Any:
            return np.where(np.isfinite(values), values, np.array(None)).tolist()

        table = self.by_event_time.reset_index()
        return {
            "format_version": JSON_VERSION,
            "design": "staggered",
            "method": self.method,
            "test": "jackknife",
            **{name: plain(getattr(self, name)) for name in ("ate", "se", "p", "ci", "level")},
            "outcome": self.cohorts.outcome,
            "treated": self.cohorts.treated,
            "starts": list(map(time_text, self.cohorts.starts)),
            "n_controls": len(self.cohorts.controls),
            "by_event_time": {name: plain(column.to_numpy()) for name, column in table.items()},
            "notes": self._notes(),
        }

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def event_study(
    cohorts: Cohorts, method: Any = "l2", *, leads: int = 3, level: float = 0.95, **options: Any
) -> EventStudy:
    """Predict each cohort from the never treated, and average the gaps by time since adoption.

    `method` and `options` are those of `l2kit.fit`, but `time_effects` is on unless the method's
    weights already sum to one. For the placebo leads, each cohort is fitted again without its last
    `leads` pre-periods, as far as that leaves five. Lesson: `42_staggered_adoption`.
    """
    if not isinstance(cohorts, Cohorts):
        raise InputError(
            f"Expected Cohorts, not {type(cohorts).__name__}. Build them with Cohorts.from_frame "
            "or l2kit.read_cohorts. For a common start, use l2kit.fit."
        )
    require_count("leads", leads, 0)
    require_level(level)
    estimator = Method.of(method, options)
    if options.get("time_effects") is None:
        estimator = replace(estimator, time_effects=not estimator.spec.weights_sum_to_one)
    gaps = cohort_gaps(*_arrays_of(cohorts), estimator, leads)
    return EventStudy(cohorts, estimator, gaps, level)


def load_event_study(path: FilePath) -> EventStudy:
    """The study that `EventStudy.save` wrote."""
    cohorts, method, gaps, level = storage.read_study(path)
    return EventStudy(cohorts, method, gaps.with_changes(*_arrays_of(cohorts), method), level)


def _arrays_of(cohorts: Cohorts) -> tuple[Array, Array, Array]:
    """The controls' outcomes, the adopters' outcomes, and each adopter's first treated row."""
    values, starts = cohorts.data.to_numpy(), cohorts.first_rows
    return values[:, starts < 0], values[:, starts >= 0], starts[starts >= 0]
