"""The paper's population quantities and oracle problems, in the paper's notation."""

from l2kit.theory.conditions import compatibility_constant, null_space_share
from l2kit.theory.geometry import solve_from_moments
from l2kit.theory.oracle import GramDecomposition, gram_decomposition, oracle_dual, oracle_path
from l2kit.theory.population import FactorModel

__all__ = [
    "FactorModel",
    "GramDecomposition",
    "compatibility_constant",
    "gram_decomposition",
    "null_space_share",
    "oracle_dual",
    "oracle_path",
    "solve_from_moments",
]
