"""Edit cells of a course site's exported gradebook, and keep the rest byte for byte."""

import codecs
import re
from dataclasses import dataclass
from pathlib import Path

from l2kit.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


@dataclass(frozen=True)
class Field:
    text: str
    start: int
    end: int
    is_quoted: bool


class SiteGradebook:
    """The rows of a CSV or tab-separated file, with each field's place in the text.

    A CSV library would rewrite the quoting and the line endings, so edits are made in place.
    """

    def __init__(self, path: Path) -> None:
        content = path.read_bytes()
        if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError(f"{path} is a workbook. Export the gradebook as CSV or plain text.")
        self._mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
        self._encoding = _MARKS.get(self._mark, "utf-8")
        try:
            self._text = content.removeprefix(self._mark).decode(self._encoding)
        except UnicodeDecodeError:  # Latin-1 round-trips every byte, whatever the real encoding is.
            self._mark, self._encoding, self._text = b"", "latin-1", content.decode("latin-1")
        header = re.sub(r'"[^"]*"', "", self._text.partition("\n")[0])
        self._delimiter = max(",;\t:", key=header.count)
        self.header, *self.rows = self._split(path) or [[]]
        texts = (field.text for row in self.rows for field in row)
        self._has_decimal_commas = any(re.fullmatch(r"\d+,\d\d(\d{3})?", text) for text in texts)
        self._edits: dict[Field, str] = {}

    def _split(self, path: Path) -> list[list[Field]]:
        delimiter = re.escape(self._delimiter)
        pattern = re.compile(
            rf'("(?:[^"]|"")*"|(?!")[^{delimiter}\r\n]*)({delimiter}|\r\n|\n|\r|\Z)'
        )
        rows: list[list[Field]] = []
        row: list[Field] = []
        position = 0
        while position < len(self._text) or row:
            if (match := pattern.match(self._text, position)) is None:
                raise InputError(
                    f"Row {len(rows) + 1} of {path} has a stray quote. Export it again."
                )
            is_quoted = match[1].startswith('"')
            text = match[1][1:-1].replace('""', '"') if is_quoted else match[1]
            row.append(Field(text, *match.span(1), is_quoted))
            if match[2] != self._delimiter:
                rows, row = [*rows, row], []
            position = match.end()
        return rows

    def as_dicts(self) -> list[dict[str, str]]:
        names = [field.text for field in self.header]
        return [dict(zip(names, (field.text for field in row), strict=False)) for row in self.rows]

    def set_number(self, field: Field, number: str) -> None:
        """Write a number with the decimal mark that the file's other numbers have."""
        if self._has_decimal_commas:
            number = number.replace(".", ",")
        self._edits[field] = (
            f'"{number}"' if field.is_quoted or self._delimiter in number else number
        )

    def to_bytes(self) -> bytes:
        text = self._text
        for field in sorted(self._edits, key=lambda field: -field.start):
            text = text[: field.start] + self._edits[field] + text[field.end :]
        return self._mark + text.encode(self._encoding)
