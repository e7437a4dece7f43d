"""A constant that suits the user's fit must not cost the tests that fit again on other data."""

import numpy as np
import pytest
from problems import factor_panel

import l2kit


def barely_feasible(panel):
    """The smallest τ of the default grid, which most other targets and subsamples cannot meet."""
    return float(l2kit.fit(panel, "relaxed_scm").cv_errors["grid"][1].max())


def fixed_fit(case, treated):
    panel = factor_panel(n=5, n_pre=15, treated=treated)
    if case in ("tau", "grid"):
        tau = barely_feasible(panel)
        return l2kit.fit(panel, "relaxed_scm", **{case: tau if case == "tau" else [tau]})
    method = {"n_factors": "pca", "steps": "fs", "cv": "l2"}[case]
    return l2kit.fit(panel, method, **{case: 15 if case == "cv" else len(panel.controls)})


CASES = ["tau", "grid", "n_factors", "steps", "cv"]


@pytest.mark.parametrize("case", CASES)
def test_every_refit_runs_for_one_treated_unit(case):
    fit = fixed_fit(case, "u0")
    tests = [fit.test(name) for name in ("calibrated", "placebo", "crossfit")]
    tests.append(fit.test("conformal", intervals=False))
    assert all(0 <= test.p <= 1 for test in tests)
    assert np.isfinite(fit.leave_one_out()["ate"]).all()
    assert fit.diagnostics()["passed"].drop("one treated unit").notna().all()
    assert ("nearest value" in " ".join(tests[0].notes)) == (case != "cv")


@pytest.mark.parametrize("case", CASES)
def test_every_refit_runs_for_many(case):
    fit = fixed_fit(case, ["u0", "u1"])
    assert all(fit.test(name).se > 0 for name in ("jackknife", "crossfit"))


@pytest.mark.parametrize(("method", "option"), [("pca", "n_factors"), ("fs", "steps")])
def test_all_factors_or_steps_stay_least_squares_in_a_refit(method, option):
    panel = factor_panel(n=5)
    fixed, ols = l2kit.fit(panel, method, **{option: 5}), l2kit.fit(panel, "ols")
    assert fixed.test("calibrated").ci == pytest.approx(ols.test("calibrated").ci)


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("pca", {"n_factors": 6}),
        ("fs", {"steps": 6}),
        ("relaxed_scm", {"tau": 0}),
        ("relaxed_scm", {"grid": [0]}),
    ],
)
def test_the_users_own_fit_is_never_adjusted(method, options):
    with pytest.raises(l2kit.InputError, match=next(iter(options))):
        l2kit.fit(factor_panel(n=5), method, **options)
