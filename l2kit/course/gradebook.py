"""grades.csv. The instructor types into it, so it is read before it is written again."""

import re
from collections.abc import Sequence
from math import isfinite
from pathlib import Path

import pandas as pd

from l2kit._files import replacing
from l2kit.course.grading import GRADED, Grade
from l2kit.errors import InputError
from l2kit.readers.text import decode, split_rows
from l2kit.tables import table_csv

FORMAT_VERSION = "1"
AWAITING = "awaiting instructor"
COLUMNS = [
    "student",
    "assignment",
    "status",
    "auto",
    "auto_max",
    "written",
    "written_max",
    "adjustment",
    "total",
    "comment",
    "notes",
    "typed_id",
    "file",
    "digest",
    "format_version",
]
_ENTERED = ("written", "adjustment", "comment")
Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    """The rows as they stand, even if a spreadsheet has saved them its own way."""
    if not path.exists():
        return []
    header, *body = split_rows(decode(path.read_bytes(), None, []))[0]
    rows = [
        dict.fromkeys(header, "") | dict(zip(header, map(_unguarded, cells), strict=False))
        for cells in body
        if any(cells)
    ]
    if not set(COLUMNS) <= set(header) or any(
        r["format_version"] not in ("", FORMAT_VERSION) for r in rows
    ):
        raise InputError(
            f"{path} lacks some of l2kit's columns, or comes from a later l2kit, and was left "
            "alone. Restore the columns, upgrade, or choose another --out."
        )
    for row in rows:
        _total(row)  # A mistyped mark is reported before the long wait, not after it.
    return rows


def _unguarded(cell: str) -> str:
    return re.sub(r"^'(?=\s*[=+\-@])", "", cell)


def _mark(row: Row, column: str) -> float | None:
    if (text := row[column].strip()) in ("", AWAITING):
        return None
    try:
        if isfinite(mark := float(text.replace(",", "."))):
            return mark
    except ValueError:
        pass
    raise InputError(f"In grades.csv, {column} for {row['student']} is {text!r}. Type a number.")


def _total(row: Row) -> str:
    """Blank until it is final: the written marks are in, and any trouble has been ruled on."""
    auto, written, adjustment = (_mark(row, name) for name in ("auto", "written", "adjustment"))
    awaits_marks = written is None and _mark(row, "written_max")
    if awaits_marks or (row["status"] != GRADED and adjustment is None):
        return ""
    return f"{(auto or 0) + (written or 0) + (adjustment or 0):g}"


def _new_row(grade: Grade) -> Row:
    row = dict.fromkeys(COLUMNS, "") | {
        "format_version": FORMAT_VERSION,
        "notes": " ".join(grade.notes + grade.private_notes),
    }
    row |= {
        name: getattr(grade, name) for name in ("student", "status", "typed_id", "file", "digest")
    }
    if (assignment := grade.assignment) is not None:
        row["assignment"] = assignment.name
        row["auto_max"], row["written_max"] = (
            f"{assignment.most_points(k):g}" for k in ("test", "written")
        )
        row["written"] = AWAITING if assignment.most_points("written") else ""
    return row | {"auto": "" if grade.auto is None else f"{grade.auto:g}"}


def _carry_over(old: Row, row: Row) -> None:
    entered = {name: text for name, text in old.items() if name in _ENTERED or name not in COLUMNS}
    entered = {name: text for name, text in entered.items() if text not in ("", AWAITING)}
    row |= entered
    changes = []
    if entered and old["digest"] != row["digest"]:
        changes.append("The submission changed after it was marked.")
    if old["auto"] and _mark(old, "auto") != _mark(row, "auto"):
        changes.append(f"auto was {old['auto']} before this regrade.")
    row["notes"] = " ".join([row["notes"], *changes]).strip()


def updated_rows(grades: Sequence[Grade], earlier: Sequence[Row]) -> list[Row]:
    """A row for each grade, with the instructor's entries kept; then the earlier rows left over."""
    rows, unmatched = list(map(_new_row, grades)), list(earlier)
    waiting = list(rows)
    # A spreadsheet strips an id's leading zeros, and a student may rename or mend a file.
    for keys in (("file", "assignment"), ("student", "assignment"), ("file",)):
        for row in list(waiting):
            alike = [
                old
                for old in unmatched
                if all(old[k].lstrip("0") == row[k].lstrip("0") for k in keys)
            ]
            alike = [
                old
                for old in alike
                if "" in (old["assignment"], row["assignment"])
                or old["assignment"] == row["assignment"]
            ]
            if alike:
                _carry_over(alike[0], row)
                unmatched.remove(alike[0])
                waiting = [other for other in waiting if other is not row]
    return [row | {"total": _total(row)} for row in rows + unmatched]


def write_rows(rows: Sequence[Row], path: Path) -> None:
    if path.exists():
        with replacing(path.with_name("grades.previous.csv")) as scratch:
            scratch.write_bytes(path.read_bytes())
    with replacing(path) as scratch:
        scratch.write_text(table_csv(pd.DataFrame(rows)), encoding="utf-8", errors="replace")
