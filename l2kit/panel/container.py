"""Panel: one outcome over time and units, with each unit's role and each period's phase."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from l2kit._utils.files import FilePath
from l2kit._utils.options import advice_extends
from l2kit._utils.versions import versions
from l2kit.errors import InputError, listing
from l2kit.estimators.sample import Sample
from l2kit.panel import adoption, checks, netcdf, transforms
from l2kit.panel.aggregates import warn_of_aggregates
from l2kit.panel.choices import PanelOptions
from l2kit.panel.design import assign_roles
from l2kit.panel.grid import Grid
from l2kit.panel.locating import locate
from l2kit.panel.periods import time_text
from l2kit.panel.records import Records, from_frame
from l2kit.panel.selection import gather
from l2kit.panel.treatment import design_from_flags
from l2kit.panel.units import find_labels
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
        if gaps := checks.describe_gaps(self._values, absent, *labels):
            raise InputError(f"{gaps} Supply the values, or remove those periods for every unit.")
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
        first: Any = None,
        last: Any = None,
        where: dict[Any, Any] | None = None,
        exclude: Any = None,
        missing: Any = None,
        transform: str | None = None,
        adoption: Any = None,
        skip_gaps: bool = False,
    ) -> "Panel":
        """A panel from a long frame (name `unit`, `time` and `value`) or a wide one.

        A wide frame has a column for each unit, and time in its index or in the column `time`.
        `treated` is one label, or a list, which gives results a `treated` dimension. `start` is
        the first treated period, and `pre_end` the last clean one if a rollout lies between.
        `treatment` names a 0/1 column that stands in for `treated` and `start`. So does
        `adoption`, a column of each unit's first treated period, in which 0, a blank, Inf or 9999
        means never. `controls` narrows the pool, and `drop_incomplete` drops controls with gaps
        and says which. `skip_gaps` leaves out the periods in which a treated unit has no value.
        `time_format` takes strptime's codes, and %q for a quarter. `outcome` labels the figures.

        `first` and `last` bound the periods. `where` maps columns to the value, or values, to
        keep. `exclude` names units to leave out; "aggregates" stands for all whose names are
        those of totals and regions. `missing` lists codes for a missing value, and an empty list
        says that there are none. `transform` is "log", "difference", or, in percent, "growth" or
        "yearly_growth".
        """
        choices = PanelOptions(
            treated=treated,
            start=start,
            pre_end=pre_end,
            controls=controls,
            first=first,
            last=last,
            exclude=exclude,
            missing=missing,
            transform=transform,
            drop_incomplete=drop_incomplete,
            skip_gaps=skip_gaps,
            time_format=time_format,
        )
        records = from_frame(frame, unit, time, value, treatment, where, adoption)
        with advice_extends(where=where, exclude=exclude, missing=missing):
            return build(records, choices, outcome)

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
        choices = PanelOptions(treated=treated, start=start, pre_end=pre_end, controls=controls)
        data = assign_roles(grid, choices, self.outcome).assign_attrs(self._data.attrs)
        return Panel(data, many=pd.api.types.is_list_like(treated))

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
    def transform(self) -> str | None:
        """The `transform` that the values went through."""
        return self._data.attrs.get("transform")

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
        netcdf.write(path, self.data, {}, {"versions": versions(), "many": self.keeps_treated})

    def summary(self) -> Summary:
        return Summary.of(f"Panel: {self.outcome}", design_facts(self))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def build(records: Records, choices: PanelOptions, outcome: str | None = None) -> Panel:
    """Choose the sample, arrange it, give each unit its role, and warn of what looks wrong."""
    grid = gather(records, choices)
    choices = choices.in_terms_of(grid)
    if grid.flags is not None:
        treated, start = design_from_flags(
            grid,
            choices.treated,
            choices.start,
            choices.controls,
            adoption.offer(grid.adoption_columns),
        )
        choices = replace(choices, treated=treated, start=start)
    name = outcome or transforms.label(records.outcome, choices.transform)
    data = assign_roles(grid, choices, name)
    panel = Panel(data, many=pd.api.types.is_list_like(choices.treated))
    if panel.treated:
        checks.warn_of_holes(panel.times, data["phase"].to_numpy(), grid.times)
    adoption.warn_of_other_design(grid, panel.treated, panel.controls, (panel.pre_end, panel.start))
    if choices.look_for_aggregates:
        warn_of_aggregates(panel.sample, by_name=choices.controls is None)
    return panel


def panel_from_clean_frame(
    wide: pd.DataFrame, treated: Any, start: Any, outcome: str | None = None
) -> Panel:
    """A panel of l2kit's own data, in which nothing need be suspected."""
    choices = PanelOptions(treated=treated, start=start, missing=[], look_for_aggregates=False)
    return build(from_frame(wide), choices, outcome)


def span(times: pd.Index) -> str:
    return f"{time_text(times[0])} to {time_text(times[-1])} ({len(times)})"


def omissions(panel: Panel) -> dict[str, str]:
    """Describe the units and periods that were left out, for a summary."""
    titles = {
        "dropped": "Dropped as incomplete",
        "set_aside": "Adopters set aside",
        "skipped": "Periods skipped",
    }
    attrs = panel.data.attrs
    return {title: listing(attrs[name], 20) for name, title in titles.items() if attrs.get(name)}


def design_facts(panel: Panel) -> dict[str, str]:
    facts = {"Transform": transforms.MEANINGS[panel.transform]} if panel.transform else {}
    facts |= {
        "Treated": listing(panel.treated, 3) or "none",
        "Controls": f"{len(panel.controls):,}",
    }
    facts |= omissions(panel)
    phases = {
        "Pre-period": panel.sample.pre,
        "Rollout": ~panel.sample.pre & ~panel.sample.post,
        "Post-period": panel.sample.post,
    }
    for name, periods in phases.items():
        if len(times := panel.times[periods]):
            facts[name] = span(times)
    return facts
