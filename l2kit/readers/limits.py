"""Limits on a file's size, which are checked before the file is loaded."""

from l2kit.errors import InputError

MAX_BYTES = 500 * 2**20
MAX_FILE_CELLS = 50_000_000
# A sheet's size is counted up to its last filled row and column, since empty cells take memory too.
MAX_SHEET_CELLS = 20_000_000


def within_bytes(count: int, what: str = "bytes") -> None:
    _within(count, MAX_BYTES, what, "")


def within_cells(count: int) -> None:
    _within(count, MAX_FILE_CELLS, "cells", "")


def within_sheet(count: int, advice: str) -> None:
    _within(count, MAX_SHEET_CELLS, "cells", advice)


def _within(count: int, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise InputError(
            f"The file holds {count:,} {what} or more; the limit is {limit:,}. "
            + (advice or "Keep only the units, periods and columns that you need.")
        )
