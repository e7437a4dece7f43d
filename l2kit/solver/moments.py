"""Sample moments, kept in factored form so that no N × N matrix is needed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from l2kit._arrays import EPS, Array


def centre(values: Array) -> tuple[Array, Array, Array]:
    """Deviations, mean and standard deviation (divisor T − 1) down the rows.

    A series that is constant up to rounding gets deviations of exactly zero.
    """
    mean = values.mean(axis=0)
    deviations = values - mean
    # A second pass removes the rounding error that a large level leaves in the first.
    deviations -= deviations.mean(axis=0)
    spread = np.sqrt(np.einsum("t...,t...->...", deviations, deviations) / max(len(values) - 1, 1))
    varies = spread > 4 * EPS * np.abs(mean)
    return deviations * varies, mean, spread * varies


class Regressors:
    """The training sample of the controls: Z, scaled so that Σ = Z′Z.

    Every target fitted on the same periods shares one of these, and so its factorisation.
    """

    def __init__(self, X: Array, standardize: bool) -> None:
        deviations, self.mean, spread = centre(X)
        self.standardize = standardize
        self.scale = np.where(spread > 0, spread, 1.0) if standardize else np.ones(X.shape[1])
        self.Z = deviations / (self.scale * np.sqrt(len(X)))
        self.norms = np.linalg.norm(self.Z, axis=0)

    @cached_property
    def _well_conditioned_gram(self) -> Array | None:
        """Σ itself, where it is small and safely invertible: that saves a QR factorisation."""
        if self.Z.shape[1] >= len(self.Z):
            return None
        Sigma = self.Z.T @ self.Z
        factor, failed = lapack.dpotrf(Sigma)
        safe = not failed and lapack.dpocon(factor, np.abs(Sigma).sum(axis=0).max())[0] > 1e-6
        return Sigma if safe else None

    @cached_property
    def basis(self) -> Array:
        """V (N × rank): an orthonormal basis of Σ's range, in which every β̂ lies."""
        varies = self.norms > 0
        if not varies.any():
            return np.zeros((len(varies), 0))
        if self._well_conditioned_gram is not None:
            return np.eye(len(varies))
        # The rank is judged on unit-length columns, so that a control's units cannot hide it.
        lengths = np.where(varies, self.norms, 1.0)
        Q, R, _ = linalg.qr(
            (self.Z / lengths).T, mode="economic", pivoting=True, check_finite=False
        )
        level = np.max(np.abs(self.mean / (self.scale * lengths))[varies])
        pivots = np.abs(R.diagonal())
        noise = EPS * (max(self.Z.shape) * pivots[0] + 4 * level)
        rank = min(max(int(np.sum(pivots > noise)), 1), len(self.Z) - 1)
        Q = Q[:, :rank] * varies[:, None]
        if self.standardize:
            return Q
        order = np.argsort(-self.norms, kind="stable")
        if rank == varies.sum():
            return np.eye(len(order))[:, order[:rank]]
        # Householder QR keeps each row's relative accuracy when the rows come largest first.
        Q[order] = linalg.qr((Q * lengths[:, None])[order], mode="economic", pivoting=True)[0]
        return Q * varies[:, None]

    @cached_property
    def scores(self) -> Array:
        """ZV (T × rank)."""
        return self.Z @ self.basis

    @cached_property
    def normals(self) -> Array:
        """ΣV (N × rank): row j is the normal of constraint j in the coordinates of V."""
        gram = self._well_conditioned_gram
        return self.Z.T @ self.scores if gram is None else gram

    @cached_property
    def scores_qr(self) -> tuple[Array, Array]:
        return linalg.qr(self.scores, mode="economic", check_finite=False)

    @cached_property
    def svd(self) -> tuple[Array, Array, Array]:
        return linalg.svd(self.Z, full_matrices=False, check_finite=False)


@dataclass(frozen=True, eq=False)
class Moments:
    """One target against the controls: Σ = Z′Z and η = Z′y."""

    regressors: Regressors
    y: Array
    y_mean: float
    y_scale: float
    eta: Array

    @classmethod
    def of(cls, regressors: Regressors, target: Array) -> "Moments":
        deviations, mean, spread = centre(target)
        scale = float(spread) if regressors.standardize and spread > 0 else 1.0
        y = deviations / (scale * np.sqrt(len(target)))
        return cls(regressors, y, float(mean), scale, regressors.Z.T @ y)

    @property
    def tau_max(self) -> float:
        """‖η‖∞, from which on β̂ = 0."""
        return float(np.abs(self.eta).max())

    def ridgeless(self) -> tuple[Array, Array]:
        """β = Σ⁺η, the solution at τ = 0, and the shortest γ with β = Σγ."""
        V = self.regressors.basis
        if V.shape[1] == 0:
            return np.zeros(len(V)), np.zeros(len(V))
        Q, R = self.regressors.scores_qr
        b = linalg.solve_triangular(R, Q.T @ self.y)
        return V @ b, V @ linalg.cho_solve((R, False), b)

    def in_data_units(self, beta: Array) -> Array:
        return beta * (self.y_scale / self.regressors.scale)

    def intercept(self, coef: Array) -> Array:
        return self.y_mean - coef @ self.regressors.mean

    def predict(self, coef: Array, X: Array) -> Array:
        """Equation (4). Centring first keeps precision when the levels are large."""
        return self.y_mean + coef @ (X - self.regressors.mean).T
