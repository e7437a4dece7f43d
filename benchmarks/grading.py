"""Grading a class, and then grading it again after marks are typed in.

Run: uv run python benchmarks/grading.py [STUDENTS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

COUNT = int(sys.argv[1]) if len(sys.argv) > 1 else 100
SOLUTION = Path(__file__).parents[1] / "coursework" / "1_duality.ipynb"


def seconds_to_grade(folder: Path) -> float:
    started = time.perf_counter()
    command = [sys.executable, "-m", "l2kit", "course", "grade", "class", "--out", "grades"]
    subprocess.run(command, cwd=folder, check=True)
    return time.perf_counter() - started


with tempfile.TemporaryDirectory() as name:
    folder, book = Path(name), Path(name) / "grades" / "grades.csv"
    (folder / "class").mkdir()
    for number in range(COUNT):
        (folder / "class" / f"s{number}.ipynb").write_bytes(SOLUTION.read_bytes())
    first = seconds_to_grade(folder)
    pd.read_csv(book, dtype=str).assign(written=5).to_csv(book, index=False)
    second = seconds_to_grade(folder)
    totals = pd.read_csv(book)["total"].value_counts().to_dict()
    print(f"{COUNT} graded in {first:.0f} s, regraded in {second:.1f} s: 1/{first / second:.0f}")
    print(f"Totals: {totals}")
