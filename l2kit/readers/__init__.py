"""Users' files → Panel."""

import inspect
from dataclasses import fields
from typing import Any

from l2kit._utils.files import FilePath
from l2kit.errors import InputError, require_choice
from l2kit.panel.choices import PanelOptions
from l2kit.panel.cohorts import Cohorts, build_cohorts
from l2kit.panel.container import Panel, build
from l2kit.readers.loading import Layout, loaded

__all__ = ["read_cohorts", "read_panel"]


def read_panel(
    path: FilePath,
    *,
    treated: Any = None,
    start: Any = None,
    pre_end: Any = None,
    controls: Any = None,
    unit: str | None = None,
    time: str | None = None,
    value: str | None = None,
    treatment: str | None = None,
    drop_incomplete: bool = False,
    layout: str | None = None,
    time_format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    first: Any = None,
    last: Any = None,
    where: dict[Any, Any] | None = None,
    exclude: Any = None,
    missing: Any = None,
    transform: str | None = None,
    adoption: str | None = None,
    skip_gaps: bool = False,
) -> Panel:
    """Read a long or wide panel from a CSV, TSV, Excel, Stata or Parquet file, zipped or not.

    The design, sample and column arguments are those of `Panel.from_frame`. Columns are
    inferred where that is unambiguous, and unit labels are always text. An ambiguous file raises
    an error that names the option to settle it: `layout` ("long", "time-down" or "time-across"),
    `time_format`, `decimal` ("." or ","), `encoding`, or `sheet`, which also names a file in a
    zip file. Lesson: `30_your_own_data`.
    """
    described = Layout(
        unit=unit,
        time=time,
        value=value,
        treatment=treatment,
        adoption=adoption,
        where=where,
        layout=layout,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
    )
    choices = PanelOptions(
        treated=treated,
        start=start,
        pre_end=pre_end,
        controls=controls,
        first=first,
        last=last,
        exclude=exclude,
        missing=missing,
        transform=transform,
        drop_incomplete=drop_incomplete,
        skip_gaps=skip_gaps,
        time_format=time_format,
    )
    with loaded(path, described, choices) as found:
        return build(*found)


def read_cohorts(path: FilePath, *, treatment: str | None = None, **options: Any) -> Cohorts:
    """Read a long file whose 0/1 `treatment` column turns on at different times.

    Or name as `adoption` a column of each unit's first treated period, in which 0, a blank, Inf
    or 9999 means never. An adopter that cannot be fitted is set aside with a warning.
    The `options` are those of `read_panel`, without `treated`, `start` and `pre_end`.
    Lesson: `42_staggered_adoption`.
    """
    common_start = ("treated", "start", "pre_end")
    if given := [name for name in common_start if name in options]:
        raise InputError(
            f"read_cohorts takes no {' or '.join(given)}: it reads each unit's start from the "
            "column named as treatment or adoption. For one common start, use l2kit.read_panel."
        )
    accepted = inspect.signature(read_panel).parameters.keys() - {"path", *common_start}
    for name in options:
        require_choice("option of read_cohorts,", name, sorted(accepted))
    described = {field.name: options.pop(field.name, None) for field in fields(Layout)}
    with loaded(
        path, Layout(**described | {"treatment": treatment}), PanelOptions(**options)
    ) as found:
        return build_cohorts(*found)
