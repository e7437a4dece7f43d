"""Telling a long table from a wide one, and turning each into the long form."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from l2kit.errors import InputError, listing
from l2kit.panel.periods import looks_like_time
from l2kit.panel.units import fold
from l2kit.readers import roles
from l2kit.readers.columns import Column
from l2kit.readers.numbers import looks_like_number
from l2kit.readers.roles import Hints

LAYOUTS = ("long", "time-down", "time-across")
_BOOKKEEPING = {"", "index", "id", "obs", "day", "post", "treat", "treated", "treatment"}


@dataclass(frozen=True, eq=False)
class Long:
    frame: pd.DataFrame  # unit, time, value and perhaps treatment
    reading: str  # how the table was understood, for error messages
    outcome: str | None = None


def as_long(table: pd.DataFrame, hints: Hints) -> Long:
    columns = [Column(name, cells) for name, cells in table.items()]
    if not len(table):
        raise InputError("The table has no rows. Check the file.")
    if len(columns) > 2 and columns[0].name == "" and _counts_rows(columns[0], columns[1:], hints):
        columns = columns[1:]
    if periods := _periods_across(columns, hints):
        return _from_across(columns, periods, hints)
    time = roles.time_column(columns, hints)
    rest = [column for column in columns if column is not time]
    if looks_like_time(time.name):
        raise InputError("The first row holds data. Add a header row that names each column.")
    repeats = time.count < 0.75 * len(table)
    named_long = hints.unit or hints.value or hints.treatment
    # One series with its name on every row is long too, though no period repeats.
    has_labels = len(rest) == 2 and any(column.is_text and column.count == 1 for column in rest)
    if hints.layout == "long" or (hints.layout is None and (named_long or repeats or has_labels)):
        return _from_long(time, rest, hints)
    return _from_down(time, rest, hints)


def _counts_rows(first: Column, others: list[Column], hints: Hints) -> bool:
    """The unnamed row numbers that pandas and R write, unless they are the only time there is."""
    has_other_time = (
        hints.time
        or others[0].is_calendar
        or any(c.is_named_time or looks_like_time(c.name) for c in others)
    )
    return bool(
        first.is_whole
        and first.count == len(first.cells)
        and has_other_time
        and not first.is_calendar
    )


def _periods_across(columns: list[Column], hints: Hints) -> dict[Column, str]:
    """The columns that are periods, with their labels; none if time runs down the rows."""
    if hints.layout != "time-across" and (hints.layout or hints.time):
        return {}
    periods = {column: column.name for column in columns if looks_like_time(column.name)}
    stubs = {c: m for c in columns if (m := re.fullmatch(r"([^\W\d]+)((?:19|20)\d\d)", c.name))}
    series = [stub for stub, count in Counter(m[1] for m in stubs.values()).items() if count >= 3]
    if len(periods) < 3 and len(series) == 1:  # gdp1990, gdp1991, ...
        periods = {column: match[2] for column, match in stubs.items() if match[1] == series[0]}
    if len(periods) < 3 and (hints.layout or (columns[0].is_text and not columns[0].is_calendar)):
        periods = {c: c.name for c in columns[1:] if looks_like_number(c.name)}
    if hints.layout and not periods:
        raise InputError("No heading reads as a period. Write them as 2004, 2004Q1 or 2004-01.")
    if hints.layout or (hints.unit and len(periods) >= 3):
        return periods
    labels = [column for column in columns if column not in periods]
    if len(periods) < 3 or any(
        c.is_named_time and (c.is_calendar or not c.is_text) for c in labels
    ):
        return {}
    if labels and labels[0].is_calendar:
        raise InputError(
            "Both the headings and the first column look like time. Say which is with layout "
            "(--layout): 'time-down' or 'time-across'."
        )
    return periods


def _stacked(columns: dict[Column, str], side: Column, across: str, hints: Hints) -> pd.DataFrame:
    if hints.value or hints.treatment:
        raise InputError(
            "This table is wide, so it has no value or treatment column. Keep the rows of one "
            "outcome, and name treated, start and, if need be, controls."
        )
    if not columns:
        raise InputError("The table has no column of values. Check the file's delimiter.")
    rows = len(side.cells)
    frame = {
        across: pd.Series(
            np.repeat(np.array(list(columns.values()), dtype=object), rows), dtype=object
        ),
        "time" if across == "unit" else "unit": side.cells.iloc[
            np.tile(np.arange(rows), len(columns))
        ].reset_index(drop=True),
        "value": pd.Series(
            np.concatenate([c.cells.to_numpy(dtype=object) for c in columns]), dtype=object
        ),
    }
    return pd.DataFrame(frame)


def _from_down(time: Column, columns: list[Column], hints: Hints) -> Long:
    def is_no_unit(column: Column) -> bool:
        if column.is_text and not column.has_digits:
            return True
        is_titled = column.is_named_time or fold(column.name) in _BOOKKEEPING
        return is_titled and (column.is_whole or column.is_calendar or column.is_flag)

    kept = {c: c.name for c in columns if c.name in map(str, hints.treated) or not is_no_unit(c)}
    if left := [
        c.name for c in columns if c not in kept and c.name not in time.name.split(" with ")
    ]:
        roles.warn(f"Left out the columns that hold dates, counters or remarks: {listing(left)}.")
    return Long(_stacked(kept, time, "unit", hints), f"as wide, with time in {time.name!r}")


def _from_across(columns: list[Column], periods: dict[Column, str], hints: Hints) -> Long:
    labels = [column for column in columns if column not in periods]
    telling = [
        c for c in labels if c.holds(hints.treated) or c.count == max(o.count for o in labels)
    ]
    unit = roles.named(columns, hints.unit) or roles.one_labelling(telling, columns, hints)
    later = columns[columns.index(next(iter(periods))) :]
    stray = [
        c.name
        for c in labels
        if c is not unit
        and (c.name[:1].isdigit() or (c in later and c.is_numeric and not c.is_flag))
    ]
    if stray:
        raise InputError(
            f"The heading {listing(map(repr, stray))} is not a period. Correct or remove it."
        )
    roles.treatment_column(unit, labels, hints)
    return Long(_stacked(periods, unit, "time", hints), f"as wide, with units in {unit.name!r}")


def _from_long(time: Column, columns: list[Column], hints: Hints) -> Long:
    value, treatment = roles.named(columns, hints.value), roles.named(columns, hints.treatment)
    free = [column for column in columns if column not in (value, treatment)]
    unit = roles.named(columns, hints.unit) or roles.unit_column(time, free, hints)
    free = [column for column in free if column is not unit]
    value = value or roles.value_column(time, unit, free)
    treatment = treatment or roles.treatment_column(unit, free, hints)
    frame = pd.DataFrame({"unit": unit.cells, "time": time.cells, "value": value.cells})
    reading = f"as long, with unit {unit.name!r}, time {time.name!r} and value {value.name!r}"
    return Long(
        frame if treatment is None else frame.assign(treatment=treatment.cells), reading, value.name
    )
