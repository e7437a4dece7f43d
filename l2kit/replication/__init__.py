"""Running notebooks in batch, and scoring them against the paper.

Notebooks use the names here; the rest serves `l2kit run`.
"""

from l2kit.replication.outputs import Outputs
from l2kit.replication.sections import Report
from l2kit.replication.verdicts import every_method, every_test

__all__ = ["Outputs", "Report", "every_method", "every_test"]
