"""The input of the methods whose weights sum to one, which neither centre nor scale the data."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from l2kit._utils.arrays import Array


@dataclass(frozen=True, eq=False)
class WeightProblem:
    """The training controls X and targets Y, and the controls in the periods to be predicted.

    A method that takes this input returns one dict for each target, with the fields of an
    `Estimate` other than `predicted`.
    """

    X: Array
    Y: Array
    X_post: Array
    # If true, an infeasible τ is increased until it is feasible. See `Method.refit`.
    lenient: bool = False


WeightSolutions = list[dict[str, Any]]


def on_simplex(gaps: Array) -> Array:
    """Find the nonnegative weights that sum to one and minimise ‖gaps · w‖."""
    gaps = gaps / (np.linalg.norm(gaps, axis=0).min() or np.abs(gaps).max() or 1.0)
    # Replace the sum-to-one constraint by the penalty (sum(w) − 1)². That changes only the scale of
    # the minimiser, so normalising it gives the exact solution.
    system = np.vstack([gaps, np.ones(gaps.shape[1])])
    weights = nnls(system, np.eye(1, len(system), len(gaps))[0], maxiter=100 * sum(gaps.shape))[0]
    return weights / weights.sum()
