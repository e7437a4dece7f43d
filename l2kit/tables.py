"""Format summaries and tables as text, HTML, LaTeX and CSV.

Labels from the user's data are escaped, so that they are never interpreted as markup or formulas.
"""

import html
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from l2kit._utils.characters import latex_note, latex_text, printable
from l2kit._utils.files import FilePath, atomic_write
from l2kit._utils.rounding import is_rounding, to_precision, with_minus_signs
from l2kit.errors import InputError

# These CSS classes stop MathJax 2 and MathJax 3 from reading dollar signs in a label as
# mathematics.
_NO_MATH = "tex2jax_ignore mathjax_ignore"
_TABLE = f'class="{_NO_MATH}" style="margin-left:0; table-layout:auto"'
# The columns that a report rounds according to their row's standard error.
_ESTIMATES = ("ate", "effect", "estimate", "se", "lower", "upper")
# The columns that hold a chosen value, which has no uncertainty to round by.
_SETTINGS = ("tau", "tuning")
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?")


def number(value: Any, size: float | None = None, *, error: float | None = None) -> str:
    """Format with four decimals for everyday sizes, and four significant digits for the rest.

    In a report, round instead to what the standard `error` supports, or to three digits of `size`.
    """
    value = float(value)
    if is_rounding():
        return to_precision(value, (size or abs(value)) / 5 if error is None else error)
    return f"{value:.4f}" if 0.005 <= (size or abs(value)) < 1e6 else f"{value:.4g}"


def number_in_prose(value: float, error: float | None = None) -> str:
    """Format for a sentence: four significant digits, or in a report as `number` does."""
    if is_rounding():
        return number(value, error=error)
    return f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def p_value(value: Any) -> str:
    decimals = 3 if is_rounding() else 4
    least = 10.0**-decimals
    return f"< {least:.{decimals}f}" if value < least else f"{float(value):.{decimals}f}"


def _cell(value: Any, size: float | None = None, error: float | None = None) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).replace(" 00:00:00", "")
    if isinstance(value, int | np.integer):
        return with_minus_signs(str(value))
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isinf(value) and not is_rounding():
        return "∞" if value > 0 else "-∞"
    return number(value, size, error=error)


def _flat(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    """Turn the index into ordinary columns, and flatten the column labels to one level."""
    frame = pd.DataFrame(table)
    counts_rows = frame.index.names == [None] and isinstance(frame.index, pd.RangeIndex)
    frame = frame.reset_index(drop=counts_rows, allow_duplicates=True)
    headings = [
        " ".join(str(part) for part in name if part != "") if isinstance(name, tuple) else str(name)
        for name in frame.columns
    ]
    return frame.set_axis(headings, axis="columns")


def _standard_errors(frame: pd.DataFrame) -> list[float | None]:
    """Find each row's standard error, from its column or else from the row's interval."""
    numbers = frame.loc[:, ~frame.columns.duplicated()].select_dtypes(float)
    numbers = numbers.reindex(columns=list(_ESTIMATES))
    estimate = numbers["ate"].fillna(numbers["effect"]).fillna(numbers["estimate"])
    estimate = estimate.fillna((numbers["lower"] + numbers["upper"]) / 2)
    # Use the nearer bound, since the width of a lopsided interval could round that bound to zero.
    margin = numbers[["lower", "upper"]].sub(estimate, axis="index").abs().min(axis="columns")
    errors = numbers["se"].fillna(margin / 2)
    return [error if np.isfinite(error) else None for error in errors]


def _labels(column: pd.Series) -> list[str]:
    """Format numbers that name a row or a setting, so that no two of them look the same."""
    values = column.dropna().unique()
    is_short = all(f"{value:.8g}" == f"{value:.12g}" for value in values)
    digits = 8 if is_short else 4
    while digits < 12 and len({f"{value:.{digits}g}" for value in values}) < len(values):
        digits += 1
    return [
        with_minus_signs(f"{value:.{digits}g}") if np.isfinite(value) else _cell(value)
        for value in column.to_numpy(dtype=float)
    ]


def _measurements(column: pd.Series, errors: Sequence[float | None]) -> list[str]:
    """Format real numbers by the column's largest value, so that the decimal points line up."""
    sizes = column[np.isfinite(column)].abs()
    size = sizes.max()
    if is_rounding() and sizes.any():
        # One huge value, such as the error of a method that fails, must not round the rest to zero.
        size = min(size, 10 * sizes[sizes > 0].quantile(0.5, interpolation="lower"))
    pairs = zip(column.to_numpy(dtype=float), errors, strict=True)
    return [_cell(value, max(size, abs(value)), error) for value, error in pairs]


def _has_fixed_decimals(p_values: pd.Series) -> bool:
    """A column of only tiny p-values keeps its significant digits, except in a report."""
    return p_values.dropna().between(0, 1).all() and (is_rounding() or p_values.max() >= 0.005)


def _formatted(table: pd.DataFrame | pd.Series) -> tuple[list[str], list[list[str]], list[bool]]:
    """Return the headings, the rows as text, and whether each column is numeric."""
    frame, columns = _flat(table), []
    errors = _standard_errors(frame)
    n_index_columns = frame.shape[1] - pd.DataFrame(table).shape[1]
    for position, (name, column) in enumerate(frame.items()):
        own = errors if name in _ESTIMATES else [None] * len(column)
        if column.dtype.kind != "f":
            columns.append([_cell(v, error=error) for v, error in zip(column, own, strict=True)])
        elif position < n_index_columns or name in _SETTINGS:
            columns.append(_labels(column))
        elif name == "p" and _has_fixed_decimals(column):
            columns.append(["" if np.isnan(p) else p_value(p) for p in column])
        else:
            columns.append(_measurements(column, own))
    numeric = [kind.kind in "fiu" for kind in frame.dtypes]
    return list(frame.columns), [list(row) for row in zip(*columns, strict=True)], numeric


def text_html(text: str, tag: str = "p") -> str:
    return f'<{tag} class="{_NO_MATH}">{_escaped(text)}</{tag}>'


def _escaped(text: object) -> str:
    # JupyterLab ignores the classes above, but never pairs dollar signs across elements.
    return html.escape(str(text)).replace("$", "<span>$</span>")


def table_html(table: pd.DataFrame | pd.Series) -> str:
    headings, rows, numeric = _formatted(table)
    sides = ["right" if is_number else "left" for is_number in numeric]

    def line(cells: list[str], tag: str) -> str:
        parts = zip(cells, sides, strict=True)
        inner = (f'<{tag} style="text-align:{s}">{_escaped(c)}</{tag}>' for c, s in parts)
        return f"<tr>{''.join(inner)}</tr>"

    head, body = line(headings, "th"), "\n".join(line(cells, "td") for cells in rows)
    return f"<table {_TABLE}><thead>{head}</thead><tbody>\n{body}</tbody></table>"


def table_text(table: pd.DataFrame | pd.Series) -> str:
    headings, rows, _ = _formatted(table)
    return pd.DataFrame(rows, columns=headings).to_string(index=False)


def table_latex(table: pd.DataFrame | pd.Series) -> str:
    headings, rows, numeric = _formatted(table)

    def cell(text: str, is_number: bool) -> str:
        if is_number:
            return (
                text.replace("∞", r"$\infty$")
                .replace("-", "−")
                .replace("−", "$-$")
                .replace("<", "$<$")
            )
        return latex_text(text)

    columns = "".join("r" if is_number else "l" for is_number in numeric)
    head = " & ".join(latex_text(heading) for heading in headings) + r" \\"
    body = [" & ".join(map(cell, cells, numeric)) + r" \\" for cells in rows]
    lines = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule", *body]
    text = "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
    return latex_note(text) + text


def spreadsheet_text(value: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    if not isinstance(value, str) or _PLAIN_NUMBER.fullmatch(value):
        return value
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def table_csv(table: pd.DataFrame | pd.Series) -> str:
    frame = _flat(table).rename(columns=spreadsheet_text)
    for position, kind in enumerate(frame.dtypes):
        if pd.api.types.is_string_dtype(kind) or isinstance(kind, pd.CategoricalDtype):
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(spreadsheet_text))
    return frame.to_csv(index=False, lineterminator="\n")


def export_table(table: pd.DataFrame | pd.Series, path: FilePath) -> None:
    """Write a table as CSV, LaTeX or HTML.

    CSV keeps full precision, and text that a spreadsheet would run as a formula gets a leading
    apostrophe. LaTeX needs only booktabs, and pdflatex sets Latin and Greek letters and common
    symbols. A label in another script needs xelatex or lualatex, with fontspec and a font that has
    it; a comment in the file then says so.

    Parameters
    ----------
    table : pandas.DataFrame
        The table.
    path : str or Path
        The file to write. Its ending, ``.csv``, ``.tex`` or ``.html``, sets the format.
    """
    writers = {".csv": table_csv, ".tex": table_latex, ".html": table_html}
    writer = writers.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"Cannot tell the format of {path}. End the name in .csv, .tex or .html.")
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError("Expected a DataFrame, such as fit.table() or the result of compare().")
    with atomic_write(path) as scratch:
        scratch.write_text(writer(table), encoding="utf-8")


class Summary(str):
    """Plain text that a notebook shows as a table."""

    _html: str
    sections: Sequence["Summary"] = ()

    @classmethod
    def of(
        cls,
        title: str,
        facts: Mapping[str, str] | None = None,
        table: pd.DataFrame | None = None,
        notes: Sequence[str] = (),
        *,
        paragraphs: Sequence[str] = (),
        rule: str = "=",
    ) -> "Summary":
        lines = [title, rule * len(title)] if title else []
        parts = [f"<p>{text_html(title, 'strong')}</p>"] if title else []
        for paragraph in map(with_minus_signs, paragraphs):
            lines += [textwrap.fill(paragraph, 88), ""]
            parts.append(text_html(paragraph))
        if facts:
            facts = {name: with_minus_signs(value) for name, value in facts.items()}
            width = max(map(len, facts))
            lines += [f"{name:<{width}}  {value}" for name, value in facts.items()]
            left = 'style="text-align:left"'
            rows = (
                f"<tr><th {left}>{_escaped(name)}</th><td {left}>{_escaped(value)}</td></tr>"
                for name, value in facts.items()
            )
            parts.append(f"<table {_TABLE}>{''.join(rows)}</table>")
        if table is not None:
            lines += ["", table_text(table)]
            parts.append(table_html(table))
        for note in map(with_minus_signs, notes):
            lines += ["", textwrap.fill(f"Note: {note}", 88)]
            parts.append(text_html(f"Note: {note}"))
        return cls._made("\n".join(lines).strip("\n"), parts)

    @classmethod
    def joined(cls, sections: Sequence["Summary"]) -> "Summary":
        whole = cls._made("\n\n".join(sections), [section._repr_html_() for section in sections])
        whole.sections = sections
        return whole

    @classmethod
    def _made(cls, text: str, parts: Sequence[str]) -> "Summary":
        summary = cls(text)
        summary._html = "\n".join(parts)
        return summary

    def __str__(self) -> str:
        return printable(self[:])

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html
