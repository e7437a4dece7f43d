import cvxpy as cp
import numpy as np
import pytest
from problems import factor_panel, moments
from sklearn.decomposition import PCA
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression, Ridge
from sklearn.pipeline import make_pipeline

import l2kit


@pytest.fixture(params=[15, 60])
def case(request):
    panel = factor_panel(n=request.param)
    frame = panel.to_frame().iloc[:40]
    return panel, frame[panel.controls].to_numpy(), frame["u0"].to_numpy()


def test_ridge_and_lasso_match_scikit_learn(case):
    panel, X, y = case
    for name, model in [
        ("ridge", Ridge(2 * 40 * 0.1)),
        ("lasso", Lasso(0.1, tol=1e-13, max_iter=10**6)),
    ]:
        ours = l2kit.fit(panel, name, penalty=0.1, standardize=False)
        np.testing.assert_allclose(ours.coef, model.fit(X, y).coef_, atol=1e-8)
        assert float(ours.intercept) == pytest.approx(model.intercept_)


def test_dantzig_matches_cvxpy(case):
    panel, X, y = case
    Sigma, eta = moments(X, y, False)
    beta = cp.Variable(len(eta))
    cp.Problem(cp.Minimize(cp.norm1(beta)), [cp.norm_inf(eta - Sigma @ beta) <= 0.1]).solve()
    ours = l2kit.fit(panel, "dantzig", tau=0.1, standardize=False)
    np.testing.assert_allclose(ours.coef, beta.value, atol=1e-5)


def test_scm_matches_cvxpy(case):
    panel, X, y = case
    weights = cp.Variable(X.shape[1], nonneg=True)
    loss = cp.sum_squares(y - cp.Variable() - X @ weights)
    cp.Problem(cp.Minimize(loss), [cp.sum(weights) == 1]).solve(cp.CLARABEL)
    np.testing.assert_allclose(l2kit.fit(panel, "scm").coef, weights.value, atol=1e-5)


def test_pca_matches_a_pipeline(case):
    panel = case[0]
    pipeline = l2kit.fit(panel, make_pipeline(PCA(3), LinearRegression()))
    np.testing.assert_allclose(l2kit.fit(panel, "pca", n_factors=3).gap, pipeline.gap, atol=1e-9)


def test_pc_p1_finds_the_number_of_factors():
    assert l2kit.fit(factor_panel(n_pre=200, n=150), "pca").tuning == 3


def test_forward_selection_matches_brute_force(case):
    panel, X, y = case
    chosen = []
    for _ in range(4):
        fits = {
            j: LinearRegression().fit(X[:, [*chosen, j]], y).score(X[:, [*chosen, j]], y)
            for j in range(X.shape[1])
        }
        chosen.append(max(fits, key=fits.get))
    assert set(np.flatnonzero(l2kit.fit(panel, "fs", steps=4).coef)) == set(chosen)


def test_any_regressor_can_stand_in():
    panel = factor_panel()
    np.testing.assert_allclose(
        l2kit.fit(panel, LinearRegression()).coef, l2kit.fit(panel, "ols").coef
    )
    assert l2kit.fit(panel, l2kit.L2RelaxationCV()).tau == l2kit.fit(panel).tau
    forest = l2kit.fit(panel, RandomForestRegressor(5, random_state=0))
    assert np.isfinite(forest.test().t)
    with pytest.raises(l2kit.InputError, match="not a linear model"):
        _ = forest.coef
