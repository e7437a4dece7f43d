"""Running notebooks in batch, and scoring them against the paper.

Notebooks use `Outputs`; the rest serves `l2kit run`.
"""

from l2kit.replication.outputs import Outputs

__all__ = ["Outputs"]
