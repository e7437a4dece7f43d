"""Grading a class."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from joblib import cpu_count

from l2kit._pages import write_page
from l2kit.course import gradebook
from l2kit.course.assignments import load_assignments
from l2kit.course.execution import Limits
from l2kit.course.grading import Grade, grade
from l2kit.course.submissions import find_submissions
from l2kit.errors import InputError, listing


def grade_all(
    source: Path, out: Path, own: Path | None, limits: Limits, announce: Callable[[str], None]
) -> None:
    if out.resolve().is_relative_to(source.resolve()):
        raise InputError(
            f"{out} lies inside the submissions, which are never changed. Choose another --out."
        )
    assignments, book = load_assignments(own), out / "grades.csv"
    submissions = find_submissions(source, [assignment.name for assignment in assignments])
    gradebook.read_rows(book)
    out.mkdir(parents=True, exist_ok=True)
    grades, pool = [], ThreadPoolExecutor(min(cpu_count(), 4))
    try:
        for result in pool.map(
            lambda submission: grade(submission, assignments, limits), submissions
        ):
            grades.append(result)
            announce(f"[{len(grades)}/{len(submissions)}] {result.status:<13} {result.file}")
    finally:
        pool.shutdown(cancel_futures=True)
    _note_repeats(grades)
    # Read again: marks may have been typed in while the batch ran.
    rows = gradebook.updated_rows(grades, gradebook.read_rows(book))
    gradebook.write_rows(rows, book)
    pages = defaultdict(list)
    # Rows left over from earlier batches come last, and have no grade to pair with.
    for result, row in zip(grades, rows, strict=False):
        pages[result.student, row["assignment"]].append((result, row))
    for (student, assignment), work in pages.items():
        write_page(
            out / "feedback" / _page_name(student, assignment),
            "feedback.html",
            student=student,
            work=work,
        )


def _note_repeats(grades: Sequence[Grade]) -> None:
    users, files = defaultdict(set), defaultdict(list)
    for result in grades:
        users[result.typed_id].add(result.student)
        files[result.student, result.assignment].append(result.file)
    for result in grades:
        if result.typed_id and (others := users[result.typed_id] - {result.student}):
            result.private_notes.append(f"The same id was typed by {listing(sorted(others))}.")
        if result.assignment and len(files[result.student, result.assignment]) > 1:
            result.notes.append("This student handed in several notebooks for it; each has a row.")


def _page_name(student: str, assignment: str) -> str:
    """Safe on any file system. A name that had to change gets a digest, so that none collide."""
    safe = re.sub(r"[^\w-]+", "_", student)[:50]
    if safe != student.lower():
        safe += "-" + hashlib.sha256(student.encode(errors="replace")).hexdigest()[:6]
    return f"{safe}.{assignment or 'ungraded'}.html"
