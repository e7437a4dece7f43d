"""Numbers as spreadsheets write them. One convention holds for a whole file."""

import re
import warnings
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import DataWarning, InputError

_SYMBOLS = "%$€£¥"
_LOOSE = re.compile(
    rf"[-+−–]?[{_SYMBOLS}]? ?[-−]?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)? ?[{_SYMBOLS}]?|[-+]?inf(inity)?",
    re.IGNORECASE,
)
_GROUPERS = {".": ",'’ ", ",": ".'’ "}


def looks_like_number(cell: Any) -> bool:
    return isinstance(cell, Number) or (
        isinstance(cell, str) and _LOOSE.fullmatch(cell) is not None
    )


def _pattern(decimal: str) -> str:
    group, point = f"[{_GROUPERS[decimal]}]", f"[{decimal}]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}})"
    return rf"[-+]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


def read_numbers(cells: pd.Series, decimal: str | None, delimiter: str | None) -> pd.Series:
    """Convert the cells that are numbers. The rest stay, for the panel to report by name."""
    if cells.dtype != object:
        return cells
    values = cells.to_numpy(copy=True)
    places = np.flatnonzero([isinstance(cell, str) for cell in values])
    texts = pd.Series(values[places], dtype="string").str.replace("[−–]", "-", regex=True)
    has_digits = texts.str.contains(r"\d")
    for symbol in _SYMBOLS:  # A symbol on only some cells may mean mixed units, so it stays.
        if has_digits.any() and texts[has_digits].str.contains(symbol, regex=False).all():
            texts = texts.str.replace(symbol, "", regex=False).str.strip()
    valid = {mark: texts.str.fullmatch(_pattern(mark)).to_numpy(bool) for mark in _GROUPERS}
    decimal = decimal or _decimal_mark(texts, valid, delimiter)
    plain = texts[valid[decimal]].str.replace(f"[{_GROUPERS[decimal]}]", "", regex=True)
    values[places[valid[decimal]]] = [float(text.replace(",", ".")) for text in plain.tolist()]
    return pd.Series(values, cells.index, dtype=object).infer_objects()


def _decimal_mark(texts: pd.Series, valid: dict[str, Any], delimiter: str | None) -> str:
    only_point, only_comma = texts[valid["."] & ~valid[","]], texts[valid[","] & ~valid["."]]
    if len(only_point) and len(only_comma):
        raise InputError(
            f"The numbers mix decimal marks, as in {only_point.iloc[0]!r} and "
            f"{only_comma.iloc[0]!r}. Write them all one way."
        )
    if len(only_point) or len(only_comma):
        return "." if len(only_point) else ","
    numbers = texts[valid["."]]
    points, commas = (numbers[numbers.str.contains(mark, regex=False)] for mark in ".,")
    settle = "Give the decimal mark with decimal (--decimal), '.' or ','."
    if delimiter == "," and len(commas):
        message = f"The comma in {commas.iloc[0]!r} was read as marking thousands. {settle}"
        warnings.warn(message, DataWarning, stacklevel=2)
    elif len(commas) or (
        len(points) and delimiter != "," and (delimiter == ";" or len(points) < len(numbers))
    ):
        example = (commas if len(commas) else points).iloc[0]
        raise InputError(
            f"Numbers such as {example!r} are ambiguous: decimals or thousands? {settle}"
        )
    elif len(points) and delimiter != ",":
        message = f"The point in {points.iloc[0]!r} was read as a decimal mark. {settle}"
        warnings.warn(message, DataWarning, stacklevel=2)
    return "."
