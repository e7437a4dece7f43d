"""What students and instructors ordinarily do."""

import pytest
from course_tools import answered, graded, hand_in, small_assignment, with_answer
from notebook_tools import command

from l2kit.course.student_code import without_installs


@pytest.mark.parametrize(
    "line",
    [
        "!pip install x",
        "%pip install -U \\\n  x",
        "! pip3 uninstall -y x",
        "!{sys.executable} -m pip install x",
        "!cd .. && python -m pip install .",
        "%conda install x",
        "!uv pip install x",
        "pip install x",
        "log = !pip install x",
        "%%bash\necho\npip install x",
    ],
)
def test_installers_are_skipped(line):
    assert without_installs(line) == "pass"


@pytest.mark.parametrize(
    "line",
    [
        "pip = 3",
        "# pip install x",
        "%timeit f(uv)",
        "!ls pipes",
        "x = (1\n  != uv)",
        "pip(install)",
    ],
)
def test_other_code_is_left_alone(line):
    assert without_installs(line) == line


def test_installs_and_added_imports_cost_no_marks(tmp_path, source, no_kernels):
    code = "if True:\n    %pip install x\ndef double(x):\n    return operator.mul(2, x)"
    right = with_answer(answered("hw1"), "hw1_code", code)
    files = {
        "s1.ipynb": with_answer(right, "hw1_setup", "%matplotlib inline\nsix = 6\nimport operator"),
        "s2.ipynb": with_answer(answered("hw1", False), "hw1_setup", "from os import EX_OK as six"),
    }
    hand_in(tmp_path / "in", files)
    rows = graded(tmp_path / "in", tmp_path / "out", *source)
    assert rows["auto"].to_dict() == {"s1": "6", "s2": "0"}
    assert "was skipped" in rows.loc["s1", "notes"]


def test_autotest_cells_are_refused(tmp_path):
    hand_in(tmp_path, {"hw1.ipynb": small_assignment("hw1", test="### HASHED AUTOTEST double(3)")})
    assert "AUTOTEST" in command("course", "release", tmp_path / "out", "--source", tmp_path).output


@pytest.mark.slow
def test_data_in_a_subfolder_are_handed_out_and_there_at_grading(tmp_path):
    setup = "six = int(open('data/deep/six.txt').read())"
    files = {"hw1.ipynb": small_assignment("hw1", setup), "data/deep/six.txt": "6"}
    hand_in(
        tmp_path / "source", files | {"hw2/hw2.ipynb": small_assignment("hw2"), "hw2/own.txt": ""}
    )
    options = ["--source", tmp_path / "source"]
    command("course", "release", tmp_path / "handout", *options)
    given = {path.name for path in (tmp_path / "handout" / "hw1").rglob("*") if path.is_file()}
    assert given == {"hw1.ipynb", "six.txt"}
    hand_in(tmp_path / "in", {"s1.ipynb": answered("hw1")})
    assert graded(tmp_path / "in", tmp_path / "out", *options)["auto"].tolist() == ["6"]
