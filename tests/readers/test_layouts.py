"""Publishers' layouts, filled with a made-up panel."""

import numpy as np
import pandas as pd
import pytest
from made_up import ACROSS, WIDE, assert_right, read
from made_up_layouts import CASES, UNSAID

import l2kit


@pytest.mark.parametrize("name", CASES)
def test_layouts(tmp_path, name):
    content, options = CASES[name]
    assert_right(read(tmp_path, content, **options)[0])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("stacked", {}, r"2 tables: 'Gross', 'Net'.*--where table=Gross"),
        ("fields over tickers", {}, "--where Price=Open"),
        ("one series of a joined key", {}, "--where unit=T"),
        ("two series of named years", {}, "--value gdp"),
        ("one of a zip's files", {}, "a.csv, b.csv.*--sheet"),
        ("year and week", {"start": 2021}, "such as 2021-W1"),
        ("treat alone", UNSAID | {"treatment": "treat"}, "every period.*--start"),
    ],
)
def test_what_is_open_is_asked(tmp_path, name, options, message):
    with pytest.raises(l2kit.InputError, match=message):
        read(tmp_path, CASES[name][0], **options)


@pytest.mark.parametrize("mark", ["(D)", ":", ": c", "[x]"])
def test_marks_for_a_withheld_value(tmp_path, mark):
    table = WIDE.astype(object).mask(np.eye(16, 5, 4, dtype=bool), mark)
    assert read(tmp_path, table, drop_incomplete=True)[0].dropped == ["Fir"]


@pytest.mark.parametrize("scale", ["k", "m", "bn"])
def test_a_scale_is_no_flag(tmp_path, scale):
    with pytest.raises(l2kit.InputError, match="not numbers"):
        read(tmp_path, WIDE.assign(Fir=WIDE["Fir"].map(f"{{}} {scale}".format)))


def test_a_first_unit_without_values_is_not_lost_in_silence(tmp_path):
    table = pd.concat([ACROSS[:1].mul(np.nan).rename(index={"Ash": "Oak"}), ACROSS])
    assert "'Oak'" in read(tmp_path, table)[1]
    with pytest.raises(l2kit.InputError, match="missing for Oak"):
        read(tmp_path, table, treated="Oak")
