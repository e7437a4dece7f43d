"""The paper's designs, a Monte Carlo runner, and the studies built on them."""

from l2kit.simulation import stored
from l2kit.simulation.designs import Design, Draw
from l2kit.simulation.reliability import size_and_power
from l2kit.simulation.runner import simulate
from l2kit.simulation.stress import stress_test

__all__ = ["Design", "Draw", "simulate", "size_and_power", "stored", "stress_test"]
