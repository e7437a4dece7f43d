"""A student's work, set into the assignment's own locked cells and tests."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from l2kit.course.assignments import Assignment, grade_id, role


@dataclass(frozen=True)
class Cell:
    kind: str  # "code" or "markdown"
    text: str
    name: str | None = None
    is_test: bool = False


def read_cells(content: bytes) -> list[Cell]:
    """Only the cells' text and ids matter, so a file that strays from the schema still reads."""
    return [
        Cell(cell["cell_type"], "".join(cell["source"]), grade_id(cell))
        for cell in json.loads(content)["cells"]
    ]


def identify(cells: list[Cell], assignments: Sequence[Assignment]) -> Assignment | None:
    """The assignment with which a notebook shares most cells, whatever its file is called."""
    names, texts = {cell.name for cell in cells}, {cell.text.strip() for cell in cells}

    def shared(assignment: Assignment) -> int:
        theirs = [cell for cell in assignment.student_copy.cells if role(cell) != "written"]
        return sum((grade_id(c) or "") in names for c in theirs) + sum(
            c.source.strip() in texts for c in theirs
        )

    best = max(assignments, key=shared)
    graded = sum(grade_id(cell) is not None for cell in best.source.cells)
    return best if shared(best) >= graded / 2 else None


def merge(cells: list[Cell], assignment: Assignment) -> tuple[list[Cell], list[str]]:
    """The cells to run, in the assignment's order; and what the instructor should know."""
    pairs = zip(assignment.source.cells, assignment.student_copy.cells, strict=True)
    originals: dict[Any, Any] = {
        grade_id(cell): (cell, released) for cell, released in pairs if grade_id(cell)
    }
    copies: dict[str, list[Cell]] = defaultdict(list)
    extras: dict[str | None, list[Cell]] = defaultdict(list)  # by the known cell that they follow
    anchor = None
    for cell in cells:
        if cell.name in originals:
            copies[anchor := str(cell.name)].append(cell)
        else:
            extras[anchor].append(Cell(cell.kind, cell.text))

    merged, notes = extras[None], []
    for name, (original, released) in originals.items():
        own = copies[name]
        if role(original) in ("test", "locked"):
            if any(
                cell.text.strip() not in (released.source.strip(), original.source.strip())
                for cell in own
            ):
                notes.append(f"The cell {name} was edited; the original was used.")
            merged.append(Cell(original.cell_type, original.source, name, role(original) == "test"))
        else:
            # A copy left untouched must not override the one that was filled in.
            merged += [cell for cell in own if cell.text.strip() != released.source.strip()] or own[
                :1
            ]
            if len(own) != 1:
                notes.append(f"The cell {name} {'is duplicated' if own else 'is missing'}.")
        merged += extras[name]
    return merged, notes
