"""Recognise the formats that l2kit does not read, and say how to convert each."""

import re
from pathlib import Path

from l2kit.errors import InputError

_WRITE_IN_R = 'write.csv({}, "panel.csv", row.names = FALSE)'
_WRITE_IN_PYTHON = '{}.to_csv("panel.csv", index=False)'
# The opening bytes of each format, its name, and the way to save it as CSV.
_FORMATS = [
    (
        rb"[XB]\n(\0\0\0[\2\3]|[\2\3]\0\0\0)|A\r?\n[23]\r?\n\d{6}\r?\n",
        "an R data file (RDS)",
        "in R, run " + _WRITE_IN_R.format("readRDS(FILE)"),
    ),
    (
        rb"RD[XAB][23]\r?\n",
        "an R workspace (RData)",
        "in R, run " + _WRITE_IN_R.format("get(load(FILE)[1])") + " for its first object",
    ),
    (
        rb"\$FL[23]@\(#\)|(?s:.{0,200})SPSS PORT FILE",
        "an SPSS file",
        "in SPSS, choose File > Export > CSV Data; or in R, run "
        + _WRITE_IN_R.format("haven::read_spss(FILE)"),
    ),
    (
        rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB",
        "a SAS file",
        "in Python, run " + _WRITE_IN_PYTHON.format("pandas.read_sas(FILE, encoding='latin-1')"),
    ),
    (
        rb"ARROW1\0\0|FEA1\0",
        "a Feather file",
        "in Python, run " + _WRITE_IN_PYTHON.format("pandas.read_feather(FILE)"),
    ),
]
_JSON = re.compile(rb'\s*((\[\s*)*\{\s*("[^"\n]*"\s*:|\})|\[\s*\[\s*["\d-]|\[\s*\]\s*$)')


def refuse_foreign(path: Path, name: str) -> None:
    """Raise an error if the file at `path`, which the user calls `name`, has such a format."""
    with path.open("rb") as file:
        head = file.read(1024)
    found = [(kind, how) for mark, kind, how in _FORMATS if re.match(mark, head)]
    # Remove any byte-order mark and zero bytes, so that one pattern matches UTF-8 and UTF-16.
    if _JSON.match(head.lstrip(b"\xef\xbb\xbf\xff\xfe").replace(b"\0", b"")):
        how = _WRITE_IN_PYTHON.format("pandas.read_json(FILE)")
        found.append(
            ("a JSON file", f"in Python, run {how}; for one record a line, set its lines option")
        )
    if found:
        kind, how = found[0]
        raise InputError(
            f"{name} is {kind}, which l2kit does not read. Save it as CSV first: "
            f"{how.replace('FILE', repr(name))}."
        )
