"""The factor model (5) and its two coefficient vectors, β⁰ and β*."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from l2kit._utils.arrays import Array, finite_array
from l2kit.errors import InputError


@dataclass(frozen=True, eq=False)
class FactorModel:
    """The population factor model, with the coefficients and errors that it implies.

    The controls are x = Λf + u and the target is y = λ₀′f + u₀. The factors f have the identity as
    their covariance matrix. See :lesson:`03_oracle` and :lesson:`04_heteroskedasticity`.

    Parameters
    ----------
    Lambda : array_like of shape (N, q)
        The controls' loadings Λ.
    lambda0 : array_like of shape (q,) or (q, M)
        The target's loadings λ₀. With M targets, the results gain a last axis.
    Omega : array_like of shape (N, N)
        The covariance matrix Ω of the controls' errors u.
    sigma0_squared : float, default 0.5
        The variance σ₀² of the target's error u₀.
    """

    Lambda: Array
    lambda0: Array
    Omega: Array
    sigma0_squared: float = 0.5

    def __post_init__(self) -> None:
        for name, dimensions in {"Lambda": (2,), "lambda0": (1, 2), "Omega": (2,)}.items():
            object.__setattr__(self, name, finite_array(name, getattr(self, name), dimensions))
        n, q = self.Lambda.shape
        if len(self.lambda0) != q or self.Omega.shape != (n, n):
            raise InputError(
                f"Lambda is {n} × {q}, so give {q} rows of lambda0 and Omega as {n} × {n}."
            )

    @cached_property
    def beta0(self) -> Array:
        """The best linear predictor, β⁰ = Ω⁻¹Λ(Λ′Ω⁻¹Λ + I)⁻¹λ₀."""
        if (self._error_eigenvalues <= 0).any():
            raise InputError(
                "Omega is not positive definite. Give every control a positive error variance, and "
                "make no two errors perfectly correlated."
            )
        if self._is_diagonal:
            weighted = self.Lambda / self.Omega.diagonal()[:, None]
        else:
            weighted = np.linalg.solve(self.Omega, self.Lambda)
        precision = self.Lambda.T @ weighted + np.eye(len(self.lambda0))
        return weighted @ np.linalg.solve(precision, self.lambda0)

    @cached_property
    def beta_star(self) -> Array:
        """The oracle β* = Λ(Λ′Λ)⁻¹λ₀, which has the smallest norm among all β with Λ′β = λ₀."""
        beta, _, rank, _ = np.linalg.lstsq(self.Lambda.T, self.lambda0)
        if rank < len(self.lambda0):
            raise InputError(
                "The controls do not span the factors. Use a Lambda of full column rank."
            )
        return beta

    @property
    def xi(self) -> float:
        """The strength ξ of the weakest factor, which is the smallest eigenvalue of Λ′Λ/N."""
        return float(np.linalg.eigvalsh(self.Lambda.T @ self.Lambda / len(self.Lambda))[0])

    @property
    def psi_max(self) -> float:
        """The heteroskedasticity ψ: the ratio of Ω's extreme eigenvalues, minus one."""
        return float(self._error_eigenvalues.max() / self._error_eigenvalues.min() - 1)

    def mse_parts(self, beta: ArrayLike) -> dict[str, Any]:
        """Split the population mean squared error of a predictor into its three terms.

        Parameters
        ----------
        beta : array_like
            The coefficients.

        Returns
        -------
        dict
            The "noise" σ₀², the "variance" β′Ωβ, and the "bias" ‖λ₀ − Λ′β‖².
        """
        b = finite_array("beta", beta, (self.lambda0.ndim,))
        if len(b) != len(self.Lambda):
            raise InputError(
                f"beta has {len(b)} entries; give one for each of {len(self.Lambda)} controls."
            )
        return {
            "noise": self.sigma0_squared,
            "variance": np.sum(b * (self.Omega @ b), axis=0),
            "bias": np.sum((self.lambda0 - self.Lambda.T @ b) ** 2, axis=0),
        }

    def mse(self, beta: ArrayLike) -> Any:
        """Compute the population mean squared error of a predictor.

        Parameters
        ----------
        beta : array_like
            The coefficients.

        Returns
        -------
        float or numpy.ndarray
            The sum of `mse_parts`.
        """
        return sum(self.mse_parts(beta).values())

    @property
    def true_mse(self) -> Any:
        """The mean squared error of `beta0`, which no linear predictor can beat."""
        return self.mse(self.beta0)

    @property
    def oracle_mse(self) -> Any:
        """The mean squared error of `beta_star`."""
        return self.mse(self.beta_star)

    @property
    def mse_gap_bound(self) -> Any:
        """The paper's upper bound on `oracle_mse` minus `true_mse`, from its equation (21)."""
        star, best, apart = (
            np.linalg.norm(b, axis=0)
            for b in (self.beta_star, self.beta0, self.beta_star - self.beta0)
        )
        return self._error_eigenvalues.min() * (self.psi_max * star**2 + (star + best) * apart)

    @cached_property
    def _is_diagonal(self) -> bool:
        return bool(np.count_nonzero(self.Omega) == np.count_nonzero(self.Omega.diagonal()))

    @cached_property
    def _error_eigenvalues(self) -> Array:
        return self.Omega.diagonal() if self._is_diagonal else np.linalg.eigvalsh(self.Omega)
