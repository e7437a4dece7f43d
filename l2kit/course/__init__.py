"""Coursework. Assignments import these helpers; the rest serves `l2kit course`."""

from l2kit.course.checks import check_close, own_numbers, own_work, student_seed

__all__ = ["check_close", "own_numbers", "own_work", "student_seed"]
