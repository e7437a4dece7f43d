"""Check that each assignment's model answers pass every test, for many students' data.

Run: uv run python benchmarks/model_answers.py [STUDENTS]
"""

import contextlib
import io
import sys
import warnings

from joblib import Parallel, delayed
from matplotlib import pyplot

from l2kit._utils.parallel import single_threaded
from l2kit.course.assignments import grade_id, load_assignments


def failures(cells: list[tuple[str | None, str]], student: str) -> list[str]:
    pyplot.switch_backend("agg")
    namespace, failed = {}, []
    with single_threaded(), warnings.catch_warnings(), contextlib.redirect_stdout(io.StringIO()):
        for name, code in cells:
            try:
                exec(code.replace('STUDENT_ID = ""', f"STUDENT_ID = {student!r}"), namespace)
            except Exception as error:
                failed.append(f"{student}, {name}: {error!r}")
    pyplot.close("all")
    return failed


if __name__ == "__main__":
    students = [f"s{number:03}" for number in range(int(sys.argv[1]) if len(sys.argv) > 1 else 100)]
    for assignment in (found for found in load_assignments() if found.is_current):
        cells = [(grade_id(c), c.source) for c in assignment.source.cells if c.cell_type == "code"]
        cells.append(("the rubric", assignment.rubric_code))
        results = Parallel(-1)(delayed(failures)(cells, student) for student in students)
        print(f"{assignment.name}: {results.count([])} of {len(students)} pass", flush=True)
        print(*(failure for result in results for failure in result), sep="\n")
