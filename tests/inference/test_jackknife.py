"""The jackknife, against leaving each unit out of the data and fitting from the start."""

import numpy as np
import pytest
from problems import factor_panel

import l2kit

TREATED = ["u0", "u1", "u2"]
METHODS = [("sdid", {}), ("scm", {}), ("l2", {"tau": 0.1, "time_effects": True})]


def jackknife_se(draws):
    return np.sqrt((len(draws) - 1) * np.var(draws, axis=0))


def effects_without(unit, frame, method, options):
    rest = [name for name in TREATED if name != unit]
    panel = l2kit.Panel.from_frame(frame.drop(columns=unit), treated=rest, start=40)
    return l2kit.fit(panel, method, **options).effect.mean("treated").to_numpy()


@pytest.mark.parametrize(("method", "options"), METHODS)
def test_a_common_start(method, options):
    panel = factor_panel(n=8, treated=TREATED)
    frame, fit = panel.to_frame(), l2kit.fit(panel, method, **options)
    draws = np.array([effects_without(unit, frame, method, options) for unit in frame])
    test = fit.test("jackknife")
    assert test.se == pytest.approx(jackknife_se(draws.mean(axis=1)))
    np.testing.assert_allclose(test.details["se"], jackknife_se(draws))
    assert fit.test("jackknife", window=(41, 43)).se == pytest.approx(
        jackknife_se(draws[:, 1:4].mean(axis=1))
    )


def test_the_check_on_one_treated_unit_reports_a_real_refit():
    panel = factor_panel(n=8, treated=TREATED)
    fit = l2kit.fit(panel, "sdid")
    check = fit.diagnostics().loc["one treated unit"]
    unit = check["finding"].split()[1].strip(",")
    effects = effects_without(unit, panel.to_frame(), "sdid", {})
    changes = effects - fit.effect.mean("treated").to_numpy()
    assert np.isclose(np.r_[changes, changes.mean()], check["figure"]).any()


def test_an_event_study_by_synthetic_did(tmp_path):
    long = factor_panel(n=8, n_pre=10, n_post=6).to_frame().rename_axis(index="t", columns="unit")
    long = long.stack().rename("y").reset_index()
    starts = long["unit"].map({"u0": 9, "u1": 9, "u2": 9, "u3": 12, "u4": 12})
    long["d"] = 1 * (long["t"] >= starts)

    def study(rows):
        cohorts = l2kit.Cohorts.from_frame(rows, unit="unit", time="t", value="y", treatment="d")
        return l2kit.event_study(cohorts, "sdid")

    others = [study(long[long["unit"] != unit]) for unit in long["unit"].unique()]
    study(long).save(tmp_path / "study.nc")
    for whole in (study(long), l2kit.load_event_study(tmp_path / "study.nc")):
        assert whole.se == pytest.approx(jackknife_se([other.ate for other in others]))
        by_time = jackknife_se([other.by_event_time["effect"] for other in others])
        np.testing.assert_allclose(whole.by_event_time["se"], by_time)
