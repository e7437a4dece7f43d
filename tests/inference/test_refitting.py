"""The tests and checks that fit again, against plain least squares."""

import numpy as np
import pytest
from problems import factor_panel
from scipy import stats

import l2kit
from l2kit.simulation import Design, reliability, size_and_power


def ols_gaps(X, y, rows):
    X = np.c_[X, np.ones(len(X))]
    return y - X @ np.linalg.lstsq(X[rows], y[rows])[0]


def setting(**design):
    panel = factor_panel(**{"n": 4, "effect": 1.0} | design)
    frame = panel.to_frame()
    return l2kit.fit(panel, "ols"), frame[panel.controls].to_numpy(), frame["u0"].to_numpy()


@pytest.mark.parametrize(("n_post", "r"), [(12, 8), (3, 3)])
def test_crossfit(n_post, r):
    fit, X, y = setting(n_pre=43, n_post=n_post)
    d = []
    for block in np.arange(43 - 5 * r, 43).reshape(5, r):
        gaps = ols_gaps(X, y, np.delete(np.arange(43), block))
        d.append(gaps[43:].mean() - gaps[block].mean())
    se, test = np.sqrt(1 + 5 * r / n_post) * stats.sem(d), fit.test("crossfit")
    assert (test.ate, test.se) == pytest.approx((np.mean(d), se))
    assert test.p == pytest.approx(2 * stats.t.sf(abs(np.mean(d) / se), 4))
    assert test.ci == pytest.approx(stats.t.interval(0.95, 4, np.mean(d), se))


@pytest.mark.parametrize("null", [0, 1])
def test_conformal_p_value(null):
    fit, X, y = setting(n_post=4)
    sizes = np.abs(ols_gaps(X, y - null * (np.arange(44) >= 40), np.arange(44)))
    sums = [np.roll(sizes, shift)[40:].sum() for shift in range(44)]
    assert fit.test("conformal", null=null, intervals=False).p == np.mean(sums >= sums[0])


def test_conformal_intervals_invert_the_test():
    fit, X, y = setting(n_post=2)
    test, rows = fit.test("conformal", level=0.9), np.r_[:40, 41]
    nulls, kept = np.linspace(-10, 10, 4001), []
    for null in nulls:
        sizes = np.abs(ols_gaps(X[rows], y[rows] - null * (rows == 41), np.arange(41)))
        kept.append(np.mean(sizes >= sizes[-1]) > 0.1)
    assert [float(bound[1]) for bound in test.ci] == pytest.approx(nulls[kept][[0, -1]], abs=0.015)
    assert test.se is None
    assert test.plot().has_data()


def test_conformal_says_when_an_interval_is_unbounded():
    test = setting(n_pre=12, n_post=1)[0].test("conformal")
    assert np.isinf(test.ci).all()
    assert "1/13" in test.summary()


def test_placebo_ranks_the_ratio_and_keeps_the_treated_out_of_the_pools():
    fit, X, y = setting(n=9, effect=20)
    gaps = [ols_gaps(X, y, np.r_[:40])] + [
        ols_gaps(np.delete(X, j, 1), X[:, j], np.r_[:40]) for j in range(9)
    ]
    ratios = [np.sqrt(np.mean(gap[40:] ** 2) / np.mean(gap[:40] ** 2)) for gap in gaps]
    test = fit.test("placebo")
    np.testing.assert_allclose(test.details["ratio"], ratios)
    assert (test.p, test.table().index[0]) == (0.1, "u0")
    assert "cannot fall below 1/10" in test.summary()
    assert len(test.plot().lines) > 10


def test_placebo_refuses_exact_fits():
    with pytest.raises(l2kit.InputError, match="fitted exactly"):
        l2kit.fit(factor_panel(n_pre=8), tau=0).test("placebo")


def test_leave_one_out_and_sensitivity():
    fit, X, y = setting()
    expected = [ols_gaps(np.delete(X, j, 1), y, np.r_[:40])[40:].mean() for j in range(4)]
    np.testing.assert_allclose(fit.leave_one_out()["ate"], expected)
    curve = l2kit.fit(fit.panel, tau=0.1).sensitivity([0, 0.1])
    assert float(curve["t"].sel(tau=0)) == pytest.approx(fit.test().t)


@pytest.mark.parametrize("test", reliability.ALL_TESTS)
def test_the_power_study_equals_testing_a_treated_sample(test):
    design = Design(n_controls=8, n_pre=30, n_post=5)
    untreated, treated = (l2kit.fit(design.replace(effect=e).draw().panel) for e in (0.0, 0.8))
    options = {"intervals": False} if test == "conformal" else {}
    shifted = reliability.p_values(untreated.fitted, test, np.array([0.8]))[0]
    if test == "cautious":
        test, options = "calibrated", {"cautious": True}
    assert shifted == pytest.approx(treated.test(test, **options).p)


def test_crossfitting_rejects_a_true_null_less_often_than_hac():
    design = {"short": Design(n_controls=20, n_pre=40, n_post=40)}
    rates = size_and_power(design, ["hac", "crossfit"], [0], replications=300, n_jobs=1).table[0]
    assert rates["short", "crossfit"] <= 0.1 < rates["short", "hac"]


def test_crossfit_is_wary_of_a_trend(prop99_fit):
    assert "trending" in prop99_fit.test("crossfit").summary()
    assert "trending" not in setting()[0].test("crossfit").summary()
