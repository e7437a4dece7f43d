"""Web pages: feedback for each student, and a page for marking each question."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from l2kit._utils.manifest import OutputFolder
from l2kit._utils.pages import page_bytes
from l2kit.course import gradebook
from l2kit.course.assignments import Assignment
from l2kit.course.prose import rendered
from l2kit.course.rows import Entry
from l2kit.course.tasks import questions

_page = partial(page_bytes, rendered=rendered, book=gradebook)


def _safe(name: str) -> str:
    """Safe on any file system. A name that had to change gets a digest, so that none collide."""
    safe = re.sub(r"[^\w-]+", "_", name)[:50]
    if safe != name.lower():
        safe += "-" + hashlib.sha256(name.encode(errors="replace")).hexdigest()[:6]
    return safe


def _feedback(student: str, assignment: str) -> str:
    return f"feedback/{_safe(student)}.{assignment or 'ungraded'}.html"


def write_all(
    out: OutputFolder, entries: Sequence[Entry], assignments: Mapping[str, Assignment]
) -> None:
    files, students = _feedback_pages(out, entries, assignments)
    marking = []
    for name, assignment in assignments.items():
        handed_in = [e for e in entries if e.row["assignment"] == name and e.row["file"]]
        for question in questions(assignment) if handed_in else []:
            page = f"marking/{name}.{_safe(question.name)}.html"
            files[page] = _page(
                "question.html", assignment=name, question=question, entries=handed_in
            )
            marks = [gradebook.mark(e.row, gradebook.MARK + question.name) for e in handed_in]
            done = sum(
                m is not None or gradebook.mark(e.row, "written") is not None
                for m, e in zip(marks, handed_in, strict=True)
            )
            marking.append((name, question.title, page, done, len(handed_in)))
    files["index.html"] = _page("class.html", marking=marking, students=students, entries=entries)
    out.write(files)


def _feedback_pages(
    out: OutputFolder, entries: Sequence[Entry], assignments: Mapping[str, Assignment]
) -> tuple[dict[str, bytes], dict[str, str]]:
    """Return the students' pages by address, and the address of each student's own page."""
    files = {}
    pages, rows = defaultdict(list), defaultdict(list)
    for entry in entries:
        student, assignment = entry.row["student"], entry.row["assignment"]
        pages[_feedback(student, assignment)].append(entry)
        rows[student].append(entry.row)
    for entry in entries:  # A page under a former name could reach a namesake.
        former = _feedback(entry.former_name, entry.row["assignment"])
        if entry.former_name and former not in pages:
            out.remove([former, f"students/{_safe(entry.former_name)}.html"], back_up=True)
    for page, found in pages.items():
        if work := [(entry.grade, entry.row) for entry in found if entry.grade]:
            own = assignments.get(work[0][1]["assignment"])
            prompts = {question.name: question.prompt for question in questions(own)} if own else {}
            files[page] = _page(
                "feedback.html",
                student=work[0][1]["student"],
                work=work,
                prompts=prompts,
            )
    addresses = {student: f"students/{_safe(student)}.html" for student in rows}
    for student, own_rows in rows.items():
        links = [_feedback(student, row["assignment"]) for row in own_rows]
        listed = [
            (row, link if link in files or (out.root / link).exists() else "")
            for row, link in zip(own_rows, links, strict=True)
        ]
        files[addresses[student]] = _page("student.html", student=student, rows=listed)
    return files, addresses
