"""Write the copies of the assignments that are handed out to students."""

import re
from pathlib import Path

import nbformat

from l2kit._utils.manifest import OutputFolder
from l2kit.course.assignments import load_assignments
from l2kit.errors import listing

_PLACEHOLDER = re.compile(r"# YOUR CODE HERE\s+raise NotImplementedError|YOUR ANSWER HERE\s*\Z")


def student_files(own: Path | None = None) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for assignment in (found for found in load_assignments(own) if found.is_current):
        # An assignment with data files gets a folder, so that two cannot clash.
        folder = f"{assignment.name}/" if assignment.files else ""
        notebook = {f"{assignment.name}.ipynb": nbformat.writes(assignment.student_copy).encode()}
        files |= {folder + name: content for name, content in (notebook | assignment.files).items()}
    return files


def _is_blank_handout(path: Path) -> bool:
    """Whether this is a handout that nobody has run, and whose answers are all placeholders."""
    try:
        cells = nbformat.read(path, as_version=4).cells
        answers = [c.source for c in cells if c.metadata.get("nbgrader", {}).get("solution")]
    except (OSError, ValueError, AttributeError, nbformat.ValidationError):
        return False
    has_run = any(cell.get("execution_count") for cell in cells)
    return bool(answers) and not has_run and all(map(_PLACEHOLDER.search, answers))


def write_release(folder: Path, own: Path | None) -> str:
    files = student_files(own)
    OutputFolder(folder, "handout", is_earlier_output=_is_blank_handout).write(files)
    return f"Wrote {listing(files, 20)} to {folder}."
