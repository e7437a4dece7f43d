"""The students' copies."""

from pathlib import Path

import nbformat

from l2kit._files import copy_new
from l2kit.course.assignments import load_assignments
from l2kit.errors import InputError, listing


def student_files(own: Path | None = None) -> dict[str, bytes]:
    files: dict[str, bytes] = {}
    for assignment in load_assignments(own):
        # An assignment with data files gets a folder, so that two cannot clash.
        folder = f"{assignment.name}/" if assignment.files else ""
        notebook = {f"{assignment.name}.ipynb": nbformat.writes(assignment.student_copy).encode()}
        files |= {folder + name: content for name, content in (notebook | assignment.files).items()}
    return files


def write_release(folder: Path, own: Path | None) -> str:
    files = student_files(own)
    if kept := copy_new(files, folder):
        raise InputError(
            f"{folder} already holds a different {listing(kept)}, which may contain someone's work "
            "or solutions and was left alone. Move it away, or release to a new folder."
        )
    return f"Wrote {listing(files, 20)} to {folder}."
