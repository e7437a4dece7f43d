"""Telling long from wide, and which column is which. Only what is unambiguous is inferred."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import DataWarning, InputError, listing
from l2kit.panel.frames import treatment_flags
from l2kit.panel.periods import looks_like_time, time_text
from l2kit.panel.units import find_labels, fold
from l2kit.readers.columns import Column
from l2kit.readers.numbers import looks_like_number

LAYOUTS = ("long", "time-down", "time-across")


@dataclass(frozen=True)
class Hints:
    """What the user said, which settles what the file leaves open."""

    layout: str | None
    unit: str | None
    time: str | None
    value: str | None
    treatment: str | None
    treated: list[Any]
    start: Any
    controls: Any


def as_long(table: pd.DataFrame, hints: Hints) -> tuple[pd.DataFrame, str | None]:
    """Columns unit, time, value and perhaps treatment; and the outcome's name, if it has one."""
    columns = [Column(name, cells) for name, cells in table.items()]
    if not len(table):
        raise InputError("The table has no rows. Check the file.")
    if len(columns) > 2 and columns[0].name == "" and _counts_rows(columns[0], columns[1:]):
        columns = columns[1:]
    if periods := _periods_across(columns, hints):
        return _from_across(columns, periods, hints), None
    time = _named(columns, hints.time) or _time_column(columns, hints)
    rest = [
        column
        for column in columns
        if column is not time and column.name not in getattr(time, "parts", ())
    ]
    if looks_like_time(time.name):
        raise InputError("The first row holds data. Add a header row that names each column.")
    repeats = time.count < 0.75 * len(table)
    named_long = hints.unit or hints.value or hints.treatment
    # One series with its name on every row is long too, though no period repeats.
    has_labels = len(rest) == 2 and any(column.is_text and column.count == 1 for column in rest)
    if hints.layout == "long" or (hints.layout is None and (named_long or repeats or has_labels)):
        return _from_long(time, rest, hints)
    if remarks := [c for c in rest if c.is_text and not any(map(looks_like_number, c.cells))]:
        message = f"Left out the columns that hold no numbers: {listing(c.name for c in remarks)}."
        warnings.warn(message, DataWarning, stacklevel=2)
        rest = [column for column in rest if column not in remarks]
    return _stacked([column.name for column in rest], time.cells, rest, "unit", "time"), None


def _named(columns: list[Column], name: str | None) -> Column | None:
    if name is None:
        return None
    [label] = find_labels(pd.Index([column.name for column in columns]).unique(), name, "column")
    found = [column for column in columns if column.name == label]
    if len(found) > 1:
        raise InputError(f"Several columns are called {label!r}. Rename them apart.")
    return found[0]


def _undecided(role: str, candidates: list[Column], columns: list[Column]) -> InputError:
    if candidates:
        cause = f"More than one column could be the {role}: {listing(c.name for c in candidates)}."
    else:
        cause = (
            f"No column looks like the {role}; they are {listing((c.name for c in columns), 10)}."
        )
    return InputError(f"{cause} Name it with {role} (--{role}).")


def _counts_rows(first: Column, others: list[Column]) -> bool:
    """The unnamed row numbers that pandas and R write, unless they are the only time there is."""
    has_other_time = any(
        c.is_named_time or (c.is_calendar and c.is_text) or looks_like_time(c.name) for c in others
    )
    return (
        first.is_whole
        and first.count == len(first.cells)
        and has_other_time
        and not first.is_calendar
    )


def _periods_across(columns: list[Column], hints: Hints) -> dict[Column, str]:
    """The columns that are periods, with their labels; none if time runs down the rows."""
    if hints.layout != "time-across" and (hints.layout or hints.time or hints.value):
        return {}
    periods = {column: column.name for column in columns if looks_like_time(column.name)}
    stubs = {c: m for c in columns if (m := re.fullmatch(r"([^\W\d]+)((?:19|20)\d\d)", c.name))}
    if len(periods) < 3 and len({match[1] for match in stubs.values()}) == 1:
        periods = {column: match[2] for column, match in stubs.items()}  # gdp1990, gdp1991, ...
    if len(periods) < 3 and (hints.layout or (columns[0].is_text and not columns[0].is_calendar)):
        periods = {c: c.name for c in columns[1:] if looks_like_number(c.name)}
    if hints.layout and not periods:
        raise InputError(
            "No column heading reads as a period. Write them as 2004, 2004Q1 or 2004-01."
        )
    if hints.layout or (hints.unit and len(periods) >= 3):
        return periods
    labels = [column for column in columns if column not in periods]
    if len(periods) < 3 or any(
        (c.is_named_time and not c.is_text) or (c.is_named_time and c.is_calendar) for c in labels
    ):
        return {}
    if labels and labels[0].is_calendar:
        raise InputError(
            "Both the headings and the first column look like time. Say which is with layout "
            "(--layout): 'time-down' or 'time-across'."
        )
    return periods


def _stacked(
    headings: list[str], side: pd.Series, columns: list[Column], across: str, down: str
) -> pd.DataFrame:
    if not columns:
        raise InputError("The table has no column of values. Check the file's delimiter.")
    values = np.concatenate([column.cells.to_numpy(dtype=object) for column in columns])
    frame = {
        across: pd.Series(np.repeat(np.array(headings, dtype=object), len(side)), dtype=object),
        down: side.iloc[np.tile(np.arange(len(side)), len(columns))].reset_index(drop=True),
        "value": pd.Series(values, dtype=object),
    }
    return pd.DataFrame(frame)


def _from_across(columns: list[Column], periods: dict[Column, str], hints: Hints) -> pd.DataFrame:
    labels = [column for column in columns if column not in periods]
    unit = _named(columns, hints.unit)
    if unit is None:
        if not labels:
            raise _undecided("unit", [], columns)
        # Names and codes label the same rows, so any that tells them apart will do.
        unit = max(labels, key=lambda c: (c.holds(hints.treated), c.count, c.is_text))
    first = columns.index(next(iter(periods)))
    if stray := [c.name for c in columns[first:] if c in labels and c.is_numeric and c is not unit]:
        raise InputError(
            f"The heading {listing(map(repr, stray))} is not a period. Correct or remove it."
        )
    return _stacked(list(periods.values()), unit.cells, list(periods), "time", "unit")


class _Joined(Column):
    """A year column and a quarter or month column, read as one."""

    def __init__(self, year: Column, step: Column) -> None:
        letter = "" if step.is_text else fold(step.name)[0]
        pairs = zip(year.cells, step.cells, strict=True)
        labels = [f"{time_text(y)} {letter}{time_text(s)}" for y, s in pairs]
        super().__init__("time", pd.Series(labels, year.cells.index, dtype=object))
        self.parts = (year.name, step.name)


def _time_column(columns: list[Column], hints: Hints) -> Column:
    taken = {fold(name) for name in (hints.unit, hints.value, hints.treatment) if name}
    free = [column for column in columns if fold(column.name) not in taken]
    by_name = {fold(column.name): column for column in free}
    step = by_name.get("month") or by_name.get("quarter")
    if "year" in by_name and step is not None and not step.is_calendar:
        return _Joined(by_name["year"], step)
    named = [column for column in free if column.is_named_time]
    # An outcome near 2000 looks like years, so a name, or the first place, counts for more.
    dated = [c for c in free if c.is_calendar and any(c.follows(n) and n.follows(c) for n in named)]
    candidates = list(dict.fromkeys(named + dated)) or [c for c in free if c.is_calendar]
    if not named and free and free[0] in candidates and free[0].count == len(free[0].cells):
        return free[0]
    if not candidates and free and free[0].name == "":
        return free[0]
    finest = [c for c in candidates if all(other.follows(c) for other in candidates)]
    if not finest:
        raise _undecided("time", candidates, columns)
    return max(finest, key=lambda c: (c.holds([hints.start]), c.is_calendar))


def _unit_column(time: Column, columns: list[Column], hints: Hints) -> Column:
    cells = {c: c.pairs(time) for c in columns if c.is_text or c.is_whole}
    labels = [c for c, pairs in cells.items() if c.is_text or c.count * time.count <= 1.25 * pairs]
    best = [c for c in labels if cells[c] == max(cells[label] for label in labels)]
    best = [c for c in best if c.holds(hints.treated)] or best
    best = [c for c in best if c.count == min(other.count for other in best)]
    if not best or not all(c.follows(best[0]) for c in best):
        raise _undecided("unit", best, columns)
    return max(best, key=lambda column: column.is_text)


def _from_long(time: Column, columns: list[Column], hints: Hints) -> tuple[pd.DataFrame, str]:
    value, treatment = _named(columns, hints.value), _named(columns, hints.treatment)
    free = [column for column in columns if column not in (value, treatment)]
    unit = _named(columns, hints.unit) or _unit_column(time, free, hints)
    free = [column for column in free if column is not unit]
    flags = [column for column in free if column.is_flag and not column.follows(unit)]
    if value is None:
        numeric = [column for column in free if column.is_numeric and not column.is_flag]
        varying = [c for c in numeric if not c.follows(unit) and not c.follows(time)] or numeric
        if len(varying) != 1:
            raise _undecided("value", varying, columns)
        value = varying[0]
    frame = pd.DataFrame({"unit": unit.cells, "time": time.cells, "value": value.cells})
    if treatment is None and hints.treated and hints.start is not None:
        _warn_of_treated_controls(unit, flags, hints)
    elif treatment is None and hints.start is None and flags:
        if len(flags) > 1:
            raise _undecided("treatment", flags, columns)
        treatment = flags[0]
    return frame if treatment is None else frame.assign(treatment=treatment.cells), value.name


def _warn_of_treated_controls(unit: Column, flags: list[Column], hints: Hints) -> None:
    chosen = set(map(fold, hints.treated))
    for flag in flags:
        marked = unit.cells[treatment_flags(flag.cells) == 1].unique()
        others = [time_text(name) for name in marked if fold(time_text(name)) not in chosen]
        if others and hints.controls is None and fold(flag.name).startswith("treat"):
            warnings.warn(
                f"The column {flag.name!r} also marks {listing(others)}, which stay among the "
                "controls. If they are treated, name the untreated units in controls (--control).",
                DataWarning,
                stacklevel=2,
            )
