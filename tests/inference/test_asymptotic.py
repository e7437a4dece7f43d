import numpy as np
import pytest
from problems import factor_panel
from scipy import stats

import l2kit

SERIES = np.array([1, 3, 2, 5, 4, 6, 9, 7, 8, 12.0])


def test_default_variance_equals_rs_sandwich():
    assert l2kit.long_run_variance(SERIES) == pytest.approx(21.4437037037, abs=1e-9)


@pytest.mark.parametrize("kernel", ["bartlett", "uniform"])
@pytest.mark.parametrize("lags", [0, 1, 3])
def test_fixed_lags_equal_the_quadratic_form(kernel, lags):
    distance = np.abs(np.subtract.outer(range(10), range(10)))
    weights = distance <= lags if kernel == "uniform" else np.maximum(1 - distance / (lags + 1), 0)
    e = SERIES - SERIES.mean()
    assert l2kit.long_run_variance(SERIES, kernel, lags) == pytest.approx(e @ weights @ e / 10)


def test_a_negative_variance_is_explained():
    with pytest.raises(l2kit.InputError, match=r"negative variance.*bartlett"):
        l2kit.long_run_variance([1, -1] * 5, "uniform", 1)


def test_theorem_3_with_no_lags_is_a_two_sample_test():
    fit = l2kit.fit(factor_panel(effect=1))
    test = fit.test(lags=0, level=0.9)
    se = float(np.sqrt(fit.residuals.var() / 40 + fit.effect.var() / 12))
    assert test.se == pytest.approx(se)
    assert test.ci == pytest.approx(stats.norm.interval(0.9, float(fit.effect.mean()), se))
    assert test.p == pytest.approx(2 * stats.norm.sf(abs(test.t)))
    assert fit.test(lags=(2, 1)).details["lags"].values.tolist() == [2, 1]


def test_theorem_4_is_the_papers_double_sum():
    fit = l2kit.fit(factor_panel(treated=["u0", "u1", "u2"], effect=1))
    e, test = fit.residuals.values, fit.test()
    V = np.sqrt(sum(np.mean(e[:, i] * e[:, j]) for i in range(3) for j in range(3)) / 3)
    np.testing.assert_allclose(test.t, np.sqrt(3) * fit.effect.mean("treated") / V)
    assert test.table().shape == (12, 6)
    assert test.ci[0].dims == ("time",)


def test_no_standard_error_is_a_bare_nan():
    short = l2kit.fit(factor_panel(n_post=1))
    exact = l2kit.fit(factor_panel(n=60, treated=["u0", "u1"]), tau=0)
    for fit, cause in [(short, "minimum of 3 post-periods"), (exact, "standard error is zero")]:
        with pytest.raises(l2kit.InputError, match=cause):
            fit.test()
        assert cause in " ".join(fit.summary().split())
        assert "nan" not in fit.summary().lower()


@pytest.mark.parametrize(
    ("treated", "method", "options", "message"),
    [
        ("u0", "cross_section", {}, "only u0 is treated"),
        (["u0", "u1"], "hac", {}, r"one treated unit.*u0, u1"),
        (["u0", "u1"], "placebo", {}, "one treated unit"),
        ("u0", "hac", {"level": 95}, "between 0 and 1"),
        ("u0", "hac", {"kernel": "uniform"}, "Give lags"),
        ("u0", "hac", {"lags": 20}, "at most 11 lags"),
        ("u0", "hac", {"lag": 2}, "Did you mean 'lags'"),
    ],
)
def test_a_test_that_does_not_fit(treated, method, options, message):
    with pytest.raises(l2kit.InputError, match=message):
        l2kit.fit(factor_panel(treated=treated)).test(method, **options)
