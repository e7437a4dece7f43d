"""The oracle problems of Section 3.2, in which the idiosyncratic errors are taken away."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from l2kit._utils.arrays import Array, finite_array
from l2kit.errors import InputError, SolverError
from l2kit.solver import SolutionPath, solution_path
from l2kit.theory.geometry import sample_with_covariance
from l2kit.theory.population import FactorModel


@dataclass(frozen=True, eq=False)
class GramDecomposition:
    """The sample moments, split into the part due to the factors and the rest.

    The terms satisfy Σ̂ = Σ̂* + Ω + Σ̂ᵉ and η̂ = η̂* + η̂ᵉ. Get them from `gram_decomposition`.

    Attributes
    ----------
    Sigma_f : numpy.ndarray
        The factors' sample covariance matrix.
    Sigma_star, eta_star : numpy.ndarray
        The parts that the factors explain.
    Omega : numpy.ndarray
        The population covariance matrix of the controls' errors.
    Sigma_e, eta_e : numpy.ndarray
        The sampling errors that remain.
    """

    Sigma_f: Array
    Sigma_star: Array
    Omega: Array
    Sigma_e: Array
    eta_star: Array
    eta_e: Array


def gram_decomposition(
    model: FactorModel, f: ArrayLike, u: ArrayLike, u0: ArrayLike
) -> GramDecomposition:
    """Split a sample's moments into the part due to the factors and the rest.

    Parameters
    ----------
    model : FactorModel
        The population model.
    f : array_like of shape (T, q)
        The sample of factors.
    u : array_like of shape (T, N)
        The controls' errors.
    u0 : array_like of shape (T,)
        The target's errors.

    Returns
    -------
    GramDecomposition
        The terms of the paper's equations (13) and (14).
    """
    Lambda, lambda0 = model.Lambda, _one_target(model)
    parts = finite_array("f", f, (2,)), finite_array("u", u, (2,)), finite_array("u0", u0, (1,))
    F, U, U0 = (part - part.mean(axis=0) for part in parts)
    periods = len(U0)
    if (F.shape, U.shape) != ((periods, len(lambda0)), (periods, len(Lambda))):
        raise InputError("f, u and u0 must cover the same periods, with q, N and 1 columns.")
    Sigma_f, cross = F.T @ F / periods, F.T @ U / periods
    return GramDecomposition(
        Sigma_f=Sigma_f,
        Sigma_star=Lambda @ Sigma_f @ Lambda.T,
        Omega=model.Omega,
        Sigma_e=U.T @ U / periods - model.Omega + Lambda @ cross + cross.T @ Lambda.T,
        eta_star=Lambda @ Sigma_f @ lambda0,
        eta_e=(U.T + Lambda @ F.T) @ U0 / periods + cross.T @ lambda0,
    )


def oracle_path(model: FactorModel, Sigma_f: ArrayLike | None = None) -> SolutionPath:
    """Solve L2-relaxation at every τ on the moments of the factors alone, with no noise.

    Parameters
    ----------
    model : FactorModel
        The population model.
    Sigma_f : array_like, optional
        The factors' covariance matrix. The default is the identity.

    Returns
    -------
    SolutionPath
        The solution of the paper's oracle problem (15).
    """
    f = sample_with_covariance(_factor_covariance(model, Sigma_f))
    return solution_path(f @ model.Lambda.T, f @ _one_target(model), standardize=False)


def oracle_dual(model: FactorModel, Sigma_f: ArrayLike | None = None) -> Array:
    """Find a sparse dual solution of the oracle problem at τ = 0, as in the paper's Lemma 3.

    Parameters
    ----------
    model : FactorModel
        The population model.
    Sigma_f : array_like, optional
        The factors' covariance matrix. The default is the identity.

    Returns
    -------
    numpy.ndarray
        A solution with no more nonzero entries than there are factors.
    """
    Lambda = model.Lambda
    target = np.linalg.solve(
        Lambda.T @ Lambda @ _factor_covariance(model, Sigma_f), _one_target(model)
    )
    size = np.abs(target).max() or 1.0
    # The constraint reduces to q equations (B.4), and the simplex method ends at a vertex.
    program = linprog(
        np.ones(2 * len(Lambda)),
        A_eq=np.c_[Lambda.T, -Lambda.T],
        b_eq=target / size,
        method="highs-ds",
    )
    if not program.success:
        raise SolverError(f"The oracle dual was not solved: {program.message}")
    return size * np.subtract(*np.split(program.x, 2))


def _one_target(model: FactorModel) -> Array:
    if model.lambda0.ndim > 1:
        raise InputError("This takes one target. Build the model with one column of lambda0.")
    _ = model.beta_star  # raises if Λ lacks full rank
    return model.lambda0


def _factor_covariance(model: FactorModel, Sigma_f: ArrayLike | None) -> Array:
    q = len(model.lambda0)
    matrix = np.eye(q) if Sigma_f is None else finite_array("Sigma_f", Sigma_f, (2,))
    if matrix.shape != (q, q) or np.linalg.eigvalsh(matrix)[0] <= 0:
        raise InputError(f"Sigma_f must be a positive definite {q} × {q} matrix.")
    return matrix
