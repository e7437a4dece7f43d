"""Run notebooks in batch, and compare their results with the paper's.

Notebooks import the names that are exported here. The rest of the package implements `l2kit run`
and the reports.
"""

from l2kit.replication.outputs import Outputs
from l2kit.replication.sections import Report
from l2kit.replication.verdicts import every_method, every_test

__all__ = ["Outputs", "Report", "every_method", "every_test"]
