"""Weighted averages of the controls: DiD, synthetic control and synthetic DiD."""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.estimators.direct import Learnt, Task, on_simplex
from l2kit.solver.moments import centre


def did(task: Task) -> Learnt:
    weights = np.full(task.X.shape[1], 1 / task.X.shape[1])
    return [{"coef": weights, "intercept": np.mean(y - task.X @ weights)} for y in task.Y.T]


def synthetic_control(task: Task, intercept: bool = True) -> Learnt:
    X, Y = (centre(task.X)[0], centre(task.Y)[0]) if intercept else (task.X, task.Y)
    found = [on_simplex(X - y[:, None]) for y in Y.T]
    return [
        {"coef": w, "intercept": np.mean(y - task.X @ w) if intercept else 0.0}
        for w, y in zip(found, task.Y.T, strict=True)
    ]


def _shrunk_average(columns: Array, target: Array, ridge: float) -> Array:
    """On the simplex, min ‖a + columns · w − target‖² + ridge²‖w‖², with a free."""
    gaps = columns - target[:, None]
    return on_simplex(np.vstack([gaps - gaps.mean(axis=0), ridge * np.eye(columns.shape[1])]))


def synthetic_did(task: Task) -> Learnt:
    """Arkhangelsky et al. (2021). All treated units share the weights, learnt from their mean."""
    X, (periods, n) = task.X, task.X.shape
    changes = np.diff(X, axis=0)
    noise = changes.std(ddof=1) if changes.size > 1 else 0.0
    zeta = (task.Y.shape[1] * len(task.X_post)) ** 0.25 * noise
    weights = _shrunk_average(X, task.Y.mean(axis=1), periods**0.5 * zeta)
    in_time = _shrunk_average(X.T, task.X_post.mean(axis=0), n**0.5 * 1e-6 * noise)
    return [
        {"coef": weights, "intercept": in_time @ (y - X @ weights), "time_weights": in_time}
        for y in task.Y.T
    ]
