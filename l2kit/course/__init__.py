"""The helpers that assignments import, and the code behind the `l2kit course` command."""

from l2kit.course.checks import check_close, own_numbers, own_work, student_seed

__all__ = ["check_close", "own_numbers", "own_work", "student_seed"]
