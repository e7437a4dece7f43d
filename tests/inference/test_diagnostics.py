"""Each check fails on a panel with its fault, and the summary says one thing."""

import numpy as np
import pandas as pd
import pytest
from problems import factor_panel
from sklearn.ensemble import RandomForestRegressor

import l2kit

pytestmark = pytest.mark.filterwarnings("ignore::l2kit.GridEdgeWarning")
AFTER = np.arange(52) >= 40


def clean(n=12):
    rng = np.random.default_rng(0)
    values = (
        50
        + rng.normal(size=(52, 2)) @ rng.uniform(1, 3, (2, n + 1))
        + rng.normal(0, 0.5, (52, n + 1))
    )
    return pd.DataFrame(values).add_prefix("u").assign(u0=values[:, 0] + 5 * AFTER)


def fitted(frame, treated="u0", **options):
    return l2kit.fit(l2kit.Panel.from_frame(frame, treated=treated, start=40), **options)


def failures(fit):
    table = fit.diagnostics()
    return table[~table["passed"]]


def words(summary):
    return " ".join(summary.split())


def test_a_sound_panel_passes_and_its_summary_lists_no_check():
    fit = fitted(clean())
    assert failures(fit).empty
    text = words(fit.summary())
    assert "points to an effect" in text
    assert "failed" not in text
    assert (
        text.index("calibrated 95% interval")
        < text.index("The paper's test")
        < text.index("Design")
    )


def test_controls_that_predict_nothing():
    fit = fitted(clean().assign(u0=np.random.default_rng(5).normal(size=52)))
    assert failures(fit).loc["prediction", "figure"] < 0.1
    assert "do not predict the treated unit" in words(fit.summary())


def test_a_control_that_wakes_up():
    frame = clean()
    frame["new"] = np.where(AFTER, frame["u1"], 1e-3 * (frame["u1"] - 50))
    fit = fitted(frame)
    failed = failures(fit)
    assert failed.loc["dormant control", "finding"].startswith("new is nearly constant")
    change = float(fitted(clean()).effect.mean() - fit.effect.mean())
    assert failed.loc["one control", "figure"] == pytest.approx(change)
    assert "Leave new out" in words(fit.summary())


@pytest.mark.parametrize("n", [12, 70])
@pytest.mark.parametrize(
    "column",
    [lambda f: f.sum(axis=1), lambda f: f.mean(axis=1).round(3), lambda f: 100 * f["u0"] + 3],
)
def test_a_control_that_holds_the_treated_unit(n, column):
    failed = failures(fitted(clean(n).assign(extra=column), tau=0.01))
    assert failed.loc["contains treated", "finding"].startswith("extra contains or copies u0")


def test_a_subtotal_is_found_but_a_total_of_controls_is_harmless():
    frame = clean()
    assert (
        "contains treated"
        in failures(fitted(frame.assign(east=frame.iloc[:, :3].sum(axis=1)))).index
    )
    assert (
        "contains treated"
        not in failures(fitted(frame.assign(west=frame.iloc[:, 1:].sum(axis=1)))).index
    )


def test_one_treated_unit_that_drives_the_estimate():
    frame, treated = clean(20).assign(u0=lambda f: f["u0"] - 5 * AFTER), [f"u{i}" for i in range(8)]
    assert "one treated unit" not in failures(fitted(frame, treated)).index
    frame.loc[45, "u3"] += 40
    finding = failures(fitted(frame, treated)).loc["one treated unit", "finding"]
    assert finding.startswith("Without u3")


def test_lags_beyond_the_sample_are_kept_and_explained():
    frame = clean().iloc[:46].copy()
    frame.loc[40:, "u0"] = np.add(
        fitted(frame).counterfactual.values[40:], [0, 1, -1, 0, 0.1, -0.1]
    )
    fit = fitted(frame)
    assert fit.test().details["lags"].sel(phase="post") > 6
    assert "the standard error shrinks" in failures(fit).loc["hac lags", "finding"]


def test_a_policy_that_was_foreseen():
    frame = clean(25)
    frame.loc[32:39, "u0"] += 5
    assert "pre_end" in failures(fitted(frame)).loc["placebo in time", "remedy"]


@pytest.mark.parametrize(
    ("design", "method"),
    [({"n": 250, "n_pre": 200}, "l2"), ({"n": 30}, RandomForestRegressor(3, random_state=0))],
)
def test_a_large_summary_says_how_to_calibrate(design, method):
    fit = l2kit.fit(factor_panel(**design), method)
    assert "fit.summary('calibrated')" in words(fit.summary())
    assert 0 not in fit.fitted.refits


def test_no_note_on_trending_data_recommends_a_test_that_fails_there(prop99, prop99_fit):
    pair = l2kit.fit(prop99.assign(treated=["California", "Nevada"]))
    notes = [*prop99_fit.test().notes, *prop99_fit.test("conformal", intervals=False).notes]
    assert "crossfit" not in " ".join([*notes, *pair.test().notes])
    assert "do not establish an effect" in words(prop99_fit.summary())
