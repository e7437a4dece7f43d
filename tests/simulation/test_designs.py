import dataclasses

import numpy as np
import pytest

import l2kit
from l2kit.simulation import Design, processes

# Lags 0 to 3, from the models' closed forms.
AUTOCOVARIANCES = {
    "iid": [1, 0, 0, 0],
    "ar": [1, 0.9, 0.81, 0.729],
    "ma": [1, 1.12 / 1.8, 0.4 / 1.8, 0],
    "arma": [1, 5 / 7, 5 / 14, 5 / 28],
}


class UnitShock:
    """Feeds a linear process one shock at a time, which reveals its exact covariance."""

    def __init__(self, position):
        self.position = position

    def standard_normal(self, size):
        return np.eye(size)[self.position]


@pytest.mark.parametrize("kind", processes.FACTORS)
def test_factors_are_stationary_from_the_first_period(kind):
    response = np.array([processes.factor(kind, 8, UnitShock(i)) for i in range(10)])
    for lag, expected in enumerate(AUTOCOVARIANCES[kind]):
        np.testing.assert_allclose(np.diag(response.T @ response, lag), expected, atol=1e-12)


def test_a_long_draw_has_the_moments_of_its_truth():
    design = Design(n_controls=6, n_pre=100_000, heteroskedasticity="severe", dependence=0.6)
    draw = design.draw()
    truth = draw.truth
    np.testing.assert_allclose(np.cov(draw.f.T), np.eye(4), atol=0.04)
    np.testing.assert_allclose(np.cov(draw.u.T), truth.Omega, atol=0.015)
    assert np.corrcoef(draw.u.T)[0, :3] == pytest.approx([1, 0.6, 0.36], abs=0.015)
    assert draw.u0.var() == pytest.approx(0.5, abs=0.01)
    np.testing.assert_allclose(np.linalg.lstsq(draw.X, draw.untreated)[0], truth.beta0, atol=0.015)
    assert np.var(draw.untreated - draw.X @ truth.beta_star) == pytest.approx(
        truth.oracle_mse, rel=0.02
    )


def test_loadings_and_error_variances():
    strong, weak = (
        Design(n_controls=2000, strength=s).draw().truth.Lambda for s in ("strong", "weak")
    )
    assert (abs(strong).min(), abs(strong).max()) == pytest.approx((0.3, 0.5), abs=0.001)
    assert (strong > 0).mean() == pytest.approx(0.5, abs=0.02)
    np.testing.assert_array_equal(weak[:4], strong[:4])
    assert (weak[4:].min(), weak[4:].max()) == pytest.approx((-0.15, 0.15), abs=0.001)
    for level, ends in {
        "homoskedastic": (0.5, 0.5),
        "mild": (0.3, 0.7),
        "severe": (0.1, 0.9),
    }.items():
        variances = Design(n_controls=2000, heteroskedasticity=level).draw().truth.Omega.diagonal()
        assert (variances.min(), variances.max()) == pytest.approx(ends, abs=0.003)


@pytest.mark.parametrize("number", range(9))
def test_effects(number):
    mean, noise = [0, 0.3, 0.5][number // 3], number % 3
    design = Design(n_controls=1, n_post=40_000, effect=f"D{number + 1}")
    single = design.draw().effect
    assert (single.mean(), single.var()) == pytest.approx((mean, min(noise, 1)), abs=0.03)
    many = (design.replace(n_treated=16).draw().effect - mean) * 16**0.75
    if noise == 0:
        assert not many.any()
        return
    link = 0.3 * (noise == 2)
    assert np.corrcoef(single[1:], single[:-1])[0, 1] == pytest.approx(link, abs=0.02)
    assert np.cov(many.T)[5, 5:8] == pytest.approx([1, link, 0], abs=0.03)


def test_loadings_are_redrawn_unless_held_fixed():
    for design, same in [(Design(), False), (Design(loadings_seed=3), True)]:
        first, second = design.draw(0, 0), design.draw(0, 1)
        assert np.array_equal(first.truth.Lambda, second.truth.Lambda) == same
        assert not np.array_equal(first.f, second.f)


def test_the_panel_is_the_draw():
    draw = Design(n_controls=12, n_treated=3, effect=2.0, factors=2).draw()
    np.testing.assert_array_equal(draw.panel.to_frame(), np.c_[draw.y, draw.X])
    np.testing.assert_allclose((draw.y - draw.untreated).mean(axis=1), [0] * 50 + [2] * 50)
    assert (draw.panel.n_pre, draw.truth.beta0.shape) == (50, (12, 3))
    with pytest.raises(dataclasses.FrozenInstanceError):
        draw.design.n_pre = 3


@pytest.mark.parametrize(
    "bad",
    [
        {"n_pre": 2},
        {"strength": "medium"},
        {"heteroskedasticity": 0.5},
        {"dependence": 1},
        {"effect": "D10"},
        {"factors": 0},
        {"factors": ["x"]},
    ],
)
def test_bad_designs(bad):
    with pytest.raises(l2kit.InputError, match=next(iter(bad)).removesuffix("s")):
        Design(**bad)
