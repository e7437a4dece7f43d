import numpy as np
import pandas as pd
import pytest
from problems import factor_panel

import l2kit

LONG = {"unit": "state", "time": "year", "value": "packs"}
DESIGN = {"treated": "California", "start": 1989}


def at(frame, state, year):
    return (frame["state"] == state) & (frame["year"] == year)


def test_long_and_wide_frames_agree(prop99, long_frame):
    for frame in (long_frame, long_frame.set_index(["state", "year"])):
        assert l2kit.Panel.from_frame(frame, **LONG, **DESIGN).data.equals(prop99.data)
    wide = prop99.to_frame().iloc[::-1, ::-1].reset_index()
    assert l2kit.Panel.from_frame(wide, time="time", **DESIGN).data.equals(prop99.data)
    with pytest.raises(l2kit.InputError, match="time="):
        l2kit.Panel.from_frame(wide, treated="California", start=19)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(1950, 2002),
        pd.period_range("1990Q1", periods=52, freq="Q"),
        pd.period_range("1990Q1", periods=52, freq="Q-MAR"),
        pd.period_range("1990", periods=52, freq="Y"),
        pd.period_range("1990-01", periods=52, freq="M"),
        pd.bdate_range("2020-01-01", periods=52),
    ],
)
def test_time_labels_reach_the_results(index):
    fit = l2kit.fit(factor_panel(index=index))
    assert list(fit.effect.indexes["time"]) == list(index[40:])
    assert fit.panel.assign(start=str(index[30])).n_pre == 30


def test_a_longer_period_names_its_first_or_last_part():
    panel = factor_panel(index=pd.period_range("1990Q1", periods=52, freq="Q"))
    moved = panel.assign(start=1999, pre_end=1996)
    assert (str(moved.pre_end), str(moved.start)) == ("1996Q4", "1999Q1")


def test_the_data_cannot_be_changed_by_accident(prop99):
    with pytest.raises(ValueError, match="read-only"):
        prop99.data.values[0, 0] = 0


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: f[~at(f, "Utah", 1975)], r"absent for Utah \(1975\)"),
        (
            lambda f: f.assign(packs=f["packs"].mask(at(f, "Utah", 1975))),
            r"missing for Utah \(1975\)",
        ),
        (
            lambda f: f.assign(packs=f["packs"].mask(at(f, "Ohio", 1999), np.inf)),
            r"infinite for Ohio \(1999\)",
        ),
        (
            lambda f: f.assign(packs=f["packs"].astype(str).mask(at(f, "Ohio", 1980), "..")),
            r"missing for Ohio \(1980\)",
        ),
        (
            lambda f: f.assign(packs=f["packs"].astype(str).mask(at(f, "Ohio", 1980), "9x")),
            r"'9x'.*Ohio \(1980\)",
        ),
        (lambda f: pd.concat([f, f[at(f, "Utah", 1975)]]), r"duplicate rows for Utah \(1975\)"),
        (
            lambda f: f.assign(packs=f["packs"].mask(f["state"] == "California", 1.1)),
            "California is constant from 1970 to 1988",
        ),
        (
            lambda f: f[f["year"] > 1986],
            "only 2 pre-treatment periods before 1989; the minimum is 3",
        ),
        (lambda f: f[f["state"] == "California"], "no control"),
        (lambda f: f.assign(state=f["state"].mask(f["state"] == "Utah")), "no unit label"),
        (lambda f: f.iloc[:0], "no rows"),
    ],
)
def test_faults_in_the_data_name_units_and_periods(long_frame, damage, message):
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.Panel.from_frame(damage(long_frame), **LONG, **DESIGN)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"treated": "Califronia"}, "Did you mean 'California'"),
        ({"controls": ["Utha"]}, "Did you mean 'Utah'"),
        ({"controls": ["Utah", "California"]}, "treated and a control"),
        ({"start": 2010}, "outside the sample, which runs from 1970 to 2000"),
        ({"start": "soon"}, "does not read as a period"),
        ({"start": None}, "both treated"),
        ({"start": [1989, 1990]}, "staggered"),
        ({"pre_end": 1990}, "not before start"),
        ({"value": "pack"}, "Did you mean 'packs'"),
    ],
)
def test_faults_in_the_design(long_frame, change, message):
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.Panel.from_frame(long_frame, **(LONG | DESIGN | change))


def test_dropping_incomplete_controls_is_explicit_and_reported(long_frame):
    frame = long_frame[~at(long_frame, "Utah", 1975)]
    with pytest.warns(l2kit.DataWarning, match=r"Utah \(1975\)"):
        panel = l2kit.Panel.from_frame(frame, drop_incomplete=True, **LONG, **DESIGN)
    assert (panel.dropped, len(panel.controls)) == (["Utah"], 37)
    assert "Utah" in l2kit.fit(panel, tau=0.1).summary()
    with pytest.raises(l2kit.InputError, match=r"Utah \(1975\)"):
        l2kit.Panel.from_frame(frame, drop_incomplete=True, treated="Utah", start=1989, **LONG)


def test_a_period_that_no_unit_has_is_reported(long_frame):
    with pytest.warns(l2kit.DataWarning, match="between 1974 and 1976"):
        l2kit.Panel.from_frame(long_frame[long_frame["year"] != 1975], **LONG, **DESIGN)


def test_a_treatment_column(prop99, long_frame):
    def flagged(**starts):
        return long_frame.assign(d=long_frame["year"] >= long_frame["state"].map(starts))

    assert l2kit.Panel.from_frame(flagged(California=1989), treatment="d", **LONG).data.equals(
        prop99.data
    )
    staggered = flagged(California=1989, Utah=1992)
    with pytest.raises(l2kit.InputError, match=r"staggered.*California \(1989\), Utah \(1992\)"):
        l2kit.Panel.from_frame(staggered, treatment="d", **LONG)
    with pytest.raises(l2kit.InputError, match="marks Utah as treated"):
        l2kit.Panel.from_frame(staggered, treatment="d", treated="California", **LONG)
    lapsing = flagged(California=1989).assign(d=lambda f: f["d"] & (f["year"] != 1995))
    with pytest.raises(l2kit.InputError, match=r"switches off for California \(1995\)"):
        l2kit.Panel.from_frame(lapsing, treatment="d", **LONG)


def test_mistaken_columns_are_refused_before_memory_is_spent():
    frame = pd.DataFrame({"state": range(9000), "year": range(9000), "packs": 1.0})
    with pytest.raises(l2kit.InputError, match="limit of 20,000,000"):
        l2kit.Panel.from_frame(frame, **LONG)


def test_a_decimal_start_is_read_at_the_panels_frequency():
    monthly = factor_panel(index=pd.period_range("2000-01", periods=52, freq="M"))
    assert str(monthly.assign(start="2001.10").start) == "2001-10"
    with pytest.raises(l2kit.InputError, match="does not read as a period"):
        monthly.assign(start=2001.1)
