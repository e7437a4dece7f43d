"""Troublesome submissions, on a small assignment of an instructor's own."""

import copy
import shutil
import zipfile

import nbformat
import pandas as pd
import pytest
from course_tools import cell_named, graded, hand_in, with_answer
from nbformat import v4
from notebook_tools import command

from l2kit.course.submissions import find_submissions

RIGHT = "def double(x):\n    return 2 * x"


def marked(cell, name, **flags):
    cell.metadata.nbgrader = {
        "schema_version": 3,
        "grade_id": name,
        "grade": False,
        "solution": False,
        "locked": False,
    } | flags
    return cell


@pytest.fixture
def own(tmp_path):
    """The options that name the assignment, its blank copy, and a right answer to it."""
    secret = "assert double(4) == 8, 'Try 4.'"
    hidden = f"assert double(1) == 2\n### BEGIN HIDDEN TESTS\n{secret}\n### END HIDDEN TESTS"
    cells = [
        marked(
            v4.new_code_cell("assert open('data.txt').read() == '7'"),
            "data",
            grade=True,
            locked=True,
            points=1,
        ),
        marked(
            v4.new_code_cell(f"### BEGIN SOLUTION\n{RIGHT}\n### END SOLUTION"),
            "answer",
            solution=True,
        ),
        marked(v4.new_code_cell(hidden), "check", grade=True, locked=True, points=3),
        marked(v4.new_markdown_cell("Because."), "why", grade=True, solution=True, points=2),
    ]
    hand_in(tmp_path / "source", {"mini.ipynb": v4.new_notebook(cells=cells), "data.txt": "7"})
    options = ["--source", tmp_path / "source"]
    assert command("course", "release", tmp_path / "release", *options).exit_code == 0
    blank = nbformat.read(tmp_path / "release" / "mini" / "mini.ipynb", 4)
    return options, blank, with_answer(blank, "answer", RIGHT)


def test_a_batch_of_troublesome_submissions(own, tmp_path):
    options, blank, right = own
    other_kernel, duplicated, stripped = (copy.deepcopy(right) for _ in range(3))
    other_kernel.metadata.kernelspec = {"name": "conda-env-x", "display_name": "x"}
    duplicated.cells[2:2] = [cell_named(blank, "answer"), cell_named(blank, "check")]
    for cell in stripped.cells:
        cell.metadata = {}
    wrong = with_answer(blank, "answer", "def double(x):\n    return 2")
    cases = {
        "right": (right, "graded", "4"),
        "other_kernel": (other_kernel, "graded", "4"),
        "duplicated": (duplicated, "graded", "4"),
        "stripped": (stripped, "graded", "4"),
        "=1+1": (with_answer(right, "why", "<script>"), "graded", "4"),
        "edited": (with_answer(wrong, "check", "3"), "graded", "1"),
        "loop": (with_answer(blank, "answer", "while True: print('x' * 999)"), "timed out", "1"),
        "stubborn": (
            with_answer(
                blank, "answer", "import signal\nsignal.signal(2, signal.SIG_IGN)\nwhile True: pass"
            ),
            "timed out",
            "1",
        ),
        "crash": (with_answer(blank, "answer", "import os; os._exit(1)"), "crashed", "1"),
        "hog": (
            with_answer(blank, "answer", "import time\nx = b'x' * 500_000_000\ntime.sleep(2)"),
            "out of memory",
            "1",
        ),
        "corrupt": ('{"cells": [', "corrupt", ""),
        "stranger": (v4.new_notebook(cells=[v4.new_code_cell("1")]), "unrecognised", ""),
    }
    folder = tmp_path / "class"
    hand_in(folder, {f"{name}/Untitled (1).ipynb": case[0] for name, case in cases.items()})
    hand_in(
        folder,
        {
            "paper/answers.pdf": "%PDF",
            "renamed.txt": right,
            "right/.ipynb_checkpoints/a.ipynb": blank,
        },
    )
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    rows = graded(folder, tmp_path / "out", *options, "--timeout", 5, "--memory", 400)

    expected = {name.replace("=", "'="): list(case[1:]) for name, case in cases.items()}
    expected |= {"paper": ["no notebook", ""], "renamed": ["graded", "4"]}
    assert rows[["status", "auto"]].T.to_dict("list") == expected
    assert set(rows["total"]) == {""}
    assert "edited" in rows.loc["edited", "notes"]
    pages = [path.read_text() for path in (tmp_path / "out" / "feedback").iterdir()]
    assert len(pages) == len(rows)
    assert any("Try 4." in page and "awaiting the instructor" in page for page in pages)
    assert not any("<script>" in page for page in pages)
    assert before == {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_regrading_keeps_what_the_instructor_entered(own, tmp_path):
    options, blank, right = own
    folder, book = tmp_path / "class", tmp_path / "out" / "grades.csv"
    hand_in(folder, {"007.ipynb": blank, "gone.ipynb": right, "=x.ipynb": right})
    graded(folder, book.parent, *options)
    # As a spreadsheet saves it: semicolons, decimal commas, and no leading zeros.
    table = pd.read_csv(book, dtype=str).replace({"student": {"007": "7"}})
    table.assign(written="1,5", comment="Très bien", group="A").to_csv(
        book, sep=";", index=False, encoding="utf-8-sig"
    )
    for name in ("007", "gone"):
        (folder / f"{name}.ipynb").unlink()
    hand_in(folder, {"007/new.ipynb": right})
    rows = graded(folder, book.parent, *options)
    assert rows[["total", "comment", "group"]].T.to_dict("list") == {
        name: ["5.5", "Très bien", "A"] for name in ("007", "'=x", "gone")
    }
    assert "changed after it was marked" in rows.loc["007", "notes"]
    assert "Total: 5.5" in (book.parent / "feedback" / "007.mini.html").read_text()

    book.write_text(book.read_text().replace('"1,5"', "good"))
    typed = book.read_bytes()
    assert (
        "Type a number" in command("course", "grade", folder, "--out", book.parent, *options).output
    )
    assert book.read_bytes() == typed


def test_a_zip_writes_nothing_outside(own, tmp_path):
    options, _, right = own
    with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
        for name in (
            "export/a/x.ipynb",
            "export/b/x.ipynb",
            "../escaped.ipynb",
            f"{tmp_path}/escaped.ipynb",
            "__MACOSX/x",
        ):
            archive.writestr(name, nbformat.writes(right))
    assert graded(tmp_path / "class.zip", tmp_path / "out", *options)["auto"].to_dict() == {
        "a": "4",
        "b": "4",
    }
    assert not list(tmp_path.parent.rglob("escaped.ipynb"))


@pytest.mark.parametrize(
    ("files", "students"),
    [
        (["s1_1001_2001_mini.ipynb", "s2_LATE_1002_2002_x-1.ipynb"], ["s1", "s2"]),
        (
            ["S One_11_assignsubmission_file_/a.ipynb", "S One_12_assignsubmission_file/a.ipynb"],
            ["S One (11)", "S One (12)"],
        ),
        (
            [
                "PS1_s1_attempt_2026-01-02-10-00-00_a.ipynb",
                "PS1_s1_attempt_2026-01-02-10-00-00.txt",
            ],
            ["s1"],
        ),
        (["submitted/s1/mini/mini.ipynb", "submitted/s2/mini/mini.ipynb"], ["s1", "s2"]),
        (["export/s1_mini.ipynb", "export/s2.ipynb.txt"], ["s1", "s2"]),
        (["s1/anything.ipynb"], ["s1"]),
        (["s1/a.ipynb", "s1/b.ipynb"], ["a", "b"]),
    ],
)
def test_students_are_found_as_course_sites_name_them(tmp_path, files, students):
    hand_in(tmp_path / "class", dict.fromkeys(files, "{}"))
    archive = shutil.make_archive(tmp_path / "class", "zip", tmp_path / "class")
    for source in (tmp_path / "class", tmp_path / archive):
        assert [found.student for found in find_submissions(source, ["mini"])] == students
