"""Grading a class."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from joblib import cpu_count

from l2kit._utils.manifest import OutputFolder
from l2kit.course import gradebook, pages, rows
from l2kit.course.assignments import load_assignments
from l2kit.course.execution import Limits
from l2kit.course.grading import grade
from l2kit.course.results import Store
from l2kit.course.roster import read_roster
from l2kit.course.submissions import find_submissions
from l2kit.errors import InputError, listing


def grade_all(
    source: Path,
    out: Path,
    own: Path | None,
    limits: Limits,
    announce: Callable[[str], None],
    naming: str | None = None,
    roster: Path | None = None,
    rerun: bool = False,
) -> None:
    if out.resolve().is_relative_to(source.resolve()):
        raise InputError(
            f"{out} lies inside the submissions, which are never changed. Choose another --out."
        )
    folder = OutputFolder(out, "grades", [source, *filter(None, [roster])])
    assignments, book, store = load_assignments(own), out / gradebook.FILE, Store(folder)
    by_name = {assignment.name: assignment for assignment in assignments}
    members = None if roster is None else read_roster(roster)
    gradebook.require_closed(book)
    written_pages = [name for name in folder.recorded() if name.endswith(".html")]
    previous = [gradebook.PREVIOUS] if book.exists() else []
    folder.require_free(["index.html", *previous, *written_pages])
    earlier = rows.names_in(gradebook.read_rows(book))
    submissions, scheme = find_submissions(source, by_name, naming, earlier)
    students = list(dict.fromkeys(submission.student for submission in submissions))
    announce(
        f"Naming: {scheme}{'' if naming else ' (if not, give --naming)'}. "
        f"{len(students)} student(s): {listing(students, 4)}."
    )
    graded, pool = [], ThreadPoolExecutor(min(cpu_count(), 4))
    try:
        results = pool.map(lambda one: grade(one, assignments, limits, store, rerun), submissions)
        for submission, (result, was_stored) in zip(submissions, results, strict=True):
            graded.append((submission, result))
            place, how = f"[{len(graded)}/{len(submissions)}]", " (unchanged)" * was_stored
            announce(f"{place} {result.status:<13} {result.file}{how}")
    finally:
        pool.shutdown(cancel_futures=True)
    # Read again: marks may have been typed in while the batch ran.
    entries = rows.entries(graded, gradebook.read_rows(book), by_name, members, store)
    gradebook.write_rows([entry.row for entry in entries], folder)
    pages.write_all(folder, entries, by_name)
    if absent := [e.row["student"] for e in entries if e.row["status"] == rows.MISSING]:
        announce(f"Nothing handed in by {listing(dict.fromkeys(absent), 50)}.")
