import numpy as np
import pytest
from problems import factor_data
from sklearn.model_selection import KFold, TimeSeriesSplit, cross_val_predict
from sklearn.utils.estimator_checks import check_estimator

import l2kit
from l2kit.estimators.tuning import make_splits


@pytest.mark.filterwarnings(
    "ignore::l2kit.GridEdgeWarning", "ignore::sklearn.exceptions.SkipTestWarning"
)
@pytest.mark.parametrize("estimator", [l2kit.L2Relaxation(), l2kit.L2RelaxationCV()])
def test_scikit_learn_checks(estimator):
    check_estimator(estimator)


@pytest.mark.parametrize(
    ("cv", "splitter"),
    [
        (5, KFold(5)),
        ("block", KFold(5)),
        (3, KFold(3)),
        ("shuffled", KFold(5, shuffle=True, random_state=0)),
    ],
)
def test_cv_curve_is_the_error_over_all_held_out_periods(cv, splitter):
    X, y = factor_data(33, 20)
    model = l2kit.L2RelaxationCV(cv=cv).fit(X, y)
    assert len(model.grid_) == 37
    expected = [
        np.mean((y - cross_val_predict(l2kit.L2Relaxation(tau), X, y, cv=splitter)) ** 2)
        for tau in model.grid_[::6]
    ]
    np.testing.assert_allclose(model.cv_errors_[::6], expected)
    assert model.tau_ == model.grid_[model.cv_errors_.argmin()]
    np.testing.assert_allclose(model.coef_, l2kit.L2Relaxation(model.tau_).fit(X, y).coef_)


def test_holdout_and_rolling_origin_never_train_on_the_future():
    [(train, test)] = make_splits("holdout", 50)
    assert (train.tolist(), test.tolist()) == (list(range(40)), list(range(40, 50)))
    splits = make_splits("rolling", 50)
    assert [(train[-1], test[0]) for train, test in splits] == [
        (t - 1, t) for t in range(25, 50, 5)
    ]


def test_any_splitter_and_its_curves():
    model = l2kit.L2RelaxationCV(cv=TimeSeriesSplit(3)).fit(*factor_data(40, 20))
    assert model.mse_path_.shape == (37, 3)


def test_unstandardised_grid_is_scaled_by_the_largest_covariance():
    X, y = factor_data(40, 20)
    model = l2kit.L2RelaxationCV(standardize=False).fit(X, 1000 * y)
    assert model.grid_[-1] == pytest.approx(np.abs(1000 * (y - y.mean()) @ X / 40).max())


def test_warns_at_the_grids_smallest_value():
    X, _ = factor_data(40, 5)
    with pytest.warns(l2kit.GridEdgeWarning, match="reaches lower"):
        l2kit.L2RelaxationCV().fit(X, X.sum(axis=1))


@pytest.mark.filterwarnings("ignore::l2kit.GridEdgeWarning")
@pytest.mark.parametrize("seed", range(10))
def test_a_tie_goes_to_the_smallest_tau(seed):
    grid = np.arange(2, 39)
    assert l2kit.L2RelaxationCV(grid).fit(*factor_data(53, 4, seed)).tau_ == 2
