"""Test problems, and a second solver that shares no code with l2kit."""

import daqp
import numpy as np
import pandas as pd

import l2kit

AWKWARD = [
    "plain",
    "duplicates",
    "near_duplicates",
    "collinear",
    "constant",
    "ties",
    "orthogonal",
    "trending",
    "large_level",
    "exact_fit",
    "low_rank",
]


def factor_data(periods, n, seed=0):
    rng = np.random.default_rng(seed)
    series = rng.normal(size=(periods, 3)) @ rng.normal(size=(3, n + 1))
    series += rng.normal(size=series.shape)
    return series[:, 1:], series[:, 0]


def awkward_data(kind, periods, n, seed):
    X, y = factor_data(periods, n, seed)
    rng = np.random.default_rng(seed + 1)
    half = n // 2
    if kind == "duplicates":
        X[:, :half] = X[:, -half:] * rng.choice([-1, 1, 3], half)
    elif kind == "near_duplicates":
        X[:, 0] = X[:, 1] + 10.0 ** rng.uniform(-12, -3) * rng.normal(size=periods)
    elif kind == "collinear":
        X[:, :half] = X[:, half:] @ rng.integers(-1, 2, (n - half, half))
    elif kind == "constant":
        X[:, 0], X[:, 2::4] = 0.1, 0.0
    elif kind == "ties":
        X, y = rng.integers(0, 2, X.shape) * 1.0, rng.permutation(periods) % 2 * 1.0
    elif kind == "orthogonal":
        X = np.eye(periods)[:, np.arange(n) % periods]
        y = X[:, :half].sum(axis=1) + np.eye(periods)[0]
    elif kind == "trending":
        trend = np.arange(periods)
        X, y = X.cumsum(axis=0) + np.outer(trend, rng.uniform(1, 9, n)), y.cumsum() + 5 * trend
    elif kind == "large_level":
        X, y = X + 1e7, y - 1e7
    elif kind == "exact_fit":
        y = 2 * X[:, 0]
    elif kind == "low_rank":
        X = X[:, :2] @ rng.normal(size=(2, n))
    return X, y


def moments(X, y, standardize=True):
    Z, target = X - X.mean(axis=0), y - y.mean()
    Z[:, np.ptp(X, axis=0) == 0] = 0
    if standardize:
        spread = Z.std(axis=0, ddof=1)
        Z, target = Z / np.where(spread > 0, spread, 1), target / target.std(ddof=1)
    return Z.T @ Z / len(y), Z.T @ target / len(y)


def daqp_solution(Sigma, eta, tau):
    n, unit = len(eta), np.abs(Sigma).max()
    beta, _, flag, _ = daqp.solve(
        np.eye(n),
        np.zeros(n),
        Sigma / unit,
        (eta + tau) / unit,
        (eta - tau) / unit,
        np.zeros(n, dtype=np.intc),
        primal_tol=1e-12,
    )
    assert flag == 1, f"DAQP failed with flag {flag}"
    return beta


def factor_panel(n_pre=40, n_post=12, n=15, treated="u0", effect=0.0, seed=0, index=None):
    X, y = factor_data(n_pre + n_post, n, seed)
    frame = pd.DataFrame(np.c_[y, X], index=index).add_prefix("u")
    frame.loc[frame.index[n_pre:], treated] += effect
    return l2kit.Panel.from_frame(frame, treated=treated, start=frame.index[n_pre])
