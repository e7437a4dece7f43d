"""A file's cells, under named columns."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Table:
    body: pd.DataFrame
    # Further header rows, turned on their side: a row for each column of the body.
    levels: pd.DataFrame | None = None
    notes: str = ""  # titles and footnotes
    delimiter: str | None = None
    # For each column, other spellings of its cells: Stata's numbers for labels, and its weeks.
    aliases: dict[str, dict[str, Any]] = field(default_factory=dict)
