"""Running notebooks in batch, and scoring them against the paper.

Notebooks use `Outputs` and `Report`; the rest serves `l2kit run`.
"""

from l2kit.replication.outputs import Outputs
from l2kit.replication.sections import Report

__all__ = ["Outputs", "Report"]
