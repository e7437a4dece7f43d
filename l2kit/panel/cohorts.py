"""Cohorts: a panel whose units adopt a policy at different times."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from l2kit._arrays import Array
from l2kit._options import typed
from l2kit.errors import InputError, listing
from l2kit.panel import checks, gaps, transforms
from l2kit.panel.aggregates import warn_of_aggregates
from l2kit.panel.choices import Choices
from l2kit.panel.container import Panel, span
from l2kit.panel.design import assign_roles
from l2kit.panel.grid import Grid
from l2kit.panel.periods import time_text
from l2kit.panel.records import Records, from_frame
from l2kit.panel.selection import gather
from l2kit.tables import Summary

MIN_PRE_PERIODS = 5


class Cohorts:
    """Build one with `Cohorts.from_frame` or `l2kit.read_cohorts`. Lesson: `42_staggered_adoption`.

    `starts` gives each treated unit's first treated period. The `controls` are never treated.
    """

    def __init__(self, panel: Panel, first_rows: Array) -> None:
        """`first_rows` has each unit's first treated row, or −1. Nobody is treated in `panel`."""
        self._panel, self.first_rows = panel, first_rows

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        unit: Any,
        time: Any,
        value: Any,
        treatment: Any,
        controls: Any = None,
        first: Any = None,
        last: Any = None,
        where: dict[Any, Any] | None = None,
        exclude: Any = None,
        missing: Any = None,
        transform: str | None = None,
        drop_incomplete: bool = False,
        time_format: str | None = None,
        outcome: str | None = None,
    ) -> "Cohorts":
        """From a long frame whose `treatment` column turns from 0 to 1, and stays so.

        The other arguments are those of `Panel.from_frame`.
        """
        choices = Choices(
            controls=controls,
            first=first,
            last=last,
            exclude=exclude,
            missing=missing,
            transform=transform,
            drop_incomplete=drop_incomplete,
            time_format=time_format,
        )
        return build_cohorts(
            from_frame(frame, unit, time, value, treatment, where), choices, outcome
        )

    @property
    def data(self) -> xr.DataArray:
        """The outcome over (time, unit)."""
        return self._panel.data.drop_vars(["phase", "role"])

    @property
    def outcome(self) -> str:
        return self._panel.outcome

    @property
    def times(self) -> pd.Index:
        return self._panel.times

    @property
    def treated(self) -> list[Any]:
        return self.data.indexes["unit"][self.first_rows >= 0].tolist()

    @property
    def controls(self) -> list[Any]:
        return self.data.indexes["unit"][self.first_rows < 0].tolist()

    @property
    def starts(self) -> pd.Series:
        rows = self.first_rows[self.first_rows >= 0]
        return pd.Series(self.times[rows], pd.Index(self.treated, name="unit"), name="start")

    def to_frame(self) -> pd.DataFrame:
        """The wide frame, with time down the rows."""
        return self._panel.to_frame()

    def cohort(self, start: Any) -> Panel:
        """The units that adopt in `start`, against the never treated."""
        treated = [unit for unit, own in self.starts.items() if time_text(own) == time_text(start)]
        if not treated:
            known = listing(map(time_text, self.starts.sort_values().unique()), 12)
            raise InputError(f"Nobody adopts in {time_text(start)}. The cohorts are {known}.")
        return self._panel.assign(treated=treated, start=start, controls=self.controls)

    def undesigned(self) -> Panel:
        """The same data with no roles, for the rest of l2kit."""
        return self._panel

    def facts(self) -> dict[str, str]:
        sizes = self.starts.value_counts().sort_index()
        found = (
            {"Transform": transforms.MEANINGS[self._panel.transform]}
            if self._panel.transform
            else {}
        )
        found |= {
            "Cohorts": listing((f"{time_text(start)} ({n})" for start, n in sizes.items()), 12),
            "Never treated": f"{len(self.controls):,}",
            "Periods": span(self.times),
        }
        dropped = self._panel.dropped
        return found | ({"Dropped as incomplete": listing(dropped, 20)} if dropped else {})

    def summary(self) -> Summary:
        return Summary.of(f"Cohorts: {self.outcome}", self.facts())

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def build_cohorts(records: Records, choices: Choices, outcome: str | None = None) -> Cohorts:
    grid = gather(records, choices)
    if grid.flags is None:
        raise InputError(
            "Name the 0/1 column that marks treated periods with treatment (--treatment)."
        )
    _require_lasting(grid)
    on = grid.flags == 1
    kept = gaps.complete(
        grid, on.any(axis=0), int(on.any(axis=1).argmax()), choices.drop_incomplete
    )
    name = outcome or transforms.label(records.outcome, choices.transform)
    data = assign_roles(grid.take(columns=kept), Choices(transform=choices.transform), name)
    panel = Panel(
        data if kept.all() else data.assign_attrs(dropped=list(map(str, grid.units[~kept])))
    )
    on = on[
        np.ix_(grid.times.get_indexer(panel.times), grid.units.get_indexer(data.indexes["unit"]))
    ]
    cohorts = Cohorts(panel, np.where(on.any(axis=0), on.argmax(axis=0), -1))
    early = (cohorts.first_rows >= 0) & (cohorts.first_rows < MIN_PRE_PERIODS)
    if early.any():
        units = data.indexes["unit"][early].tolist()
        raise InputError(
            f"{listing(units)} adopt(s) with fewer than {MIN_PRE_PERIODS} pre-periods, too few to "
            f"learn from. Add earlier data, or leave them out with {typed(exclude=units)}."
        )
    checks.warn_of_holes(panel.times, np.zeros(len(panel.times)))
    for start in cohorts.starts.sort_values(ascending=False).unique():
        sample = cohorts.cohort(start).sample  # Each must be a valid design.
        if choices.look_for_aggregates and start == cohorts.starts.max():
            warn_of_aggregates(sample, by_name=choices.controls is None)
    return cohorts


def _require_lasting(grid: Grid) -> None:
    on = np.asarray(grid.flags == 1)
    if not on.any():
        raise InputError("The treatment column is 0 throughout. Check that it is the right one.")
    lapsed = np.logical_or.accumulate(on) & (grid.flags == 0)
    if lapsed.any():
        raise InputError(
            f"The treatment switches off for {checks.name_cells(lapsed, grid.times, grid.units)}. "
            f"It must stay on. Leave those units out with "
            f"{typed(exclude=grid.units[lapsed.any(axis=0)].tolist())}, or end the sample before "
            "that with last (--last)."
        )
    if on.any(axis=0).all():
        latest = int(on.argmax(axis=0).max())
        remedy = (
            f"End the sample with {typed(last=time_text(grid.times[latest - 1]))}, so that the "
            "last to adopt can serve, or add"
            if latest > on.argmax(axis=0).min()
            else "Add"
        )
        raise InputError(
            f"No unit is never treated, so there are no controls. {remedy} untreated units."
        )
