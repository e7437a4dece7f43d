"""Parse numbers with thousands separators, currency signs and flags.

A file is assumed to use the same decimal mark throughout.
"""

import re
from numbers import Number
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import InputError, counted, listing, warn

_SYMBOLS = "%$€£¥₹₩₽₺₪₫₱₦"
# Letters that flag a value as a break in the series, an estimate, provisional and so on. They
# exclude k, m and bn, which would change the value's scale.
FLAG = "(?:b[cdefprsuz]{0,2}|[cdefnprsuz][bcdefnprsuz]{0,2})"
_FLAGGED = rf"(?: {FLAG}|[cdefprsu]{{1,3}}| ?\({FLAG}\)| ?\[{FLAG}\]| ?\*+)"
_CURRENCY = rf"[A-Z]{{0,3}}[{_SYMBOLS}]|[A-Z]{{3}}|kr\.?|zł|Kč"
_LOOSE = re.compile(
    rf"[-+−–]?(?:[A-Z]{{0,3}}[{_SYMBOLS}])? ?[-−]?[.,]?\d[\d.,'’ ]*([eE][-+]?\d+)? ?[{_SYMBOLS}]?"
    rf"{_FLAGGED}?|(?i:[-+]?inf(inity)?)"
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


def read_numbers(
    cells: pd.Series, decimal: str | None, delimiter: str | None, whole_file: pd.Series
) -> pd.Series:
    """Convert the cells that are numbers, and leave the rest for the panel to report as errors."""
    if cells.dtype != object:
        return cells
    values = cells.to_numpy(copy=True)
    places, texts = _texts(values)
    if (flagged := texts.str.contains(rf"\d{_FLAGGED}$")).any():
        examples = listing(map(repr, texts[flagged].drop_duplicates()), 3)
        warn(
            f"There is a flag on {counted(flagged.sum(), 'value')}, as in {examples}. The numbers "
            "were used, and the flags ignored."
        )
    texts = _bare(texts)
    valid = _valid(texts)
    if decimal is None and len(whole_file) > len(cells) and (valid["."] == valid[","]).all():
        # The selected cells fit either decimal mark, so look at the rest of the file.
        rest = _valid(_bare(_texts(whole_file.to_numpy())[1]))
        marks = [mark for mark, other in (".,", ",.") if (rest[mark] & ~rest[other]).any()]
        decimal = marks[0] if len(marks) == 1 else None
    decimal = decimal or _decimal_mark(texts, valid, delimiter)
    plain = texts[valid[decimal]].str.replace(f"[{_GROUPERS[decimal]}]", "", regex=True)
    values[places[valid[decimal]]] = [float(text.replace(",", ".")) for text in plain.tolist()]
    return pd.Series(values, cells.index, dtype=object).infer_objects()


def _texts(values: Any) -> tuple[Any, pd.Series]:
    places = np.flatnonzero([isinstance(cell, str) for cell in values])
    return places, pd.Series(values[places], dtype="string").str.replace("[−–]", "-", regex=True)


def _bare(texts: pd.Series) -> pd.Series:
    """Strip flags from numbers, and a currency sign if every number has the same one.

    A sign that only some numbers have is kept, because they may be in different currencies.
    """
    texts = texts.str.replace(rf"(\d){_FLAGGED}$", r"\1", regex=True)
    numbers = texts[texts.str.contains(r"\d")]
    sign = re.search(_CURRENCY, numbers.iloc[0]) if len(numbers) else None
    if sign and numbers.str.contains(sign[0], regex=False).all():
        texts = texts.str.replace(f" ?{re.escape(sign[0])} ?", "", regex=True)
    return texts


def _valid(texts: pd.Series) -> dict[str, Any]:
    return {mark: texts.str.fullmatch(_pattern(mark)).to_numpy(bool) for mark in _GROUPERS}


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
        warn(message)
    elif len(commas) or (
        len(points) and delimiter != "," and (delimiter == ";" or len(points) < len(numbers))
    ):
        example = (commas if len(commas) else points).iloc[0]
        raise InputError(
            f"Numbers such as {example!r} are ambiguous: the separator could mark decimals or "
            f"thousands. {settle}"
        )
    elif len(points) and delimiter != ",":
        message = f"The point in {points.iloc[0]!r} was read as a decimal mark. {settle}"
        warn(message)
    return "."
