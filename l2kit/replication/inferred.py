"""Reproduce the paper's ridge, LASSO and forward-selection rows, with inferred settings.

The paper does not state these settings, so they were inferred from its numbers. The coordinate
descent stops early, as R's glmnet does by default, so its result depends on the order of the
columns. It is meant only for this comparison, and not for estimation.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from l2kit._utils.arrays import Array
from l2kit.comparison import compare, scores
from l2kit.downloads import catalogue, fetch
from l2kit.errors import require_choice
from l2kit.estimators.estimate import Estimate
from l2kit.estimators.methods import Method
from l2kit.fitting import Fit
from l2kit.inference.fit_arrays import FitArrays
from l2kit.panel import Panel
from l2kit.solver.compiling import compiled

_THRESHOLD = 1e-7


@dataclass(frozen=True)
class _Settings:
    ridge: Array
    lasso: Array
    steps: int


_SETTINGS = {
    "china_ppi": _Settings(np.arange(1, 11) / 100, np.arange(1, 11) / 100, 56),
    "hong_kong": _Settings(np.arange(1.0, 11), np.arange(1, 101) / 100, 16),
}


@compiled
def _sweep(Z: Array, residual: Array, b: Array, order: Array, l1: float, l2: float) -> float:
    """Update the coordinates in `order`, and return the largest squared change."""
    largest = 0.0
    for j in order:
        target = b[j] + np.sum(Z[j] * residual) / len(residual)
        change = np.sign(target) * max(abs(target) - l1, 0.0) / (1 + l2) - b[j]
        b[j] += change
        residual -= change * Z[j]
        largest = max(largest, change**2)
    return largest


def _descend(X: Array, y: Array, X_new: Array, penalties: Array, alpha: float) -> Array:
    """Fit an elastic net by coordinate descent, and return the predictions at each penalty.

    Each fit is warm-started from the previous one. `alpha` is 1 for the LASSO and 0 for ridge.
    """
    Z, residual = np.ascontiguousarray(((X - X.mean(0)) / X.std(0)).T), (y - y.mean()) / y.std()
    b, every, active, path = np.zeros(len(Z)), np.arange(len(Z)), np.zeros(0, int), []
    for penalty in penalties / y.std():
        weights = alpha * penalty, (1 - alpha) * penalty
        while True:
            while _sweep(Z, residual, b, active, *weights) >= _THRESHOLD:
                pass
            change = _sweep(Z, residual, b, every, *weights)
            active = np.r_[active, np.setdiff1d(np.flatnonzero(b), active)]
            if change < _THRESHOLD:
                break
        path.append(b.copy())
    return y.mean() + y.std() * np.array(path) @ ((X_new - X.mean(0)) / X.std(0)).T


def stopped_early(panel: Panel, method: str, grid: Array, order: Array) -> Fit:
    """Fit ridge or the LASSO by coordinate descent that stops early.

    Five-block cross-validation chooses the penalty, with warm starts from the largest penalty down.
    The final fit uses only that penalty, and starts from zero coefficients.
    """
    sample, alpha, falling = panel.sample, float(method == "lasso"), np.sort(grid)[::-1]
    X, y, rows = sample.training[0][:, order], sample.training[1][:, 0], np.arange(sample.n_pre)
    loss = np.zeros(len(grid))
    for block in np.array_split(rows, 5):
        train = np.delete(rows, block)
        loss += np.sum((_descend(X[train], y[train], X[block], falling, alpha) - y[block]) ** 2, 1)
    best = falling[[np.argmin(loss)]]
    estimate = Estimate(_descend(X, y, sample.X[:, order], best, alpha), tuning=best)
    return Fit(panel, FitArrays(sample, Method(method), estimate))


def file_order(name: str, panel: Panel) -> Array:
    """Return the controls' positions, in the order in which the data file lists them."""
    units = pd.read_csv(fetch(catalogue()["panels"][name]["file"])).iloc[:, 0].unique()
    return pd.Index(panel.controls).get_indexer([unit for unit in units if unit in panel.controls])


def printed_rows(name: str, panel: Panel, split: str) -> pd.DataFrame:
    """Return the ridge, LASSO and forward-selection rows of the table that `compare` gives.

    `name` is "china_ppi" or "hong_kong".
    """
    require_choice("study", name, _SETTINGS)
    settings, placebo, order = _SETTINGS[name], panel.placebo(split), file_order(name, panel)
    rows = {
        method: scores(stopped_early(placebo, method, getattr(settings, method), order))
        for method in ("ridge", "lasso")
    }
    rows["fs"] = compare(panel, split, {"fs": ("fs", {"steps": settings.steps})}).iloc[0].to_dict()
    return pd.DataFrame.from_dict(rows, "index").drop(columns="note").rename_axis("method")
