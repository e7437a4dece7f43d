"""Format summaries and tables as text, HTML, LaTeX and CSV.

Labels from the user's data are escaped, so that they are never interpreted as markup or formulas.
"""

import html
import re
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from l2kit._utils.characters import latex_note, latex_text, printable
from l2kit._utils.files import FilePath, atomic_write
from l2kit._utils.formatting import columns_as_text
from l2kit._utils.rounding import with_minus_signs
from l2kit.errors import InputError

# These CSS classes stop MathJax 2 and MathJax 3 from reading dollar signs in a label as
# mathematics.
_NO_MATH = "tex2jax_ignore mathjax_ignore"
_TABLE = f'class="{_NO_MATH}" style="margin-left:0; table-layout:auto"'
_PLAIN_NUMBER = re.compile(r"[-+]?\d*\.?\d+(e[-+]?\d+)?")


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


def _formatted(table: pd.DataFrame | pd.Series) -> tuple[list[str], list[list[str]], list[bool]]:
    """Return the headings, the rows as text, and whether each column is numeric."""
    frame = _flat(table)
    columns = columns_as_text(frame, n_labels=frame.shape[1] - pd.DataFrame(table).shape[1])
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
    text = table_in_format(table, path)
    with atomic_write(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


def table_in_format(table: pd.DataFrame | pd.Series, path: FilePath) -> str:
    """Return a table as text, in the format that the ending of `path` names."""
    writers = {".csv": table_csv, ".tex": table_latex, ".html": table_html}
    writer = writers.get(Path(path).suffix.lower())
    if writer is None:
        raise InputError(f"Cannot tell the format of {path}. End the name in .csv, .tex or .html.")
    if not isinstance(table, pd.DataFrame | pd.Series):
        raise InputError("Expected a DataFrame, such as fit.table() or the result of compare().")
    return writer(table)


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
