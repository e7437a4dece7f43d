"""An answer is found wherever the student typed it."""

import nbformat
import pytest
from nbformat import v4

from l2kit import InputError
from l2kit.course import own_work
from l2kit.course.assignments import grade_id, load_assignments
from l2kit.course.merging import merge, read_cells

ASSIGNMENT = next(a for a in load_assignments() if (a.name, a.edition) == ("1_duality", "2"))


def merged(change, name):
    node = nbformat.reads(nbformat.writes(ASSIGNMENT.student_copy), 4)
    change(node.cells, list(map(grade_id, node.cells)).index(name))
    cells, notes = merge(read_cells(nbformat.writes(node).encode()), ASSIGNMENT)
    return [cell for cell in cells if cell.is_work or cell.name == name], notes


def without_any_metadata(cells, at):
    cells[at].source = "Mine."
    for cell in cells:
        cell.metadata = {}


@pytest.mark.parametrize("name", ["a1_sparse", "a1_unique"])
@pytest.mark.parametrize(
    "change",
    [
        lambda cells, at: cells.insert(at, v4.new_markdown_cell("Mine.")),
        lambda cells, at: cells.insert(at + 1, v4.new_raw_cell("Mine.")),
        lambda cells, at: cells[at].update(source="Mine.", metadata={}),
        lambda cells, at: cells[at - 1].update(source=f"{cells[at - 1].source}\n\nMine."),
        without_any_metadata,
    ],
)
def test_a_written_answer_outside_its_cell_is_shown_and_flagged(change, name):
    cells, notes = merged(change, name)
    assert [(cell.task, cell.text) for cell in cells] == [(name, "Mine.")]
    assert sum("outside its own cell" in note for note in notes) == 1


def test_the_untouched_cell_does_not_override_code_above_it():
    cells, notes = merged(
        lambda cells, at: cells.insert(at, v4.new_code_cell("moments = 1")), "a1_moments"
    )
    assert [cell.text for cell in cells] == ["moments = 1"]
    assert notes == ["An answer to “1. Moments” lies outside its own cell, and is shown."]


def test_a_ban_on_a_module_that_does_not_exist_is_refused():
    with pytest.raises(InputError, match="solvre', which does not exist"):
        own_work(len, "l2kit.solvre")
