"""Read CSV files that a spreadsheet program may have saved."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

from l2kit._utils.text import decode
from l2kit.errors import InputError


def read_table(path: Path) -> list[dict[str, str]]:
    """Read a CSV file as rows of text.

    The delimiter is detected from the header alone, because comments may contain any delimiter.
    """
    text = decode(path.read_bytes(), None, []).lstrip("\ufeff")
    text = re.sub(r'\A"?sep=."?\r?\n', "", text)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        header, *body = [
            *csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, strict=True)
        ] or [[]]
    except csv.Error as error:
        raise InputError(f"{path} cannot be read ({error}). Look for a stray quote.") from None
    for number, cells in enumerate(body, 2):
        if any(cells[len(header) :]):
            raise InputError(
                f"Row {number} of {path} has a cell under no heading. Name its column."
            )
    return [
        dict.fromkeys(header, "") | dict(zip(header, map(_as_typed, cells), strict=False))
        for cells in body
        if any(cells)
    ]


def _as_typed(cell: str) -> str:
    # Excel takes UTF-8 with no byte-order mark for Windows-1252, and saves José as JosÃ©.
    with suppress(UnicodeError):
        cell = b"".join(c.encode("latin-1" if c < "\xa0" else "cp1252") for c in cell).decode()
    return re.sub(r"^'(?=\s*[=+\-@])", "", cell)
