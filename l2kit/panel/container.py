"""Panel: one outcome over time and units, with each unit's role and each period's phase."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from l2kit._arrays import Array
from l2kit._files import FilePath
from l2kit._sample import Sample
from l2kit.errors import DataWarning, InputError, listing
from l2kit.panel import checks
from l2kit.panel.frames import TIME_NAMES, Grid, design_from_flags, long_grid, wide_grid
from l2kit.panel.periods import label_key, locate, time_text
from l2kit.panel.units import find_labels, fold
from l2kit.tables import Summary


class Panel:
    """A complete panel. Build one with `Panel.from_frame`, `l2kit.read_panel` or `l2kit.load`.

    `data` is a read-only DataArray over (time, unit). Its coordinate `phase` is "pre", "gap" or
    "post", and `role` is "treated" or "control". Lesson: `06_policy_evaluation`.
    """

    def __init__(self, data: xr.DataArray, *, many: bool | None = None) -> None:
        """Wrap the `data` of a panel. `many` keeps the `treated` dimension for a single unit."""
        if not isinstance(data, xr.DataArray) or not {"phase", "role"} <= set(data.coords):
            raise InputError(
                "Panel() takes another panel's data. Use Panel.from_frame(frame, ...)."
            )
        self._data = data.transpose("time", "unit").astype(float, order="C")
        self._values = self._data.to_numpy()
        self._values.setflags(write=False)
        phase = self._data["phase"].to_numpy()
        self._pre, self._post = phase == "pre", phase == "post"
        self._is_treated = self._data["role"].to_numpy() == "treated"
        self._times, self._units = self._data.indexes["time"], self._data.indexes["unit"]
        # Whether results have a `treated` dimension.
        self.keeps_treated = bool(many or self._is_treated.sum() > 1)
        labels = (self._times, self._units)
        absent = np.zeros(self._values.shape, bool)
        checks.check_complete(self._values, absent, *labels, self._is_treated)
        if self._is_treated.any():
            checks.check_design(self._values, *labels, self._pre, self._is_treated)

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        unit: Any = None,
        time: Any = None,
        value: Any = None,
        treated: Any = None,
        start: Any = None,
        pre_end: Any = None,
        controls: Any = None,
        treatment: Any = None,
        drop_incomplete: bool = False,
        time_format: str | None = None,
        outcome: str | None = None,
    ) -> "Panel":
        """A panel from a long frame (name `unit`, `time` and `value`) or a wide one.

        A wide frame has a column for each unit, and time in its index or in the column `time`.
        `treated` is one label, or a list, which gives results a `treated` dimension. `start` is
        the first treated period, and `pre_end` the last clean one if a rollout lies between.
        `treatment` names a 0/1 column that stands in for `treated` and `start`. `controls`
        narrows the pool, and `drop_incomplete` drops controls with gaps and says which.
        `time_format` takes strptime's codes, and %q for a quarter. `outcome` labels the figures.
        """
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"Expected a pandas DataFrame, not {type(frame).__name__}. "
                "For a file, use l2kit.read_panel."
            )
        if unit is None and value is None and treatment is None:
            if time is not None:
                frame = frame.set_index(find_labels(frame.columns, time, "column"))
            elif _holds_its_own_time(frame):
                raise InputError(
                    "One of the frame's columns is named like time, and would become a control. "
                    "Name it with time=, and for a long frame name unit= and value= too."
                )
            grid = wide_grid(frame, time_format)
        elif unit is None or time is None or value is None:
            raise InputError(
                "A long frame needs all of unit, time and value. "
                f"Its columns are: {listing(frame.columns, 12)}."
            )
        else:
            grid = long_grid(frame, unit, time, value, treatment, time_format)
        start, pre_end = (
            label if label is None else grid.written.get(label_key(label), label)
            for label in (start, pre_end)
        )
        if treatment is not None:
            treated, start = design_from_flags(grid, treated, start, controls)
        label = outcome or ("outcome" if value is None else str(value))
        panel = _assign(grid, treated, start, pre_end, controls, drop_incomplete, label)
        if panel.treated:
            checks.warn_of_holes(panel.times, panel.data["phase"].to_numpy())
        return panel

    def assign(
        self, *, treated: Any = None, start: Any = None, pre_end: Any = None, controls: Any = None
    ) -> "Panel":
        """A copy with other roles or dates. A unit that was treated is no control unasked."""
        if controls is None:
            named = [] if treated is None else find_labels(self._units, treated)
            controls = [unit for unit in self.controls if unit not in named]
        if start is None and self._post.any():
            start, pre_end = self.start, self.pre_end if pre_end is None else pre_end
        if treated is None and self.treated:
            treated = self.treated if self.keeps_treated else self.treated[0]
        grid = Grid(self._values, np.zeros(self._values.shape, bool), self._times, self._units, {})
        panel = _assign(grid, treated, start, pre_end, controls, False, self.outcome)
        return Panel(panel.data.assign_attrs(self._data.attrs), many=panel.keeps_treated)

    def placebo(self, split: Any) -> "Panel":
        """The pre-period alone, with a pretend treatment from `split` on."""
        self.sample.require_treated()
        clean = self._data.isel(time=self._pre)
        first = locate(clean.indexes["time"], split, "split")
        phase = np.where(np.arange(self.n_pre) < first, "pre", "post")
        return Panel(clean.assign_coords(phase=("time", phase)), many=self.keeps_treated)

    @property
    def data(self) -> xr.DataArray:
        return self._data.copy(deep=False)

    @cached_property
    def sample(self) -> Sample:
        """The same data as plain arrays, for the rest of l2kit."""
        X, Y = self._values[:, ~self._is_treated], self._values[:, self._is_treated]
        for values in (X, Y):
            values.setflags(write=False)
        periods = list(map(time_text, self._times))
        return Sample(X, Y, self._pre, self._post, self.controls, self.treated, periods)

    @property
    def outcome(self) -> str:
        return str(self._data.name)

    @property
    def times(self) -> pd.Index:
        return self._times

    @property
    def treated(self) -> list[Any]:
        return self._units[self._is_treated].tolist()

    @property
    def controls(self) -> list[Any]:
        return self._units[~self._is_treated].tolist()

    @property
    def dropped(self) -> list[str]:
        """The controls that `drop_incomplete` removed."""
        return list(self._data.attrs.get("dropped", []))

    @property
    def start(self) -> Any:
        return self._times[self._post][0] if self._post.any() else None

    @property
    def pre_end(self) -> Any:
        return self._times[self._pre][-1]

    @property
    def n_pre(self) -> int:
        return int(self._pre.sum())

    @property
    def n_post(self) -> int:
        return int(self._post.sum())

    def to_frame(self) -> pd.DataFrame:
        """The wide frame: time down the rows, the treated units first."""
        return pd.DataFrame(self._values.copy(), index=self._times, columns=self._units)

    def save(self, path: FilePath) -> None:
        """Write versioned netCDF, which `l2kit.load_panel` reads back."""
        from l2kit.storage import save_panel

        save_panel(self, path)

    def summary(self) -> Summary:
        return Summary.of(f"Panel: {self.outcome}", design_facts(self))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def span(times: pd.Index) -> str:
    return f"{time_text(times[0])} to {time_text(times[-1])} ({len(times)})"


def design_facts(panel: Panel) -> dict[str, str]:
    facts = {
        "Treated": listing(panel.treated, 3) or "none",
        "Controls": f"{len(panel.controls):,}",
    }
    if panel.dropped:
        facts["Dropped as incomplete"] = listing(panel.dropped, 20)
    phases = {
        "Pre-period": panel.sample.pre,
        "Rollout": ~panel.sample.pre & ~panel.sample.post,
        "Post-period": panel.sample.post,
    }
    for name, periods in phases.items():
        if len(times := panel.times[periods]):
            facts[name] = span(times)
    return facts


def _holds_its_own_time(frame: pd.DataFrame) -> bool:
    counts_rows = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    names = TIME_NAMES - {"t"} if counts_rows else {fold(frame.index.name)} & TIME_NAMES
    return any(fold(column) in names for column in frame.columns)


def _phases(times: pd.Index, start: Any, pre_end: Any) -> Array:
    first = len(times) if start is None else locate(times, start, "start")
    last = first - 1 if pre_end is None else locate(times, pre_end, "pre_end", max)
    if last >= first:
        raise InputError(
            f"pre_end {time_text(pre_end)} is not before start {time_text(start)}. "
            "Give the last period before the rollout began."
        )
    position = np.arange(len(times))
    return np.select([position <= last, position >= first], ["pre", "post"], "gap")


def _assign(
    grid: Grid,
    treated: Any,
    start: Any,
    pre_end: Any,
    controls: Any,
    drop_incomplete: bool,
    outcome: str,
) -> Panel:
    chosen = [] if treated is None else find_labels(grid.units, treated)
    if bool(chosen) != (start is not None):
        raise InputError(
            "Give both treated (at least one unit) and start (the first treated period), "
            "or a 0/1 column as treatment."
        )
    if pd.api.types.is_list_like(start):
        raise InputError(
            f"start must be one period: staggered starts ({listing(start)}) are not covered. "
            "Fit each cohort apart, naming the never-treated units in controls."
        )
    pool = grid.units.drop(chosen) if controls is None else find_labels(grid.units, controls)
    if both := [unit for unit in chosen if unit in pool]:
        raise InputError(
            f"{listing(both)} cannot be treated and a control. Take it out of controls."
        )
    columns = grid.units.get_indexer([*chosen, *sorted(pool)])
    is_treated = np.arange(len(columns)) < len(chosen)
    gaps = ~np.isfinite(grid.values[:, columns]) & ~is_treated & drop_incomplete
    dropped = gaps.any(axis=0)
    attrs = {"dropped": list(map(str, grid.units[columns[dropped]]))} if dropped.any() else {}
    if attrs:
        where = checks.name_cells(gaps, grid.times, grid.units[columns])
        warnings.warn(f"Dropped {dropped.sum()} incomplete control(s): {where}.", DataWarning, 3)
    columns, is_treated = columns[~dropped], is_treated[~dropped]
    values, units = grid.values[:, columns], grid.units[columns]
    checks.check_complete(values, grid.absent[:, columns], grid.times, units, is_treated)
    phase = _phases(grid.times, start, pre_end)
    coords = {
        "time": grid.times.rename("time"),
        "unit": units.rename("unit"),
        "phase": ("time", phase),
        "role": ("unit", np.where(is_treated, "treated", "control")),
    }
    data = xr.DataArray(values, coords, ("time", "unit"), name=outcome, attrs=attrs)
    return Panel(data, many=pd.api.types.is_list_like(treated))
