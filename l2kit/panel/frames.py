"""Long and wide data frames, arranged as one time × unit grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from l2kit._arrays import Array
from l2kit.errors import InputError, listing
from l2kit.panel.checks import check_size, name_cells
from l2kit.panel.periods import label_key, parse_times, time_text
from l2kit.panel.units import find_labels, fold, unit_index

MISSING_MARKS = frozenset(
    "|.|..|...|…|-|--|–|—|:|na|n/a|n.a.|nan|null|none|<na>|#n/a|#div/0!|#value!|#ref!".split("|")  # noqa: SIM905
)
TIME_NAMES = frozenset(
    ("time", "time_period", "period", "t", "year", "yr", "quarter", "qtr", "month", "date")
)
_FLAGS = {
    **dict.fromkeys(("0", "0.0", "0,0", "false", "no", "control", "untreated"), 0),
    **dict.fromkeys(("1", "1.0", "1,0", "true", "yes", "treated"), 1),
}


@dataclass(frozen=True, eq=False)
class Grid:
    """Values sorted by time and unit, before any unit is given a role."""

    values: Array
    absent: Array
    times: pd.Index
    units: pd.Index
    written: dict[str, Any]  # each period as the data spell it
    flags: Array | None = None


def treatment_flags(column: pd.Series) -> Array:
    """A column as 0, 1, or −1 where it says neither."""
    codes, labels = pd.factorize(column, use_na_sentinel=False)
    return np.array([_FLAGS.get(fold(label), -1) for label in labels], np.int8)[codes]


def long_grid(
    frame: pd.DataFrame, unit: Any, time: Any, value: Any, treatment: Any, time_format: str | None
) -> Grid:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
        frame = frame.loc[:, ~frame.columns.duplicated(keep="last")]
    names = [unit, time, value] + ([] if treatment is None else [treatment])
    columns = [frame[name] for name in find_labels(frame.columns, names, "column")]
    if any(isinstance(column, pd.DataFrame) for column in columns):
        raise InputError(f"One of {listing(names)} names several columns. Rename them apart.")
    flags = None if treatment is None else treatment_flags(columns[3])
    unit_codes, units = pd.factorize(columns[0], use_na_sentinel=False)
    time_codes, times = pd.factorize(columns[1], use_na_sentinel=False)
    return _arrange(time_codes, times, unit_codes, units, columns[2], flags, time_format)


def wide_grid(frame: pd.DataFrame, time_format: str | None) -> Grid:
    check_size(*frame.shape)
    if isinstance(frame.index, pd.MultiIndex):
        raise InputError(
            "A wide frame has time alone as its index. Else name unit, time and value."
        )
    time_codes, unit_codes = np.indices(frame.shape).reshape(2, -1)
    values = pd.Series(frame.to_numpy().ravel())
    return _arrange(time_codes, frame.index, unit_codes, frame.columns, values, None, time_format)


def _arrange(
    time_codes: Array,
    time_labels: pd.Index,
    unit_codes: Array,
    unit_labels: pd.Index,
    cells: pd.Series,
    flags: Array | None,
    time_format: str | None,
) -> Grid:
    if not len(cells):
        raise InputError("The data have no rows. Check the file, and any filter applied to it.")
    check_size(len(time_labels), len(unit_labels))
    parsed = parse_times(time_labels, time_format)
    time_order, times = pd.factorize(parsed, sort=True)
    unit_order, units = pd.factorize(unit_index(unit_labels), sort=True)
    shape = (len(times), len(units))
    places = np.ravel_multi_index((time_order[time_codes], unit_order[unit_codes]), shape)

    def spread(column: Array, fill: Any) -> Array:
        grid = np.full(shape, fill, dtype=column.dtype)
        grid.flat[places] = column
        return grid

    counts = np.bincount(places, minlength=shape[0] * shape[1]).reshape(shape)
    if (counts > 1).any():
        raise InputError(
            f"There are duplicate rows for {name_cells(counts > 1, times, units)}. "
            "Keep one row for each unit and period; if they are different series, keep one series."
        )
    numbers, unreadable = _numbers(cells)
    if unreadable.any():
        raise InputError(
            f"Values such as {cells[unreadable].iloc[0]!r} are not numbers, for "
            f"{name_cells(spread(unreadable, False), times, units)}. Correct them. If that is a "
            "column of labels, the data are long: name unit, time and value."
        )
    if flags is not None and (flags < 0).any():
        raise InputError(
            "The treatment column must hold 0 or 1, and does not for "
            f"{name_cells(spread(flags < 0, False), times, units)}. Correct it."
        )
    written = dict(zip((label_key(label) for label in time_labels), parsed, strict=True))
    flag_grid = None if flags is None else spread(flags, -1)
    return Grid(spread(numbers, np.nan), counts == 0, times, units, written, flag_grid)


def _numbers(cells: pd.Series) -> tuple[Array, Array]:
    """Floats, with NaN for a missing mark, and which cells are neither."""
    if pd.api.types.is_any_real_numeric_dtype(cells):
        return cells.to_numpy(dtype=float, na_value=np.nan), np.zeros(len(cells), bool)
    numbers, unreadable = np.full(len(cells), np.nan), np.zeros(len(cells), bool)
    for i, cell in enumerate(cells):
        try:
            numbers[i] = float(cell)
        except (TypeError, ValueError):
            unreadable[i] = fold(cell) not in MISSING_MARKS
    return numbers, unreadable


def design_from_flags(grid: Grid, treated: Any, start: Any, controls: Any) -> tuple[Any, Any]:
    """The treated units and their common start, as the 0/1 column gives them."""
    assert grid.flags is not None
    on = grid.flags == 1
    flagged = grid.units[on.any(axis=0)]
    if not len(flagged):
        raise InputError("The treatment column is 0 throughout. Name treated and start instead.")
    if treated is None:
        treated = flagged[0] if len(flagged) == 1 else list(flagged)
    chosen = find_labels(grid.units, treated)
    if never := [unit for unit in chosen if unit not in flagged]:
        raise InputError(f"The treatment column is never 1 for {listing(never)}. Correct either.")
    columns = grid.units.get_indexer(chosen)
    firsts = on[:, columns].argmax(axis=0)
    if len(set(firsts)) > 1:
        starts = (f"{u} ({time_text(grid.times[i])})" for u, i in zip(chosen, firsts, strict=True))
        raise InputError(
            f"The treatment is staggered: it starts for {listing(starts)}. The method needs one "
            "start. Fit each cohort apart, naming it in treated and the never-treated in controls."
        )
    lapsed = (grid.flags[:, columns] == 0) & (np.arange(len(on)) > firsts[0])[:, None]
    if lapsed.any():
        raise InputError(
            f"The treatment switches off for {name_cells(lapsed, grid.times, chosen)}. It must "
            "stay on: correct the column, or end the sample there."
        )
    pool = grid.units if controls is None else find_labels(grid.units, controls)
    if tainted := [unit for unit in flagged if unit in pool and unit not in chosen]:
        raise InputError(
            f"The treatment column marks {listing(tainted)} as treated too, so they cannot be "
            "controls. Name the never-treated units in controls."
        )
    return treated, grid.times[firsts[0]] if start is None else start
