"""Grading one submission."""

import ast
import json
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from l2kit.course.assignments import Assignment, grade_id, points, role
from l2kit.course.checks import ID_FILE_VARIABLE, STUDENT_VARIABLE, assigned_names
from l2kit.course.execution import CellOutcome, Limits, run_cells
from l2kit.course.merging import (
    KEPT_IMPORTS,
    SKIPPED_INSTALLS,
    Cell,
    identify,
    merge,
    read_cells,
    stated_edition,
)
from l2kit.course.results import GRADED, GRADER_ERROR, Grade, Item, Store, Work
from l2kit.course.submissions import Submission, digest_of
from l2kit.course.tasks import fenced, questions, titles

_MOST_IMAGES = 8
_PRINT_FIGURES = "print(__import__('json').dumps({k: str(v) for k, v in figures.items()}))"


def grade(
    submission: Submission,
    assignments: Sequence[Assignment],
    limits: Limits,
    store: Store | None = None,
    rerun: bool = False,
) -> tuple[Grade, bool]:
    """Grade a submission. Return the grade, and whether a stored result was reused."""
    result = Grade(submission.student, submission.file)

    def stopped(status: str, note: str) -> tuple[Grade, bool]:
        result.status, result.notes = status, [note]
        return result, False

    if submission.read is None:
        result.digest = submission.digest
        return stopped("no notebook", "Nothing here is a notebook. Ask for the .ipynb file.")
    try:
        # This digest of the file's name is kept only if the file cannot be read.
        result.digest = digest_of(submission.file.encode(errors="replace"))
        content = submission.read()
        result.digest = digest_of(content)
        cells = read_cells(content)
    except Exception as error:  # A damaged file must not stop the grading of the others.
        return stopped(
            "corrupt",
            f"The file cannot be read ({type(error).__name__}: {error}). Ask for it again.",
        )
    if (assignment := identify(cells, assignments, stated_edition(content))) is None:
        return stopped(
            "unrecognised", "This is none of the assignments. For one of your own, pass --source."
        )
    result.assignment, result.edition = assignment.name, assignment.edition
    merged, result.notes = merge(cells, assignment)
    # Earlier releases did not keep added imports or skip install commands. Adding these notes to
    # the conditions prevents their stored results from being reused.
    habits = "".join(note for note in result.notes if note in (KEPT_IMPORTS, SKIPPED_INSTALLS))

    # A change of limits invalidates a stored result only if the notebook hit a limit.
    def conditions(status: str) -> str:
        return assignment.digest + habits + ("" if status == GRADED else str(limits))

    saved = None if store is None or rerun else store.get(submission.key, result.digest)
    if saved is not None and saved.conditions == conditions(saved.status):
        return replace(
            saved, student=result.student, file=result.file, edition=result.edition
        ), True
    _collect_writing(result, assignment, merged)
    code = [cell for cell in merged if cell.kind == "code"]
    try:
        outcomes, result.typed_id = _run(code, assignment, submission.identity.name, limits)
    except Exception as error:
        return stopped(GRADER_ERROR, f"The kernel could not be run ({error}). Grade again.")
    _score(result, assignment, code, outcomes)
    result.figures = _figures(outcomes[2 * len(code) :])
    result.conditions = conditions(result.status)
    if store is not None:
        store.put(submission.key, result)
    return result, False


def _collect_writing(result: Grade, assignment: Assignment, merged: list[Cell]) -> None:
    def text(cells: list[Cell]) -> str:
        return "\n\n".join(fenced(cell.kind, cell.text) for cell in cells if cell.is_work)

    for question in questions(assignment):
        answer = text([cell for cell in merged if cell.task == question.name])
        result.written.append(Item(question.name, question.title, question.most, answer))
    asked = {item.name for item in result.written}
    result.other_text = text([c for c in merged if c.kind != "code" and c.task not in asked])
    if result.other_text and not all(item.text for item in result.written):
        result.notes.append(
            "A question has no answer, but the notebook has other text, which is shown."
        )


def _numbers_probe(cell: Cell) -> str:
    """Return code that prints the scalar variables that a student's cell assigns."""
    try:
        names = assigned_names(ast.parse(cell.text)) if cell.is_work and cell.task else []
    except (SyntaxError, ValueError):
        names = []
    checks = "__import__('l2kit.course.checks').course.checks"
    return f"{checks}.print_numbers(globals(), {names!r})" if names else "pass"


def _run(
    code: list[Cell], assignment: Assignment, student: str, limits: Limits
) -> tuple[list[CellOutcome], str]:
    """Run the notebook. Return the cells' outcomes and the id that the student typed.

    Each cell is followed by its `_numbers_probe`, and the rubric's code runs last.
    """
    with tempfile.TemporaryDirectory(prefix="l2kit-grade-", ignore_cleanup_errors=True) as name:
        folder, record = Path(name), Path(name) / ".student_id"
        for file, content in assignment.files.items():
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            (folder / file).write_bytes(content)
        variables = {STUDENT_VARIABLE: student, ID_FILE_VARIABLE: str(record)}
        # In case pip is started in a way that `without_installs` does not see.
        variables |= {"PIP_NO_INDEX": "1", "PIP_TARGET": str(folder / ".packages")}
        texts = [text for cell in code for text in (cell.text, _numbers_probe(cell))]
        texts += [assignment.rubric_code, _PRINT_FIGURES] if assignment.rubric_code else []
        outcomes = run_cells(texts, folder, limits, variables)
        return outcomes, record.read_text(encoding="utf-8")[:100] if record.is_file() else ""


def _figures(outcomes: list[CellOutcome]) -> dict[str, str]:
    """Read the rubric's figures, unless the notebook stopped before they could be computed."""
    with suppress(ValueError, TypeError):
        if len(outcomes) == 2 and not any(outcome.error for outcome in outcomes):
            return dict(json.loads(outcomes[1].printed))
    return {}


def _score(
    result: Grade, assignment: Assignment, code: list[Cell], outcomes: list[CellOutcome]
) -> None:
    most = {
        grade_id(cell): points(cell) for cell in assignment.source.cells if role(cell) == "test"
    }
    title, room = "The start", _MOST_IMAGES
    for position, cell in enumerate(code):
        outcome, probe, *_ = [*outcomes[2 * position : 2 * position + 2], None, None]
        title = titles(assignment).get(cell.name or cell.task or "", title)
        if trouble := (outcome and outcome.trouble) or (probe and probe.trouble):
            result.status = trouble
            result.notes.append(f"{trouble.capitalize()} in “{title}”.")
        if cell.is_test:
            earned, text = _verdict(most[cell.name], outcome)
            result.tests.append(Item(str(cell.name), title, most[cell.name], text, earned))
            continue
        shown = outcome or CellOutcome(error="Not run: the notebook stopped before this cell.")
        error = _hint(shown.error) if shown.error and not shown.trouble else ""
        if cell.is_work or (error and outcome):
            printed = (shown.printed + (shown.result or "")).strip()
            numbers = probe.printed.strip() if probe else ""
            own = cell.text if cell.is_work else ""
            result.work.append(Work(title, own, printed, numbers, error, shown.images[:room]))
            room -= len(result.work[-1].images)


def _verdict(most: float, outcome: CellOutcome | None) -> tuple[float | None, str]:
    if outcome is None:
        return None, "Not run: the notebook stopped before this test."
    if outcome.trouble or outcome.error:
        return 0.0, f"{outcome.trouble.capitalize()}." if outcome.trouble else _hint(
            str(outcome.error)
        )
    try:  # As in nbgrader, a test cell that ends in a number earns that many points.
        earned = min(most, max(0.0, float(outcome.result or most)))
    except ValueError:
        earned = most
    return earned, "Passed." if earned == most else "Partly right."


def _hint(error: str) -> str:
    if error.startswith("NotImplementedError"):
        return "Not answered."
    return error.removeprefix("AssertionError: ").strip() or "A check failed."
