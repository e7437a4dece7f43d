import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up import LONG
from notebook_tools import command

import l2kit
from l2kit._utils.resources import bundled
from l2kit.simulation import Design

pytestmark = pytest.mark.filterwarnings("ignore::l2kit.GridEdgeWarning")
COLUMNS = {"unit": "place", "time": "year", "value": "sales", "treatment": "d"}


@pytest.fixture(scope="module")
def castle():
    return l2kit.load("castle")


@pytest.fixture(scope="module")
def study(castle):
    return l2kit.event_study(castle)


def adopting(**starts):
    return LONG.assign(d=(LONG["year"] >= LONG["place"].map(starts)).astype(int))


def test_the_castle_doctrine(castle, study):
    assert (round(study.ate, 5), round(study.se, 5)) == (0.08399, 0.05266)
    effects = study.by_event_time["effect"].loc[0:4].round(5).tolist()
    assert effects == [0.07412, 0.08548, 0.08411, 0.10957, 0.06086]
    assert np.isnan(study.by_event_time.at[5, "lower"])
    assert study.by_cohort["units"].tolist() == [1, 13, 4, 2, 1]
    fixed = l2kit.event_study(castle, tau=0.1, leads=0)
    assert (round(fixed.ate, 5), round(fixed.se, 5)) == (0.09023, 0.05081)


def test_against_other_packages(castle):
    assert round(l2kit.event_study(castle, tau=1, leads=0).effects.mean().mean(), 5) == 0.09175
    assert round(l2kit.event_study(castle, "sdid", leads=0).ate, 4) == 0.0982


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.integers(2, 4), st.sampled_from(["l2", "ridge", "pca", "did"]))
def test_one_cohort_is_a_fit_with_time_effects(seed, treated, method):
    panel = Design(n_controls=6, n_pre=12, n_post=3, n_treated=treated).draw(seed).panel
    frame = panel.to_frame().stack().rename("sales").rename_axis(["year", "place"]).reset_index()
    frame["d"] = frame["place"].isin(panel.treated) & (frame["year"] >= panel.start)
    study = l2kit.event_study(l2kit.Cohorts.from_frame(frame, **COLUMNS), method)
    fit = l2kit.fit(panel, method, time_effects=True)
    np.testing.assert_allclose(study.effects.dropna(), fit.effect, atol=1e-9)
    assert study.se == pytest.approx(fit.test("jackknife").se)


def test_the_jackknife_against_leaving_each_unit_out():
    panel = Design(n_controls=6, n_pre=12, n_post=3, n_treated=3).draw(0).panel
    estimates = []
    for out in [*panel.treated, *panel.controls]:
        roles = {
            role: [u for u in getattr(panel, role) if u != out] for role in ("treated", "controls")
        }
        estimates.append(float(l2kit.fit(panel.assign(**roles), tau=0.2).effect.mean()))
    test = l2kit.fit(panel, tau=0.2).test("jackknife")
    assert test.se == pytest.approx(np.sqrt(8 * np.var(estimates)))
    assert "time_effects=True" in test.summary()


def test_a_lead_is_held_out_of_its_fit():
    frame = adopting(Ash=2012, Elm=2014)
    early = frame["place"].map({"Ash": 2011, "Elm": 2013}) == frame["year"]
    plain, foreseen = (
        l2kit.event_study(l2kit.Cohorts.from_frame(f, **COLUMNS)).by_event_time["effect"]
        for f in (frame, frame.assign(sales=frame["sales"] + 9 * early))
    )
    np.testing.assert_allclose((foreseen - plain).loc[:-1], [0, 0, 9], atol=1e-9)


@pytest.mark.parametrize(
    ("frame", "message", "remedy"),
    [
        (
            adopting(Ash=2010, Elm=2012).assign(
                d=lambda f: f["d"] * (f["place"].ne("Elm") | f["year"].ne(2015))
            ),
            r"switches off for Elm \(2015\).*exclude=\['Elm'\]",
            {"exclude": ["Elm"]},
        ),
        (
            adopting(Ash=2008, Birch=2009, Cedar=2014, Elm=2014, Fir=2014),
            "never treated.*--last 2013",
            {"last": 2013},
        ),
        (adopting(Ash=2010, Elm=2012).drop(79), "absent for Fir", {"drop_incomplete": True}),
    ],
)
@pytest.mark.filterwarnings("ignore::l2kit.DataWarning")
def test_each_fault_has_a_remedy_that_works(frame, message, remedy):
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.Cohorts.from_frame(frame, **COLUMNS)
    cohorts = l2kit.Cohorts.from_frame(frame, **COLUMNS, **remedy)
    assert np.isfinite(l2kit.event_study(cohorts).ate)


def test_a_transform_keeps_the_dates_of_adoption():
    cohorts = l2kit.Cohorts.from_frame(
        adopting(Elm=2010, Ash=2012), transform="difference", **COLUMNS
    )
    assert cohorts.starts.to_dict() == {"Ash": 2012, "Elm": 2010}
    assert cohorts.cohort(2010).controls == ["Birch", "Cedar", "Fir"]


def test_saving(study, tmp_path):
    study.save(tmp_path / "study.nc")
    again = l2kit.load_event_study(tmp_path / "study.nc")
    assert again.summary() == study.summary()
    pd.testing.assert_frame_equal(again.effects, study.effects)
    with pytest.raises(l2kit.InputError, match="load_event_study"):
        l2kit.load_panel(tmp_path / "study.nc")
    first = l2kit.load_event_study(Path(__file__).parent / "formats" / "event_study_v1.nc")
    fresh = l2kit.event_study(l2kit.Cohorts.from_frame(adopting(Ash=2012, Elm=2014), **COLUMNS))
    pd.testing.assert_frame_equal(first.by_event_time, fresh.by_event_time)


def test_files_and_the_command_line(study, tmp_path):
    file = bundled("datasets") / "castle.csv"
    with pytest.raises(l2kit.InputError, match="read_cohorts"):
        l2kit.read_panel(file, treatment="law")
    result = command("fit", file, "--treatment", "law", "--json", "--out", tmp_path)
    record = json.loads(result.stdout)
    assert (record["ate"], record["se"]) == pytest.approx((study.ate, study.se))
    assert record["by_event_time"]["se"][-1] is None
    assert "data:image/png" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert l2kit.load_event_study(tmp_path / "study.nc").ate == record["ate"]
    assert "Leave out --folds" in command("fit", file, "--treatment", "law", "--folds", 3).output
