"""Choosing units, periods and series, and the advice when none was chosen."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from made_up import ACROSS, DESIGN, LONG, WIDE, assert_right, read

import l2kit
from l2kit.cli import main

COLUMNS = {"unit": "place", "time": "year", "value": "sales"}
SEVERAL = pd.concat([LONG.assign(series="Cost", sales=-LONG["sales"]), LONG.assign(series="Sales")])


def from_file(folder, frame, **options):
    return read(folder, frame, **options)[0]


def from_frame(_, frame, **options):
    return l2kit.Panel.from_frame(frame, **COLUMNS | DESIGN | options)


either_way = pytest.mark.parametrize("build", [from_file, from_frame])


def rows(*cells):
    return pd.concat([LONG, pd.DataFrame(cells, columns=LONG.columns, dtype=object)])


@either_way
@pytest.mark.parametrize("cell", ["n.d.", "1,5", -999, np.nan])
@pytest.mark.parametrize(
    ("where", "option"),
    [
        (("Oak", 2003), {"exclude": "oak"}),
        (("Oak", "unknown"), {"controls": list(WIDE)[1:]}),
        (("Elm", 1990), {"first": 2001}),
        (("Ash", 2020), {"last": 2018}),
    ],
)
def test_what_is_left_out_cannot_stop_a_read(tmp_path, build, cell, where, option):
    assert_right(build(tmp_path, rows((*where, cell), (*where, cell)), **option))


def test_the_rest_of_a_file_can_settle_the_decimal_mark(tmp_path):
    content = "year;Ash;Elm;Fir\n" + "".join(
        f"{2008 + t};{t + 1},250;{t * t + 1},500;{t},5\n" for t in range(8)
    )
    assert read(tmp_path, content, exclude="Fir")[0].data[0, 0] == 1.25


def offers(error):
    """The options in a message, as a user would paste them."""
    texts = re.findall(r"(?:give|as in) (\w+=.*?) \(--", str(error.value))
    assert texts
    return [eval(f"dict({text})") for text in texts]


@either_way
def test_several_series_name_the_column_that_tells_them_apart(tmp_path, build):
    with pytest.raises(l2kit.InputError, match=r"series \('Cost', 'Sales'\)") as error:
        build(tmp_path, SEVERAL)
    assert_right(build(tmp_path, SEVERAL, **offers(error)[0]), -WIDE)
    panel = build(tmp_path, SEVERAL, where={"Series": "sales"})
    assert_right(panel)
    with pytest.raises(l2kit.InputError, match="Did you mean 'Sales'"):
        build(tmp_path, SEVERAL, where={"series": "Sails"})


def test_two_columns_may_be_needed(tmp_path):
    table = pd.concat(
        [ACROSS.reset_index().assign(sex=s, age=a) for s in "FM" for a in ("young", "old")]
    )
    with pytest.raises(l2kit.InputError) as error:
        read(tmp_path, table)
    assert offers(error) == [{"where": {"sex": "F", "age": "young"}}]


def test_a_frame_with_two_levels_of_columns():
    frame = pd.concat({"Open": -WIDE, "Close": WIDE}, axis=1, names=["Price", "Ticker"])
    assert_right(l2kit.Panel.from_frame(frame, where={"Price": "Close"}, **DESIGN))


@pytest.mark.filterwarnings("ignore::l2kit.DataWarning")
@pytest.mark.parametrize("seed", range(20))
def test_every_window_on_offer_reads_and_the_longest_is_among_them(tmp_path, seed):
    rng = np.random.default_rng(seed)
    gaps = rng.random(WIDE.shape) < 0.12
    gaps[7:13, :2], gaps[0, 0] = False, True
    with pytest.raises(l2kit.InputError) as error:
        read(tmp_path, WIDE.mask(gaps))
    windows = [offer for offer in offers(error) if "skip_gaps" not in offer]
    lengths = [len(read(tmp_path, WIDE.mask(gaps), **offer)[0].times) for offer in windows]
    possible = [
        b - a
        for a in range(8)  # The default tuning needs five pre-periods.
        for b in range(13, 17)
        if not gaps[a:b, 0].any() and not gaps[a:b, 1:].any(axis=0).all()
    ]
    assert max(lengths) == max(possible)


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("log", np.log(WIDE)),
        ("difference", WIDE.diff()[1:]),
        ("growth", 100 * WIDE.pct_change()[1:]),
        ("yearly_growth", 100 * WIDE.pct_change(4)[4:]),
    ],
)
def test_transforms_are_applied_and_recorded(tmp_path, transform, expected):
    quarters = pd.period_range("2001Q1", periods=16, freq="Q", name="quarter")
    panel, _ = read(tmp_path, WIDE.set_axis(quarters), start="2004Q1", transform=transform)
    assert_right(panel, expected)
    l2kit.fit(panel.assign(treated="Elm"), tau=0.1).save(tmp_path / "fit.nc")
    again = l2kit.load_fit(tmp_path / "fit.nc")
    assert again.panel.transform == transform
    assert "Transform" in again.summary()


def test_no_difference_spans_a_hole_and_no_logarithm_a_zero(tmp_path):
    panel, said = read(tmp_path, WIDE.drop(2005), transform="difference")
    assert_right(panel, WIDE.diff().drop([2001, 2005, 2006]))
    assert "Left out 2006" in said
    with pytest.raises(l2kit.InputError, match=r"positive.*Fir \(2001\)"):
        read(tmp_path, WIDE.assign(Fir=WIDE["Fir"].mask(WIDE.index == 2001, 0)), transform="log")


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"exclude": "Ash"}, "both chosen and excluded"),
        ({"exclude": "Elk"}, "Did you mean 'Elm'"),
        ({"first": 2020}, "No period lies"),
        ({"last": "soon"}, "does not read as a period"),
        ({"transform": "logs"}, "Did you mean 'log'"),
        ({"where": "series"}, "maps columns to values"),
    ],
)
def test_bad_choices(tmp_path, option, message):
    with pytest.raises(l2kit.InputError, match=message):
        read(tmp_path, LONG, **option)


def test_each_choice_has_a_flag(tmp_path):
    SEVERAL.to_csv(tmp_path / "f.csv", index=False)
    flags = "--where series=Sales --first 2002 --last 2015 --exclude Fir --missing -999"
    words = [
        "fit",
        str(tmp_path / "f.csv"),
        "--treated=Ash",
        "--start=2013",
        "--json",
        "--transform=growth",
    ]
    record = json.loads(CliRunner().invoke(main, [*words, *flags.split()]).stdout)
    assert [record[key] for key in ("n_pre", "n_post", "n_controls")] == [10, 3, 3]
    assert record["transform"] == "growth"
