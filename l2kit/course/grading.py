"""Grading one submission."""

import hashlib
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from l2kit.course.assignments import Assignment, grade_id, points, role
from l2kit.course.checks import ID_FILE_VARIABLE, STUDENT_VARIABLE
from l2kit.course.execution import Limits, Outcome, run_cells
from l2kit.course.merging import Cell, identify, merge, read_cells
from l2kit.course.submissions import Submission

GRADED = "graded"


@dataclass(frozen=True)
class Item:
    """A test and its hint, or a written question and its answer."""

    name: str
    most: float
    text: str
    earned: float | None = None


@dataclass
class Grade:
    student: str
    file: str
    status: str = GRADED
    assignment: Assignment | None = None
    digest: str = ""
    typed_id: str = ""
    tests: list[Item] = field(default_factory=list)
    written: list[Item] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    images: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    private_notes: list[str] = field(default_factory=list)  # kept off the student's page

    @property
    def auto(self) -> float | None:
        """None if nothing could be run, which is not the same as zero."""
        return (
            sum(test.earned or 0 for test in self.tests)
            if self.tests or self.status == GRADED
            else None
        )


def grade(submission: Submission, assignments: Sequence[Assignment], limits: Limits) -> Grade:
    result = Grade(submission.student, submission.file)

    def stopped(status: str, note: str) -> Grade:
        result.status, result.notes = status, [note]
        return result

    if submission.read is None:
        return stopped("no notebook", "Nothing here is a notebook. Ask for the .ipynb file.")
    try:
        content = submission.read()
        result.digest, cells = f"h{hashlib.sha256(content).hexdigest()[:10]}", read_cells(content)
    except Exception as error:  # Any shape of damage is this student's alone.
        return stopped(
            "corrupt",
            f"The file cannot be read ({type(error).__name__}: {error}). Ask for it again.",
        )
    assignment = result.assignment = identify(cells, assignments)
    if assignment is None:
        return stopped(
            "unrecognised", "This is none of the assignments. For one of your own, pass --source."
        )
    merged, result.notes = merge(cells, assignment)
    code = [cell for cell in merged if cell.kind == "code"]
    try:
        outcomes, result.typed_id = _run(code, assignment, submission.student, limits)
    except Exception as error:
        return stopped("grader error", f"The kernel could not be run ({error}). Grade again.")
    _score(result, assignment, code, outcomes)
    for original, released in zip(
        assignment.source.cells, assignment.student_copy.cells, strict=True
    ):
        if role(original) == "written":
            answers = [
                c.text for c in merged if c.name == grade_id(original) and c.text != released.source
            ]
            result.written.append(
                Item(str(grade_id(original)), points(original), "\n\n".join(answers))
            )
    return result


def _run(
    code: list[Cell], assignment: Assignment, student: str, limits: Limits
) -> tuple[list[Outcome], str]:
    with tempfile.TemporaryDirectory(prefix="l2kit-grade-", ignore_cleanup_errors=True) as name:
        folder, record = Path(name), Path(name) / ".student_id"
        for file, content in assignment.files.items():
            (folder / file).write_bytes(content)
        variables = {STUDENT_VARIABLE: student, ID_FILE_VARIABLE: str(record)}
        outcomes = run_cells([cell.text for cell in code], folder, limits, variables)
        return outcomes, record.read_text(encoding="utf-8")[:100] if record.is_file() else ""


def _score(
    result: Grade, assignment: Assignment, code: list[Cell], outcomes: list[Outcome]
) -> None:
    most = {
        grade_id(cell): points(cell) for cell in assignment.source.cells if role(cell) == "test"
    }
    for position, cell in enumerate(code):
        outcome = outcomes[position] if position < len(outcomes) else None
        place = cell.name or f"code cell {position + 1}"
        if outcome and outcome.trouble:
            result.status = outcome.trouble
            result.notes.append(f"{outcome.trouble.capitalize()} in {place}.")
        if cell.is_test:
            result.tests.append(_test_item(place, most[place], outcome))
        elif outcome:
            result.images += outcome.images[: 8 - len(result.images)]
            if outcome.error and not outcome.trouble:
                result.errors.append(f"{place}: {_hint(outcome.error)}")


def _test_item(name: str, most: float, outcome: Outcome | None) -> Item:
    if outcome is None:
        return Item(name, most, "Not run: the notebook stopped before this test.")
    if outcome.trouble or outcome.error:
        text = f"{outcome.trouble.capitalize()}." if outcome.trouble else _hint(str(outcome.error))
        return Item(name, most, text, 0.0)
    try:  # As in nbgrader, a test cell that ends in a number earns that many points.
        earned = min(most, max(0.0, float(outcome.result or most)))
    except ValueError:
        earned = most
    return Item(name, most, "Passed." if earned == most else "Partly right.", earned)


def _hint(error: str) -> str:
    if error.startswith("NotImplementedError"):
        return "Not answered."
    return error.removeprefix("AssertionError: ").strip() or "A check failed."
