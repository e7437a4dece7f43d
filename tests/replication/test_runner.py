import json
import sys

import pandas as pd
import pytest
from notebook_tools import command, write_notebook

from l2kit.replication import Outputs, runner


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.delenv("L2KIT_DATA", raising=False)
    monkeypatch.setenv("L2KIT_CACHE", str(tmp_path / "empty"))


def test_a_run_writes_pages_figures_tables_and_its_record(tmp_path):
    result = command("run", "quickstart", "-p", "tau", "0.2", "--out", tmp_path)
    assert result.exit_code == 0, result.output
    folder = tmp_path / "00_quickstart"
    assert "00_quickstart/00_quickstart.html" in (tmp_path / "index.html").read_text()
    assert (folder / "figures" / "counterfactual.png").exists()
    assert "rmpse" in pd.read_csv(folder / "tables" / "comparison.csv")
    assert "widget-view" not in (folder / "00_quickstart.html").read_text().split("<body")[1]
    record = json.loads((folder / "run.json").read_text())
    assert record["parameters"]["tau"] == 0.2
    assert len(record["data_sha256"]["prop99.csv"]) == 64
    assert "numpy_version" in record["versions"]


def test_one_failure_stops_no_other_but_fails_the_command(tmp_path):
    notebooks = [
        write_notebook(tmp_path / "raises.ipynb", "", "raise ValueError('<b>')"),
        write_notebook(tmp_path / "dies.ipynb", "", "import os; os._exit(1)"),
        write_notebook(
            tmp_path / "fine.ipynb", "", f"import sys; assert sys.prefix == {sys.prefix!r}"
        ),
    ]
    out = tmp_path / "{out}"
    assert command("run", *notebooks, "--out", out).exit_code == 1
    statuses = [json.loads((out / n.stem / "run.json").read_text())["status"] for n in notebooks]
    assert statuses == ["failed", "failed", "ok"]
    assert "ValueError: &lt;b&gt;" in (out / "index.html").read_text()


@pytest.mark.parametrize("text", ["2021.10", "007", 'a"; raise SystemExit #\\', "{x} τ\n1"])
def test_text_parameters_stay_text(tmp_path, text):
    check = f"assert (label, sizes, quick) == ({text!r}, [1, 2], False)"
    path = write_notebook(
        tmp_path / "n.ipynb", 'label = "x"\nsizes: list[int] = []\nquick = True', check
    )
    given = ["-p", "label", text, "-p", "sizes", "1,2", "-p", "quick", "false"]
    result = command("run", path, *given, "--out", tmp_path / "out")
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["00", "-p", "tua", "1"], "Did you mean 'tau'"),
        (["00", "-p", "tau", "big"], "takes float"),
        (["00", "-p", "tau", "nan"], "takes float"),
        (["hongkong"], "Did you mean '22_hong_kong'"),
    ],
)
def test_mistakes_are_reported_before_anything_runs(tmp_path, arguments, message):
    result = command("run", *arguments, "--out", tmp_path / "out")
    assert result.exit_code == 1
    assert message in result.output
    assert not (tmp_path / "out").exists()


def test_missing_data_fails_only_a_notebook_asked_for_by_name(tmp_path, no_data, monkeypatch):
    result = command("run", "hong_kong", "--out", tmp_path)
    assert result.exit_code == 1
    assert "needs data" in result.output
    assert "HongKong.csv" in result.output
    only = [path for path in runner.shipped() if "hong_kong" in path.name]
    monkeypatch.setattr(runner, "shipped", lambda: only)
    assert command("run", "--out", tmp_path).exit_code == 0
    assert set(pd.read_csv(tmp_path / "scorecard.csv")["verdict"]) == {"data not available"}


def test_a_rerun_clears_its_own_stale_files_and_no_others(tmp_path):
    cell = "import pathlib; pathlib.Path(output_dir, name).touch()"
    path = write_notebook(tmp_path / "n.ipynb", 'name = "a"\noutput_dir: str = None', cell)
    command("run", path, "--out", tmp_path)
    (tmp_path / "n" / "mine").touch()
    command("run", path, "-p", "name", "b", "--out", tmp_path)
    assert [(tmp_path / "n" / name).exists() for name in ("a", "b", "mine")] == [False, True, True]


def test_scores_left_by_a_killed_run_are_not_reported(tmp_path, no_data):
    folder = tmp_path / "22_hong_kong"
    Outputs(folder.name, folder).score("Appendix E.1", pd.DataFrame({"ate": [2.65]}, ["l2"]))
    (folder / "run.json").write_text('{"status": "started"}')
    command("run", "hong_kong", "--out", tmp_path)
    assert "matches" not in set(pd.read_csv(tmp_path / "scorecard.csv")["verdict"])


def test_verdicts_are_computed(tmp_path):
    ours = pd.DataFrame({"ate": [2.6548], "t": [8.3530]}, index=["l2"])
    Outputs("22_hong_kong", tmp_path).score("Appendix E.1", ours)
    card = pd.read_csv(tmp_path / "scorecard.csv")
    assert card["verdict"].tolist() == ["matches", "differs"]
    assert card["reason"][1].startswith("Unexplained")
