"""Which column is the time, the unit, the outcome and the treatment.

Only what is unambiguous is inferred.
"""

import warnings
from dataclasses import dataclass
from typing import Any

import pandas as pd

from l2kit.errors import DataWarning, InputError, listing
from l2kit.panel.frames import treatment_flags
from l2kit.panel.periods import time_text
from l2kit.panel.units import find_labels, fold
from l2kit.readers.columns import Column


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


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


def named(columns: list[Column], name: str | None) -> Column | None:
    if name is None:
        return None
    if pd.api.types.is_list_like(name):
        raise InputError(
            f"Name one column, not {name!r}. Year and month columns are joined unasked."
        )
    [label] = find_labels(pd.Index([column.name for column in columns]).unique(), name, "column")
    found = [column for column in columns if column.name == label]
    if len(found) > 1:
        raise InputError(f"Several columns are called {label!r}. Rename them apart.")
    return found[0]


def undecided(role: str, candidates: list[Column], columns: list[Column]) -> InputError:
    if candidates:
        cause = f"More than one column could be the {role}: {listing(c.name for c in candidates)}."
    else:
        cause = (
            f"No column looks like the {role}; they are {listing((c.name for c in columns), 10)}."
        )
    return InputError(f"{cause} Name it with {role} (--{role}).")


def _joined(year: Column, step: Column, day: Column | None) -> Column:
    letter = "" if step.is_text or day else fold(step.name)[0]
    parts = [map(time_text, column.cells) for column in (year, step, day) if column is not None]
    labels = ["-".join([y, letter + s, *d]) for y, s, *d in zip(*parts, strict=True)]
    return Column(
        f"{year.name} with {step.name}", pd.Series(labels, year.cells.index, dtype=object)
    )


def time_column(columns: list[Column], hints: Hints) -> Column:
    if (given := named(columns, hints.time)) is not None:
        return given
    taken = {fold(name) for name in (hints.unit, hints.value, hints.treatment) if name}
    free = [column for column in columns if fold(column.name) not in taken]
    by_name = {fold(column.name): column for column in free}
    titled = [column for column in free if column.is_named_time]
    step = by_name.get("month") or by_name.get("quarter") or by_name.get("qtr")
    if "year" in by_name and step is not None and not step.is_calendar:
        titled.append(_joined(by_name["year"], step, by_name.get("day")))
    # An outcome near 2000 looks like years, so a name, or the first place, counts for more.
    dated = [
        c for c in free if c.is_calendar and any(c.follows(t) and t.follows(c) for t in titled)
    ]
    candidates = list(dict.fromkeys(titled + dated)) or [c for c in free if c.is_calendar]
    if not titled and free and free[0] in candidates and free[0].count == len(free[0].cells):
        return free[0]
    if not candidates and free and free[0].name == "":
        return free[0]
    finest = [c for c in candidates if all(other.follows(c) for other in candidates)]
    if not finest:
        raise undecided("time", candidates, columns)
    return max(finest, key=lambda c: (c.holds([hints.start]), c.is_calendar))


def one_labelling(candidates: list[Column], columns: list[Column], hints: Hints) -> Column:
    """Names and codes label the same rows, so either will do if they agree on who is treated."""
    holders = [column for column in candidates if column.holds(hints.treated)]
    best = holders or candidates
    places = {column.rows_with(hints.treated).tobytes() for column in holders}
    if not best or len(places) > 1 or not all(column.follows(best[0]) for column in best):
        raise undecided("unit", best, columns)
    return max(best, key=lambda column: column.is_text)


def unit_column(time: Column, columns: list[Column], hints: Hints) -> Column:
    cells = {c: c.pairs(time) for c in columns if c.is_text or c.is_whole}
    labels = [c for c, pairs in cells.items() if c.is_text or c.count * time.count <= 1.25 * pairs]
    best = [c for c in labels if cells[c] == max(cells[label] for label in labels)]
    best = [c for c in best if c.holds(hints.treated)] or best
    return one_labelling([c for c in best if c.count == min(o.count for o in best)], columns, hints)


def value_column(time: Column, unit: Column, columns: list[Column]) -> Column:
    """A column of marred numbers ("12.3 p") is a candidate too, lest a covariate win by default."""
    numeric = [column for column in columns if column.has_digits and not column.is_flag]
    varying = [c for c in numeric if not c.follows(unit) and not c.follows(time)] or numeric
    if len(varying) != 1:
        raise undecided("value", varying, columns)
    if empty := [column.name for column in columns if column.is_empty]:
        warn(f"The outcome was taken from {varying[0].name!r}, as {listing(empty)} is empty.")
    return varying[0]


def treatment_column(unit: Column, columns: list[Column], hints: Hints) -> Column | None:
    """The 0/1 column, if the user left the design to it."""
    flags = [column for column in columns if column.is_flag]
    if hints.start is not None:
        _warn_of_treated_controls(unit, flags, hints)
        return None
    switching = [column for column in flags if not column.follows(unit)]
    if len(switching) > 1:
        raise undecided("treatment", switching, columns)
    if switching and "treat" not in fold(switching[0].name):
        warn(f"The 0/1 column {switching[0].name!r} was taken as the treatment.")
    return switching[0] if switching else None


def _warn_of_treated_controls(unit: Column, flags: list[Column], hints: Hints) -> None:
    for flag in flags if hints.treated and hints.controls is None else ():
        on, chosen = treatment_flags(flag.cells) == 1, unit.rows_with(hints.treated)
        others = unit.cells[on & ~chosen].unique()
        about_treatment = "treat" in fold(flag.name) or (on & chosen).any()
        # A dummy that marks everyone is about the period, not about who is treated.
        if about_treatment and 0 < len(others) < unit.count - len(hints.treated):
            warn(
                f"The column {flag.name!r} also marks {listing(map(time_text, others))}, still "
                "among the controls. If they are treated, name the others in controls (--control)."
            )
