import copy
import json

import nbformat
import pandas as pd
from notebook_tools import command

from l2kit._utils.resources import bundled


def solution(name, *edits):
    """An assignment's worked solution, with (old, new) text swapped in its answers."""
    node = nbformat.read(bundled("coursework") / f"{name}.ipynb", 4)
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
