import copy
import json

import nbformat
import pandas as pd
from nbformat import v4
from notebook_tools import command

from l2kit._utils.resources import bundled
from l2kit.course.assignments import load_assignments
from l2kit.course.execution import Limits
from l2kit.course.grading import grade
from l2kit.course.naming import Identity
from l2kit.course.submissions import Submission


def solution(name, *edits, edition=None):
    """An assignment's worked solution, with (old, new) text swapped in its answers."""
    folder = bundled("coursework") / (f"editions/{edition}" if edition else "")
    node = nbformat.read(folder / f"{name}.ipynb", 4)
    node.cells = [cell for cell in node.cells if "rubric" not in cell.metadata.get("tags", [])]
    for old, new in edits:
        editable = [c for c in node.cells if not c.metadata.get("nbgrader", {}).get("locked")]
        assert any(old in cell.source for cell in editable), old
        for cell in editable:
            cell.source = cell.source.replace(old, new)
    return node


def cell_named(node, name):
    return next(c for c in node.cells if c.metadata.get("nbgrader", {}).get("grade_id") == name)


def with_answer(node, name, source):
    node = copy.deepcopy(node)
    cell_named(node, name).source = source
    return node


def hand_in(folder, notebooks):
    for name, node in notebooks.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(
            node if isinstance(node, str) else json.dumps(node), encoding="utf-8"
        )


def graded(submissions, out, *options):
    result = command("course", "grade", submissions, "--out", out, *options)
    assert result.exit_code == 0, result.output
    return pd.read_csv(out / "grades.csv", dtype=str, keep_default_na=False).set_index("student")


def marked(cell, name, **flags):
    plain = {"grade": False, "solution": False, "locked": False}
    cell.metadata.nbgrader = {"schema_version": 3, "grade_id": name} | plain | flags
    return cell


def small_assignment(name, setup="six = 6", test="assert double(3) == six"):
    """One function for 6 marks, and one written answer for 4."""
    code = "### BEGIN SOLUTION\ndef double(x):\n    return 2 * x\n### END SOLUTION"
    cells = [
        v4.new_markdown_cell(f"# {name}"),
        marked(v4.new_code_cell(setup), f"{name}_setup", locked=True),
        marked(v4.new_code_cell(code), f"{name}_code", solution=True),
        marked(v4.new_code_cell(test), f"{name}_test", grade=True, locked=True, points=6),
        marked(
            v4.new_markdown_cell("A rubric."), f"{name}_why", grade=True, solution=True, points=4
        ),
    ]
    return v4.new_notebook(cells=cells)


def answered(name, is_right=True, why="It doubles."):
    node = with_answer(small_assignment(name), f"{name}_why", why)
    return with_answer(
        node, f"{name}_code", f"def double(x):\n    return {2 if is_right else 0} * x"
    )


def read_book(out):
    return pd.read_csv(out / "grades.csv", dtype=str, keep_default_na=False)


def type_in(out, student, assignment, column, text):
    table = read_book(out)
    table.loc[(table["student"] == student) & (table["assignment"] == assignment), column] = text
    table.to_csv(out / "grades.csv", index=False)


def lost(node):
    submission = Submission(
        "a student", "file", lambda: nbformat.writes(node).encode(), Identity("a student")
    )
    result, _ = grade(submission, load_assignments(), Limits(120, 2048))
    assert result.status == "graded"
    return {test.name: test.text for test in result.tests if test.earned < test.most}
