"""Finding the table in a sheet that also has titles, empty rows and footnotes."""

import re
import unicodedata
import warnings
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import DataWarning, InputError, listing
from l2kit.panel.frames import MISSING_MARKS
from l2kit.panel.periods import looks_like_time, time_text
from l2kit.readers.numbers import looks_like_number

_FOOTNOTE = re.compile(
    r"[#*†©]|\(?(sources?|notes?|footnotes?|last updated|data from|retrieved|extracted)\b",
    re.IGNORECASE,
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f"))
_MOST_TITLE_ROWS = 100


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if pd.isna(cell) else cell
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return " ".join(cell.split())


def tidy(column: pd.Series) -> pd.Series:
    """Cells without stray spaces; an empty one is ""."""
    return pd.Series([_clean(cell) for cell in column.tolist()], column.index, dtype=object)


def heading(cell: Any) -> str:
    return re.sub(r"^Unnamed: \d+$", "", time_text(_clean(cell)))


def _is_datum(cell: Any) -> bool:
    return cell != "" and (
        looks_like_number(cell) or looks_like_time(cell) or str(cell).casefold() in MISSING_MARKS
    )


def find_table(grid: pd.DataFrame) -> pd.DataFrame:
    """The rows under the header, with the header as column names."""
    cells = np.array([tidy(column) for _, column in grid.items()], dtype=object).T.reshape(
        grid.shape
    )
    filled = cells != ""
    kept = filled.any(axis=1) & ~np.array([_is_comment(row) for row in cells], bool)
    cells, filled = cells[kept], filled[kept]
    wide = filled[filled.sum(axis=1) > 1]
    if len(wide) < 2:
        raise InputError("The file has no table: it needs a header row, with data under it.")
    used = np.flatnonzero(2 * wide.sum(axis=0) >= len(wide))
    top = _header_row(cells, filled, used)
    body = cells[top + 1 : _end_of_data(cells, filled, used, top)]
    table = pd.DataFrame(body, columns=[heading(cell) for cell in cells[top]], dtype=object)
    has_data = (body != "").any(axis=0)
    spilled = np.flatnonzero(has_data & (table.columns == ""))
    if len(spilled := spilled[spilled > used[0]]):
        row = body[np.argmax(body[:, spilled[0]] != "")]
        raise InputError(
            f"The row that starts {listing(row[row != ''][:3])} has a cell under no heading. Name "
            "that column; or, if a number or a name holds the delimiter, put it in quotes."
        )
    return table.loc[:, has_data | (table.columns != "")]


def _is_comment(row: Any) -> bool:
    return isinstance(row[0], str) and row[0].startswith("# ") and not any(map(_is_datum, row[2:]))


def _header_row(cells: Any, filled: Any, used: Any) -> int:
    """The first row that names every used column (bar the first) and has numbers under it."""
    for i in range(min(len(cells) - 1, _MOST_TITLE_ROWS)):
        below = cells[i + 1 : i + 30, used]
        if not filled[i, used[1:]].all() and filled[i].sum() > max(3, len(used) / 3):
            blank = used[1:][~filled[i, used[1:]]] + 1
            raise InputError(
                f"The row that starts {listing(cells[i][filled[i]][:3])} seems to be the header, "
                f"but column {listing(blank)} has no heading. Name each column, or remove it."
            )
        if (
            filled[i, used[1:]].all()
            and filled[i].sum() > (len(used) > 2)
            and any(map(_is_datum, below.ravel()))
        ):
            # Of two full rows of words, the first is a title; a row with numbers is no title.
            is_title = filled[i + 1, used[1:]].all() and not any(map(_is_datum, below[0]))
            if not is_title:
                return i
    raise InputError(
        "The file has no header row with numbers under it. Add a name for each column."
    )


def _end_of_data(cells: Any, filled: Any, used: Any, top: int) -> int:
    labels = [j for j in used if not any(map(_is_datum, cells[top + 1 : top + 6, j]))]
    numeric = [j for j in used if j not in labels]
    end, unclear = len(cells), list[str]()
    while end > top + 2:
        row = cells[end - 1][filled[end - 1]]
        data = sum(map(_is_datum, row))
        is_short = not filled[end - 1, used].all()
        is_marked = _FOOTNOTE.match(str(row[0])) is not None
        # "1, Provisional figure" has a number, but also words where the table has data.
        has_prose = any(
            cell != "" and not _is_datum(cell)
            for cell in cells[end - 1, [j for j in numeric if j > 0]]
        )
        if data > 1 or (data == 1 and not (is_short and (is_marked or has_prose))):
            break
        if not is_marked and len(labels) > 1 and filled[end - 1, labels].all():
            break
        if data or not is_marked:
            unclear.insert(0, repr(" ".join(map(str, row))[:60]))
        end -= 1
    if unclear:
        message = f"Skipped the closing rows that look like notes: {listing(unclear, 3)}."
        warnings.warn(message, DataWarning, stacklevel=2)
    return end
