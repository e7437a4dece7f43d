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
    """x = Λf + u and y = λ₀′f + u₀, with E ff′ = I, E uu′ = Ω and Var u₀ = σ₀².

    `Lambda` is N × q. `lambda0` has length q, or is q × M for M targets, which adds a last axis
    to the results. Lessons: `03_oracle` and `04_heteroskedasticity`.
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
        """β⁰ = Ω⁻¹Λ(Λ′Ω⁻¹Λ + I)⁻¹λ₀ (9), the best linear predictor."""
        if (self._error_eigenvalues <= 0).any():
            raise InputError("Omega is not positive definite. Give every control some noise.")
        if self._is_diagonal:
            weighted = self.Lambda / self.Omega.diagonal()[:, None]
        else:
            weighted = np.linalg.solve(self.Omega, self.Lambda)
        precision = self.Lambda.T @ weighted + np.eye(len(self.lambda0))
        return weighted @ np.linalg.solve(precision, self.lambda0)

    @cached_property
    def beta_star(self) -> Array:
        """β* = Λ(Λ′Λ)⁻¹λ₀ (12), the shortest β with Λ′β = λ₀."""
        beta, _, rank, _ = np.linalg.lstsq(self.Lambda.T, self.lambda0)
        if rank < len(self.lambda0):
            raise InputError(
                "The controls do not span the factors. Use a Lambda of full column rank."
            )
        return beta

    @property
    def xi(self) -> float:
        """ξ_N, the smallest eigenvalue of Λ′Λ/N: how strong the weakest factor is."""
        return float(np.linalg.eigvalsh(self.Lambda.T @ self.Lambda / len(self.Lambda))[0])

    @property
    def psi_max(self) -> float:
        """ψ_max = σ²_max/σ²_min − 1, from the eigenvalues of Ω."""
        return float(self._error_eigenvalues.max() / self._error_eigenvalues.min() - 1)

    def mse_parts(self, beta: ArrayLike) -> dict[str, Any]:
        """The terms of (10): `noise` σ₀², `variance` β′Ωβ and `bias` ‖λ₀ − Λ′β‖²."""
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
        """The population mean squared error (10) of predicting with `beta`."""
        return sum(self.mse_parts(beta).values())

    @property
    def true_mse(self) -> Any:
        """E ε², the error of β⁰, which no linear predictor beats."""
        return self.mse(self.beta0)

    @property
    def oracle_mse(self) -> Any:
        """E ε*², the error of β*."""
        return self.mse(self.beta_star)

    @property
    def mse_gap_bound(self) -> Any:
        """The bound in (21) on `oracle_mse` − `true_mse`."""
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
