"""Find a control that is a copy of the treated unit, or a total that contains it."""

import numpy as np

from l2kit._utils.arrays import Array
from l2kit.estimators.sample import Sample
from l2kit.solver.moments import centre

# If 1 − R² of the first differences is below this, flag the control as a copy of the treated unit
# or a total that contains it.
COPY_THRESHOLD = 1e-3
# With fewer residual degrees of freedom than this, a close fit can be chance.
_MIN_DEGREES_OF_FREEDOM = 6


def _unit_length(values: Array) -> Array:
    deviations, _, spread = centre(values)
    return deviations / np.where(spread > 0, spread, np.inf) / np.sqrt(len(values) - 1)


def most_collinear_control(sample: Sample, treated: int) -> tuple[float, int]:
    """Find the control that best explains the treated unit's first differences.

    Return the unexplained share 1 − R², and that control. Differences are used because trending
    levels explain each other almost perfectly by accident.
    """
    rows = sample.pre if sample.n_pre > _MIN_DEGREES_OF_FREEDOM else np.ones(len(sample.X), bool)
    X, Y = np.diff(sample.X[rows], axis=0), np.diff(sample.Y[rows], axis=0)
    y = _unit_length(Y[:, treated])
    rest = (X.sum(axis=1) + Y.sum(axis=1) - Y[:, treated])[:, None] - X
    others = X.shape[1] + Y.shape[1] - 1
    # Check three cases: the control equals the treated unit, the sum of all other units, or their
    # mean.
    shares = np.min([1 - (y @ _unit_length(c)) ** 2 for c in (X, X - rest, others * X - rest)], 0)
    found = [(float(shares.min()), int(shares.argmin()))]
    # To detect a subtotal or a weighted mean, regress the treated unit on all the controls. Such an
    # identity holds in the post-period too, so use every period.
    X, y = (_unit_length(np.diff(v, axis=0)) for v in (sample.X, sample.Y[:, treated]))
    spare = len(X) - 1 - X.shape[1]
    if spare >= _MIN_DEGREES_OF_FREEDOM and y.any():
        inverse = np.linalg.pinv(X.T @ X, rcond=1e-12, hermitian=True)
        beta = inverse @ (X.T @ y)
        # Nearly collinear controls get huge coefficients, so report the control with the largest t
        # statistic instead of the largest coefficient.
        t_ratios = beta / np.sqrt(np.maximum(np.diag(inverse), 1e-300))
        found.append(
            (float(np.sum((y - X @ beta) ** 2) * (len(X) - 1) / spare), int(t_ratios.argmax()))
        )
    share, control = min(found, key=lambda pair: round(pair[0], 12))
    return max(share, 0.0), control
