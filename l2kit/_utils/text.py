"""Text from users' files: decoding it, and comparing labels.

The panel readers and the grader both need these. They are here so that the grader does not
import the readers, and with them the solver, which would double its time to start.
"""

import codecs
from collections.abc import Sequence
from typing import Any

from l2kit.errors import InputError, warn

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "gb18030",
    "big5",
    "cp932",
    "cp949",
    "mac_roman",
    "cp850",
)


def decode(data: bytes, encoding: str | None, names: Sequence[str], partial: bool = False) -> str:
    """Decode a file's bytes.

    If the encoding is unknown and is not UTF-8, choose a code page in which the non-ASCII `names`
    of the treated units occur. If `partial`, the bytes are only the start of the file, so decoding
    errors are ignored.
    """
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if not (encoding or marked) and b"\0" in data[:200]:
        marked = "utf-16-be" if data[:400:2].count(0) > data[1:400:2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or marked or "utf-8", "ignore" if partial else "strict")
    except (UnicodeDecodeError, LookupError) as error:
        if encoding or marked:
            raise InputError(
                f"The file is not text in {encoding or marked} ({error}). Name the right encoding "
                "(--encoding), or save it again as CSV."
            ) from None
    telling = [name.casefold() for name in names if not name.isascii()]
    for page in _CODE_PAGES if telling else ():
        text = data.decode(page, errors="replace")
        if "\ufffd" not in text and all(name in text.casefold() for name in telling):
            return text
    warn(
        "The file is not UTF-8, so it was read as Windows-1252. If names look wrong, give its "
        "encoding (--encoding), such as cp1251 or gb18030."
    )
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def normalize_label(label: Any) -> str:
    """Remove differences of letter case and spacing from a label."""
    return " ".join(str(label).split()).casefold()
