"""Time labels: from the way people write them to an index that sorts as time."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from l2kit.errors import InputError, listing
from l2kit.panel.units import fold

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, 9)
}
_YEAR, _SEP, _NAME = r"(?P<y>[12]\d{3})", r"[-/.:_, ]*", r"(?P<b>[a-z]{3,9})"
_CLOCK = r"(?:[ t]0?0:00(?::00(?:\.0+)?)?)?"
_CALENDAR = [
    re.compile(pattern)
    for pattern in (
        rf"(?:yr|y|x|fy ?)?{_YEAR}(?: ?\[yr\d{{4}}\])?",
        rf"{_YEAR}{_SEP}q ?0?(?P<q>[1-4])(?: ?\[yr\w+\])?",
        rf"q(?P<q>[1-4]){_SEP}{_YEAR}",
        rf"{_YEAR}(?:{_SEP}m ?|[-/])(?P<m>\d\d?)(?: ?\[yr\w+\])?",
        rf"(?P<m>\d\d?)[-/]{_YEAR}",
        rf"{_NAME}{_SEP}{_YEAR}",
        rf"{_YEAR}{_SEP}{_NAME}",
        rf"{_YEAR}[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_CLOCK}",
        rf"(?P<d>\d\d?){_SEP}{_NAME}{_SEP}{_YEAR}{_CLOCK}",
        rf"{_NAME}{_SEP}(?P<d>\d\d?)[-/, ]+{_YEAR}{_CLOCK}",
    )
]
_NUMBER = re.compile(r"[-+]?\d{1,15}(?:[.,]\d+)?")
_DAY_AND_MONTH = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.]{_YEAR}{_CLOCK}")
_ISO_INSTANT = re.compile(r"\d{4}-\d\d-\d\d[ t]\d\d:\d\d[\d:.+z-]*")
_TWO_DIGIT_YEAR = re.compile(r"(?:\d\d?[-/. ])?(?:\d\d?[-/.]\d\d?|[a-z]{3})[-/. ]\d\d")
_FORMAT_HINT = "Name the layout with time_format (--time-format)"


def time_text(label: Any) -> str:
    """A label as people write it: a date has no clock unless it needs one."""
    if isinstance(label, datetime.datetime | np.datetime64):
        return str(pd.Timestamp(label)).replace(" 00:00:00", "")
    if isinstance(label, float | np.floating) and float(label).is_integer():
        return str(int(label))
    return str(label)


def label_key(label: Any) -> str:
    """A label as text, without the differences of case and spacing."""
    return fold(time_text(label))


def looks_like_time(label: Any) -> bool:
    """Whether a label on its own reads as a calendar period or a date. 1, 2, 3 do not."""
    text = label_key(label)
    patterns = (_DAY_AND_MONTH, _ISO_INSTANT, _TWO_DIGIT_YEAR)
    return (
        any(pattern.fullmatch(text) for pattern in patterns)
        or re.fullmatch(r"(1[6-9]|2[01])\d\d([.,]\d+|(0[1-9]|1[0-2])([0-3]\d)?)", text) is not None
        or _calendar_label(text) is not None
    )


def parse_times(labels: Sequence[Any] | pd.Index, time_format: str | None = None) -> pd.Index:
    """Years and counters as numbers, quarters and months as periods, days as dates.

    The labels are read together, since one alone (2004.1, 01/02/2004) may not tell its layout.
    """
    index = pd.Index(labels)
    if index.hasnans:
        raise InputError("Some rows have no time label. Give each a period, or remove them.")
    if index.dtype == object:
        index = pd.Index(list(index))
    if isinstance(index, pd.PeriodIndex):
        return index
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None)
    texts = [label_key(label) for label in index]
    if time_format is not None:
        return _with_format(texts, time_format)
    if all(map(_NUMBER.fullmatch, texts)):
        return _from_numbers(np.array([float(text.replace(",", ".")) for text in texts]))
    order = _day_month_order(texts)
    parsed = [_calendar_label(_DAY_AND_MONTH.sub(order, text)) for text in texts]
    if unread := [str(raw) for raw, label in zip(index, parsed, strict=True) if label is None]:
        raise InputError(
            f"Cannot read {listing(map(repr, unread))} as time. Write periods as 2004, 2004Q1, "
            f"2004-01 or 2004-01-31, with the year in full. {_FORMAT_HINT} otherwise, "
            "for example '%d/%m/%y' or '%b-%y'."
        )
    kinds = {getattr(label, "freqstr", type(label)): label for label in parsed}
    if len(kinds) > 1:
        raise InputError(
            f"The time labels mix frequencies, such as {listing(map(time_text, kinds.values()))}. "
            "Keep the rows of one frequency."
        )
    return pd.Index(parsed)


def _calendar_label(text: str) -> Any:
    """The year, period or date that `text` names, or None."""
    try:
        for pattern in _CALENDAR:
            if not (match := pattern.fullmatch(text)):
                continue
            parts = match.groupdict()
            year = int(parts["y"])
            if "q" in parts:
                return pd.Period(year=year, quarter=int(parts["q"]), freq="Q")
            if parts.keys() == {"y"}:
                return year
            month = _MONTHS[parts["b"]] if "b" in parts else int(parts["m"])
            day = pd.Timestamp(year, month, int(parts.get("d", 1)))
            return day if "d" in parts else day.to_period("M")
        if _ISO_INSTANT.fullmatch(text):
            return pd.Timestamp(text.upper()).tz_localize(None)
    except (KeyError, ValueError):
        pass
    return None


def _day_month_order(texts: list[str]) -> str:
    """The substitution that puts dates such as 31/01/2004 in ISO order."""
    matches = [match for text in texts if (match := _DAY_AND_MONTH.fullmatch(text))]
    if any(int(match[1]) > 12 for match in matches):
        return r"\3-\2-\1"
    unclear = [match[0] for match in matches if int(match[1]) != int(match[2])]
    if unclear and not any(int(match[2]) > 12 for match in matches):
        mark = next(character for character in unclear[0] if not character.isdigit())
        raise InputError(
            f"Dates such as {unclear[0]!r} are ambiguous: the day or the month could come first. "
            f"{_FORMAT_HINT}: '%d{mark}%m{mark}%Y' or '%m{mark}%d{mark}%Y'."
        )
    return r"\3-\1-\2"


def _periods(years: Any, steps: Any, freq: str) -> pd.PeriodIndex:
    field = "quarter" if freq == "Q" else "month"
    fields = {"year": np.asarray(years, int), field: np.rint(steps).astype(int)}
    return pd.PeriodIndex.from_fields(**fields, freq=freq)


def _from_numbers(values: Any) -> pd.Index:
    def all_years(years: Any) -> bool:
        return bool(((years >= 1600) & (years < 2200)).all())

    def all_steps(steps: Any, first: int, last: int, within: float = 1e-6) -> bool:
        nearest = np.rint(steps)
        return bool(
            ((abs(steps - nearest) < within) & (nearest >= first) & (nearest <= last)).all()
        )

    years, fraction = np.divmod(values, 1)
    if not fraction.any():
        whole = values.astype(np.int64)
        years, months = np.divmod(whole, 100)
        if all_years(years) and all_steps(months, 1, 12):
            if set(months) == {1, 2, 3, 4} and len(set(years)) > 1:
                raise InputError(
                    f"Labels such as {whole[0]} end in 01 to 04 only, so they could be quarters "
                    f"or months. {_FORMAT_HINT}: '%Y%q' or '%Y%m'."
                )
            return _periods(years, months, "M")
        if all_years(whole // 10_000):
            dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
            if not dates.hasnans:
                return dates
        _refuse_unsortable(set(whole.tolist()))
        return pd.Index(whole)
    if not all_years(years):
        return pd.Index(values)
    if all_steps(4 * fraction, 0, 3):
        return _periods(years, 4 * fraction + 1, "Q")
    if all_steps(10 * fraction, 1, 4):
        return _periods(years, 10 * fraction, "Q")
    if all_steps(100 * fraction, 1, 12) and fraction.max() > 0.045:
        return _periods(years, 100 * fraction, "M")
    if all_steps(12 * fraction, 0, 11, within=0.061):
        return _periods(years, 12 * fraction + 1, "M")
    raise InputError(
        f"The decimals in time labels such as {values[fraction.argmax()]} are neither clearly "
        f"quarters nor months. {_FORMAT_HINT}: '%Y.%m' or '%Y.%q'."
    )


def _refuse_unsortable(numbers: set[int]) -> None:
    """Numbers that look like a counter but do not sort as time."""
    if {0, 99} <= numbers <= set(range(100)) and np.diff(sorted(numbers)).max() > 20:
        raise InputError(f"The time labels look like two-digit years. {_FORMAT_HINT}: '%y'.")
    months, years = zip(*(divmod(number, 10_000) for number in numbers), strict=True)
    if (
        len(set(months)) > 2
        and set(months) <= set(range(1, 13))
        and all(1900 <= y < 2100 for y in years)
    ):
        raise InputError(f"The time labels look like a month, then a year. {_FORMAT_HINT}: '%m%Y'.")


def _with_format(texts: list[str], time_format: str) -> pd.Index:
    """Parse with strptime's codes, and %q for a quarter."""
    dates = []
    for text in texts:
        try:
            date = datetime.datetime.strptime(text.zfill(2), time_format.replace("%q", "%m"))
            dates.append(date.replace(month=3 * date.month) if "%q" in time_format else date)
        except (ValueError, re.error):
            raise InputError(
                f"The time label {text!r} does not fit time_format {time_format!r}. "
                "Correct the label or the format."
            ) from None
    index = pd.DatetimeIndex(dates).tz_localize(None)
    if "%y" in time_format and {1969, 2068} <= set(index.year):
        # strptime turns 68 into 2068 and 69 into 1969; consecutive years share a century.
        years = np.unique(index.year)
        first_late = years[np.diff(years).argmax() + 1]
        index = index.where(index.year < first_late, index - pd.DateOffset(years=100))
    if re.search("%[djcxH]", time_format):
        return index
    if "%q" in time_format:
        return index.to_period("Q")
    return index.to_period("M") if re.search("%[mbB]", time_format) else index.year.astype("int64")


def locate(times: pd.Index, label: Any, role: str, pick: Callable[[Any], Any] = min) -> int:
    """The position of `label` in sorted `times`. A longer period gives its first or last part."""
    span = f"{time_text(times[0])} to {time_text(times[-1])}"
    try:
        before, inside = _compare(times, label)
    except (ValueError, TypeError):
        raise InputError(
            f"{role} {time_text(label)!r} does not read as a period of this panel, which runs "
            f"from {span}. Write it in that form."
        ) from None
    if inside.any():
        return int(pick(np.flatnonzero(inside)))
    if before.all() or not before.any():
        raise InputError(
            f"{role} {time_text(label)} is outside the sample, which runs from {span}. "
            "Choose a period inside it."
        )
    earlier, later = (time_text(times[before.sum() + step]) for step in (-1, 0))
    raise InputError(
        f"{role} {time_text(label)} is not a period of this panel. Choose {earlier} or {later}."
    )


def _decimal_as_month(times: pd.Index, label: Any) -> Any:
    """Alone, 2001.10 would read as the first quarter. Only a quarterly panel can mean that."""
    match = re.fullmatch(r"(\d{4})[.,](\d+)", label_key(label))
    if match is None or (isinstance(times, pd.PeriodIndex) and times.freqstr.startswith("Q")):
        return label
    if len(match[2]) != 2:
        raise ValueError(label)
    return f"{match[1]}-{match[2]}"


def _compare(times: pd.Index, label: Any) -> tuple[Any, Any]:
    """Which of `times` lie before `label`, and which within it."""
    if not isinstance(times, pd.PeriodIndex | pd.DatetimeIndex):
        number = float(label_key(label).replace(",", "."))
        return np.asarray(times < number), np.asarray(times == number)
    wanted = parse_times([_decimal_as_month(times, label)])[0]
    if isinstance(times, pd.PeriodIndex):
        # A fiscal quarter or a week prints in a form that only its own index understands.
        if (printed := np.asarray(times.astype(str) == time_text(label))).any():
            return ~printed, printed
        if isinstance(wanted, pd.Timestamp):
            wanted = wanted.to_period(times.freq)
        times = times.start_time
    if not isinstance(wanted, pd.Timestamp | pd.Period):
        wanted = pd.Period(year=int(wanted), freq="Y")
    elif isinstance(wanted, pd.Timestamp):
        wanted = wanted.to_period("D" if wanted == wanted.normalize() else "s")
    before = np.asarray(times < wanted.start_time)
    return before, ~before & np.asarray(times <= wanted.end_time)


def skips(times: pd.Index) -> Any:
    """True at each period that follows a hole in an otherwise regular index."""
    if isinstance(times, pd.DatetimeIndex):
        months = times.to_period("M")
        if not months.is_unique:  # Trading days skip weekends and holidays as a rule.
            return np.zeros(len(times), bool)
        times = months
    steps = np.diff(times.asi8 if isinstance(times, pd.PeriodIndex) else times.to_numpy())
    return np.r_[False, steps > 1.5 * np.median(steps)] if len(steps) else np.zeros(1, bool)
