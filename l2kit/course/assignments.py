"""Assignment sources: nbgrader notebooks that hold their solutions and hidden tests."""

import copy
import hashlib
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import nbformat

from l2kit._utils.resources import bundled
from l2kit.errors import InputError


def grade_id(cell: Any) -> str | None:
    marking = cell.get("metadata", {}).get("nbgrader")
    name = marking.get("grade_id") if isinstance(marking, dict) else None
    return name if isinstance(name, str) else None


def role(cell: Any) -> str:
    """One of "test", "written" (marked by hand), "answer", "locked" or "plain"."""
    from nbgrader import utils

    if utils.is_task(cell) or (utils.is_grade(cell) and utils.is_solution(cell)):
        return "written"
    if utils.is_grade(cell):
        return "test"
    if utils.is_solution(cell):
        return "answer"
    return "locked" if utils.is_locked(cell) else "plain"


def points(cell: Any) -> float:
    return float(cell.metadata.nbgrader.get("points", 0))


@dataclass(frozen=True, eq=False)
class Assignment:
    name: str
    source: Any
    student_copy: Any
    files: dict[str, bytes]  # data that lie beside the source

    @cached_property
    def digest(self) -> str:
        """It changes with anything that could change a mark."""
        cells = [(c.cell_type, c.source, c.metadata.get("nbgrader")) for c in self.source.cells]
        return hashlib.sha256(repr((cells, self.files)).encode()).hexdigest()

    def most_points(self, kind: str) -> float:
        return sum(points(cell) for cell in self.source.cells if role(cell) == kind)


def load_assignments(own: Path | None = None) -> list[Assignment]:
    """The four that ship, and those in the folder `own`, which replace any of the same name."""
    if None in (find_spec("nbgrader"), find_spec("latex2mathml")):
        raise InputError(
            "Coursework needs the course extra. In the checkout: pip install '.[course]'."
        )
    paths = {path.stem: path for path in sorted(bundled("coursework").glob("*.ipynb"))}
    if own is not None:
        added = [
            path for path in sorted(own.rglob("*.ipynb")) if ".ipynb_checkpoints" not in path.parts
        ]
        if not added or len({path.stem for path in added}) < len(added):
            raise InputError(
                f"{own} must hold one notebook for each assignment, all named differently."
            )
        paths |= {path.stem: path for path in added}
    return [_load(path) for path in paths.values()]


def _load(path: Path) -> Assignment:
    from nbgrader import preprocessors as steps

    try:
        source = nbformat.read(path, as_version=4)
        node, resources = copy.deepcopy(source), dict[str, Any]()
        for step in (
            steps.CheckCellMetadata,
            steps.LockCells,
            steps.ClearSolutions,
            steps.ClearOutput,
            steps.ClearHiddenTests,
            steps.ClearMarkScheme,
            steps.ComputeChecksums,
        ):
            node, resources = step().preprocess(node, resources)
    except Exception as error:  # nbgrader raises several kinds.
        reason = str(error).splitlines()[0]
        raise InputError(
            f"{path} is not a valid nbgrader assignment: {reason}. Correct that cell."
        ) from error
    if not any(role(cell) in ("test", "written") for cell in source.cells):
        raise InputError(
            f"{path} has no graded cell. Mark some in nbgrader's Create Assignment panel."
        )
    node.metadata.pop("widgets", None)
    beside = [
        file for file in sorted(path.parent.iterdir()) if file.is_file() and file.suffix != ".ipynb"
    ]
    files = {file.name: file.read_bytes() for file in beside if not file.name.startswith(".")}
    return Assignment(path.stem, source, node, files)
