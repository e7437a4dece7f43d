"""Write options in messages exactly as the user would type them."""

import re
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_IN_FORM = ContextVar("in_form", default=False)
_GIVEN: ContextVar[dict[str, Any] | None] = ContextVar("given", default=None)


def format_options(**options: Any) -> str:
    """Format options as ``first=1990 (--first 1990)``, or as the upload form's fields."""
    options = {name: _with_given(name, value) for name, value in options.items()}
    if _IN_FORM.get():
        return ", ".join(_as_field(name, value) for name, value in options.items())
    arguments = ", ".join(f"{name}={value!r}" for name, value in options.items())
    return f"{arguments} ({' '.join(_as_flags(name, value) for name, value in options.items())})"


@contextmanager
def advice_extends(**given: Any) -> Iterator[None]:
    """Within this block, merge the user's own values into the options that messages suggest.

    Otherwise a user who followed a suggestion such as ``exclude=["B"]`` would lose the
    ``exclude=["A"]`` that they had already given.
    """
    token = _GIVEN.set(given)
    try:
        yield
    finally:
        _GIVEN.reset(token)


def _with_given(name: str, value: Any) -> Any:
    given = (_GIVEN.get() or {}).get(name)
    if given is None or (name == "missing" and "none" in (value, *_items(given))):
        return value
    if isinstance(value, dict):
        return {**given, **value}
    return list({str(item): item for item in [*_items(given), *_items(value)]}.values())


def _items(value: Any) -> list[Any]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    return list(value) if isinstance(value, list | tuple | set) else [value]


def _words(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{column}={item}" for column, wanted in value.items() for item in _items(wanted)]
    return [str(item) for item in _items(value)]


def _as_flags(name: str, value: Any) -> str:
    flag = f"--{name.replace('_', '-')}"
    return flag if value is True else " ".join(f"{flag} {shlex.quote(w)}" for w in _words(value))


def _as_field(name: str, value: Any) -> str:
    return f"a tick at {name}" if value is True else f"“{'; '.join(_words(value))}” in {name}"


def read_conditions(texts: list[str]) -> dict[str, list[str]]:
    """Turn texts of the form COLUMN=VALUE into the dictionary that `where` takes."""
    conditions: dict[str, list[str]] = {}
    for text in texts:
        column, equals, wanted = text.partition("=")
        if not equals:
            raise ValueError(f"Write each condition of where as COLUMN=VALUE; got {text!r}.")
        conditions.setdefault(column.strip(), []).append(wanted.strip())
    return conditions


@contextmanager
def options_as_form_fields() -> Iterator[None]:
    token = _IN_FORM.set(True)
    try:
        yield
    finally:
        _IN_FORM.reset(token)


def without_flags(message: str) -> str:
    return re.sub(r" \(--[a-z-]+\)", "", message)
