"""A file of any supported kind, as one table with named columns."""

import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from l2kit.errors import InputError, listing
from l2kit.panel.units import find_labels
from l2kit.readers import sheets, text

MAX_BYTES = 500 * 2**20
MAX_FILE_CELLS = 50_000_000


@dataclass(frozen=True, eq=False)
class Source:
    table: pd.DataFrame
    delimiter: str | None = None


def read_source(
    path: Path, encoding: str | None, sheet: str | None, names: Sequence[str]
) -> Source:
    """The first bytes tell the kind of file, since its name may not."""
    try:
        _within(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            magic = file.read(11)
        if magic.startswith(b"PAR1"):
            return Source(_typed(_parquet(path)))
        if magic == b"<stata_dta>" or path.suffix.lower() == ".dta":
            return Source(_typed(_stata(path)))
        if magic.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            return Source(_excel(path, sheet))
        if magic.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02")):
            raise InputError(f"{path} is netCDF. Open it with l2kit.load_panel or l2kit.load_fit.")
        data = path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"Cannot open {path}: {error.strerror}. Check the path.") from None
    except Exception as error:  # Each library has its own errors for a damaged file.
        raise InputError(
            f"{path} is damaged, or is not a CSV, TSV, Excel, Stata or Parquet file "
            f"({type(error).__name__}: {error}). Save it again, unzipped and with no password."
        ) from error
    rows, delimiter = text.split_rows(text.decode(data, encoding, names), MAX_FILE_CELLS)
    width = max(map(len, rows))
    _within(len(rows) * width, MAX_FILE_CELLS, "cells")
    for row in rows:
        row += [""] * (width - len(row))
    return Source(sheets.find_table(pd.DataFrame(rows, dtype=object)), delimiter)


def _within(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"The file holds {count:,} {what}; the limit is {limit:,}. Keep only the units, "
            "periods and columns that you need."
        )


def _typed(frame: pd.DataFrame) -> pd.DataFrame:
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.rename_axis([name or "index" for name in frame.index.names]).reset_index()
    elif (len(frame) and not isinstance(frame.index, pd.RangeIndex)) or frame.index.min() > 1:
        frame = frame.reset_index(names="")
    for position, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.CategoricalDtype) or pd.api.types.is_string_dtype(kind):
            frame.isetitem(position, sheets.tidy(frame.iloc[:, position].astype(object)))
    return frame.set_axis([sheets.heading(name) for name in frame.columns], axis="columns")


def _parquet(path: Path) -> pd.DataFrame:
    from pyarrow import parquet

    shape = parquet.read_metadata(path)
    _within(shape.num_rows * shape.num_columns, MAX_FILE_CELLS, "cells")
    return pd.read_parquet(path)


def _stata(path: Path) -> pd.DataFrame:
    with pd.read_stata(path, iterator=True) as reader:
        frame = reader.read()
        formats = getattr(reader, "_fmtlist", [])
    # pandas turns Stata's years, quarters and months into dates; turn them back.
    for name, layout in zip(frame.columns, formats, strict=False):
        if layout.startswith(("%tq", "%tm")):
            frame[name] = frame[name].dt.to_period(layout[2].upper())
        elif layout.startswith("%ty"):
            frame[name] = frame[name].dt.year
    return frame


def _excel(path: Path, sheet: str | None) -> pd.DataFrame:
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            _within(sum(item.file_size for item in archive.infolist()), MAX_BYTES, "bytes unzipped")
    with path.open("rb") as file, pd.ExcelFile(file, engine="calamine") as book:
        names = (
            book.sheet_names
            if sheet is None
            else find_labels(pd.Index(book.sheet_names), sheet, "sheet")
        )
        grids = {
            name: pd.read_excel(book, name, header=None, dtype=object, na_filter=False)
            for name in names
        }
    tables: dict[Any, pd.DataFrame] = {}
    for name, grid in grids.items():
        try:
            tables[name] = sheets.find_table(grid)
        except InputError:
            if len(grids) == 1:
                raise
    if len(tables) != 1:
        raise InputError(
            f"{len(tables)} of the sheets ({listing(grids)}) hold a table of numbers. "
            "Name the one to read with sheet (--sheet)."
        )
    return next(iter(tables.values()))
