"""The paper's population objects, in its own symbols."""

from l2kit.theory.population import FactorModel

__all__ = ["FactorModel"]
