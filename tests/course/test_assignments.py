import sys
from pathlib import Path
from types import ModuleType

import course_tools
import nbformat
import pytest
from course_tools import graded, hand_in, solution, with_answer
from notebook_tools import command
from numpy.linalg import norm

from l2kit.course import student_seed
from l2kit.course.assignments import load_assignments
from l2kit.course.execution import Limits
from l2kit.course.grading import grade
from l2kit.course.naming import Identity
from l2kit.course.submissions import Submission
from l2kit.simulation import Design

pytestmark = pytest.mark.slow

NAMES = ["1_duality", "2_heteroskedasticity", "3_inference", "4_evaluation"]


@pytest.mark.parametrize("name", NAMES)
def test_a_solution_earns_everything_and_a_blank_nothing(name, tmp_path):
    command("course", "release", tmp_path / "release")
    blank = (tmp_path / "release" / f"{name}.ipynb").read_text(encoding="utf-8")
    assert not any(
        text in blank for text in ("SOLUTION", "HIDDEN", "own_work(", "(1 mark", "model answer")
    )
    hand_in(tmp_path / "in", {"solved.ipynb": solution(name), "blank.ipynb": blank})
    rows = graded(tmp_path / "in", tmp_path / "out")
    assert rows["auto"].to_dict() == {"blank": "0", "solved": rows.loc["solved", "auto_max"]}
    assert float(rows.loc["solved", "auto_max"]) + float(rows.loc["solved", "written_max"]) == 20
    assert set(rows["status"]) == {"graded"}
    assert set(rows["written"]) == {"awaiting instructor"}


def lost(node):
    submission = Submission(
        "a student", "file", lambda: nbformat.writes(node).encode(), Identity("a student")
    )
    result, _ = grade(submission, load_assignments(), Limits(120, 2048))
    assert result.status == "graded"
    return {test.name: test.text for test in result.tests if test.earned < test.most}


@pytest.mark.parametrize(
    ("name", "edit", "hints"),
    [
        ("1_duality", ("(X - X.mean(axis=0))", "X"), {"a1_centring": "Demean"}),
        ("1_duality", (", ddof=1", ""), {"a1_divisors": "T − 1"}),
        (
            "1_duality",
            ("return beta.value", "return l2kit.solve_primal(Sigma, eta, tau)"),
            {"a1_primal_check": "yourself", "a1_own_check": "yourself"},
        ),
        ("1_duality", ("solver=cp.CLARABEL", ""), {}),
        (
            "1_duality",
            ("= primal(Sigma, eta, 0.1)", "= l2kit.solve_primal(Sigma, eta, 0.1)"),
            {"a1_own_check": "yourself"},
        ),
        (
            "2_heteroskedasticity",
            (
                "best, star = beta_true(Lambda, lambda0, Omega_unequal)",
                "best, star = practice_model(0, 60).beta0",
            ),
            {"a2_own_check": "yourself"},
        ),
        (
            "2_heteroskedasticity",
            ("np.sqrt(np.diag(Omega))", "np.diag(Omega)"),
            {"a2_sample_check": "standard deviation"},
        ),
        (
            "2_heteroskedasticity",
            (
                "Lambda @ np.linalg.solve(Lambda.T @ Lambda, lambda0)",
                "np.linalg.pinv(Lambda.T) @ lambda0",
            ),
            {},
        ),
        (
            "3_inference",
            ("np.arange(T), K", "np.random.default_rng(0).permutation(T), K"),
            {"a3_folds_check": "shuffled"},
        ),
        ("3_inference", ("x - x.mean(), len", "x, len"), {"a3_demeaning": "Demean"}),
        ("3_inference", ("lag] / n for", "lag] / (n - lag) for"), {"a3_weights": "Wrong divisor"}),
        (
            "4_evaluation",
            (
                "(wide, treated",
                "(wide.set_axis(pd.PeriodIndex(wide.index, freq='Q').start_time), treated",
            ),
            {},
        ),
        ("4_evaluation", ("fit.test().ate", "fit.test('crossfit').ate"), {}),
        ("4_evaluation", ('.drop(columns="R01")', ""), {"a4_panel_check": "spills over"}),
    ],
)
def test_a_mistake_loses_its_own_marks_with_a_hint(name, edit, hints):
    failed = lost(solution(name, edit))
    assert failed.keys() == hints.keys()
    assert all(hint in failed[test] for test, hint in hints.items())


def test_numbers_from_another_id_fail():
    assert student_seed(" AB 12") == student_seed("ab12") != student_seed("ab13")
    copied = "relative_distance, mse_gap = {}"
    m = Design(n_controls=60, heteroskedasticity=0.45).draw(student_seed("s1")).truth
    numbers = float(norm(m.beta_star - m.beta0) / norm(m.beta0)), float(m.oracle_mse - m.true_mse)
    for typed, failures in {"s1": set(), "s2": {"a2_own_check"}}.items():
        node = solution("2_heteroskedasticity", ('STUDENT_ID = ""', f'STUDENT_ID = "{typed}"'))
        assert lost(with_answer(node, "a2_own", copied.format(numbers))).keys() == failures


def test_release_leaves_someones_work_alone(tmp_path):
    (tmp_path / "1_duality.ipynb").write_text("mine")
    assert "left alone" in command("course", "release", tmp_path).output
    assert (tmp_path / "1_duality.ipynb").read_text() == "mine"


SLIPS = {
    "1_duality": [
        ("cp.sum_squares(Sigma @ gamma)", "cp.quad_form(gamma, cp.psd_wrap(Sigma**2))"),
        ("np.sum((Sigma @ gamma) ** 2)", "gamma @ Sigma @ gamma"),
        ("tau * np.abs(gamma).sum()", "tau * gamma.sum()"),
        (
            "np.linalg.norm(beta), np.abs(gamma).sum()",
            "np.linalg.norm(beta), np.linalg.norm(gamma)",
        ),
    ],
    "2_heteroskedasticity": [
        ("Lambda.T + Omega", "Lambda.T + np.diag(np.diag(Omega))"),
        ("beta @ Omega @ beta", "beta**2 @ np.diag(Omega)"),
        ("f @ lambda0 +", "rng.normal(size=f.shape) @ lambda0 +"),
        ("(X, y, standardize=False)", "(X, y)"),
    ],
    "3_inference": [
        ("/ len(x) for x in", "/ len(effects) for x in"),
        ("(1 - lag / (h + 1))", "(1 / (lag + 1))"),
        ("np.delete(y, fold))", "np.delete(y, fold), standardize=False)"),
        ("(X[:T1], y[:T1])", "(X[:40], y[:40])"),
    ],
    "4_evaluation": [('.drop(columns="R01")', ""), ("float(np.sqrt((fit", "float(np.abs((fit")],
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", NAMES)
def test_the_visible_checks_catch_typical_mistakes(name, monkeypatch):
    def run_visibly(*edits):
        monkeypatch.setitem(sys.modules, "__main__", notebook := ModuleType("__main__"))
        for cell in solution(name, ('STUDENT_ID = ""', 'STUDENT_ID = "s1"'), *edits).cells:
            if cell.cell_type == "code":
                exec(cell.source.partition("### BEGIN HIDDEN")[0], vars(notebook))

    run_visibly()
    for slip in SLIPS[name]:
        with pytest.raises(AssertionError, match=r"\w \w") as failure:
            run_visibly(slip)
        assert failure.traceback[-1].path != Path(course_tools.__file__), slip
