"""Users' files → Panel."""

import warnings
from pathlib import Path
from typing import Any

import pandas as pd

from l2kit._files import FilePath
from l2kit.errors import DataWarning, InputError, listing, require_choice
from l2kit.panel import Panel
from l2kit.panel.frames import MISSING_MARKS
from l2kit.panel.periods import parse_times, time_text
from l2kit.panel.units import fold
from l2kit.readers.layouts import LAYOUTS, as_long
from l2kit.readers.numbers import read_numbers
from l2kit.readers.roles import Hints
from l2kit.readers.sources import read_source

__all__ = ["read_panel"]


def read_panel(
    path: FilePath,
    *,
    treated: Any = None,
    start: Any = None,
    pre_end: Any = None,
    controls: Any = None,
    unit: str | None = None,
    time: str | None = None,
    value: str | None = None,
    treatment: str | None = None,
    drop_incomplete: bool = False,
    layout: str | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Panel:
    """Read a long or wide panel from a CSV, TSV, Excel, Stata or Parquet file.

    The design and column arguments are those of `Panel.from_frame`. Columns are inferred where
    that is unambiguous, and unit labels are always text. An ambiguous file raises an error that
    names the option to settle it: `layout` ("long", "time-down" or "time-across"), `time_format`,
    `decimal` ("." or ","), `encoding` or `sheet`. Lesson: `30_your_own_data`.
    """
    if not isinstance(path, str | Path) and not hasattr(path, "__fspath__"):
        raise InputError("read_panel takes a file's path. For a DataFrame, use Panel.from_frame.")
    require_choice("layout", layout or "long", LAYOUTS)
    require_choice("decimal mark", decimal or ".", (".", ","))
    names = (
        []
        if treated is None
        else list(treated)
        if pd.api.types.is_list_like(treated)
        else [treated]
    )
    source = read_source(Path(path).expanduser(), encoding, sheet, list(map(str, names)))
    hints = Hints(layout, unit, time, value, treatment, names, start, controls)
    long = as_long(source.table, hints)
    frame = long.frame.assign(value=read_numbers(long.frame["value"], decimal, source.delimiter))
    try:
        frame["unit"] = _unit_labels(frame)
        frame["time"] = frame["time"].mask(frame["time"] == "")
        return Panel.from_frame(
            _without_empty_ends(frame, time_format),
            unit="unit",
            time="time",
            value="value",
            treatment="treatment" if "treatment" in frame else None,
            treated=treated,
            start=start,
            pre_end=pre_end,
            controls=controls,
            drop_incomplete=drop_incomplete,
            time_format=time_format,
            outcome=long.outcome,
        )
    except InputError as error:  # The cause may be a column taken for the wrong thing.
        raise InputError(f"{error} (The file was read {long.reading}.)") from None


def _unit_labels(frame: pd.DataFrame) -> Any:
    """Text labels. Spellings that differ in case are one unit, unless both fill one period."""
    codes, distinct = pd.factorize(frame["unit"], use_na_sentinel=False)
    labels = pd.Series(
        ["" if pd.isna(label) else time_text(label) for label in distinct], dtype=object
    )
    if (blank := (labels == "").to_numpy()[codes]).any():
        raise InputError(
            f"Rows for {listing(map(time_text, frame['time'][blank].unique()))} have no unit. "
            "Write the unit on every row (unmerge merged cells), and head every column."
        )
    folded = labels.map(fold)
    if not folded.is_unique:
        rows = pd.DataFrame({"unit": codes, "key": folded.to_numpy()[codes], "time": frame["time"]})
        distinct_rows = rows.drop_duplicates()
        clashes = distinct_rows.duplicated(["key", "time"]).groupby(distinct_rows["key"]).sum()
        # One clash is a duplicated row, to be reported; clashes throughout are two units.
        apart = folded.map(clashes >= max(frame["time"].nunique() / 2, 1))
        spellings = pd.DataFrame(
            {"label": labels, "key": folded, "rows": rows["unit"].value_counts()}
        )
        usual = (
            spellings.sort_values(["rows", "label"], ascending=[False, True])
            .groupby("key")["label"]
            .first()
        )
        labels = labels.where(apart, folded.map(usual))
    return labels.to_numpy(dtype=object)[codes]


def _without_empty_ends(frame: pd.DataFrame, time_format: str | None) -> pd.DataFrame:
    """Downloads often open or close with periods for which no unit has a value."""
    empty = frame["value"].isna()
    if frame["value"].dtype == object:
        empty |= frame["value"].isin(MISSING_MARKS)
    if not empty.any() or empty.all():
        return frame
    codes, labels = pd.factorize(frame["time"], use_na_sentinel=False)
    times = parse_times(labels, time_format)
    known = times[codes[~empty]]
    outside = (times < known.min()) | (times > known.max())
    if outside.any():
        periods = listing(map(time_text, times[outside].sort_values()))
        warnings.warn(
            f"Left out {periods}, for which no unit has a value.", DataWarning, stacklevel=3
        )
    return frame[~outside[codes]]
