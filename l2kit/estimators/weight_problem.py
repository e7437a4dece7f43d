"""What a method gets that works on the data as they are, with no centring or scaling."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import nnls

from l2kit._utils.arrays import Array


@dataclass(frozen=True, eq=False)
class WeightProblem:
    """The training controls X and targets Y, and the controls in the periods to be predicted.

    Such a method returns, for each target, the fields of an `Estimate` other than `predicted`.
    """

    X: Array
    Y: Array
    X_post: Array
    lenient: bool = False  # In a refit, a τ that is infeasible is raised. See `Method.refit`.


WeightSolutions = list[dict[str, Any]]


def on_simplex(gaps: Array) -> Array:
    """The weights, not negative and summing to one, that make ‖gaps · w‖ smallest."""
    gaps = gaps / (np.linalg.norm(gaps, axis=0).min() or np.abs(gaps).max() or 1.0)
    # Penalising (Σw − 1)² only rescales the minimiser, so normalising recovers it exactly.
    system = np.vstack([gaps, np.ones(gaps.shape[1])])
    weights = nnls(system, np.eye(1, len(system), len(gaps))[0], maxiter=100 * sum(gaps.shape))[0]
    return weights / weights.sum()
