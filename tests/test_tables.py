"""Tables show numbers truthfully, and a user's text stays text."""

import pandas as pd
import pytest
from problems import factor_panel

import l2kit
from l2kit.tables import table_text

NAMES = ["50%_$x$", "<b>", "=1+1", r"_a\$^{$", "@cmd"]


@pytest.fixture(scope="module")
def fit():
    frame = factor_panel(n=4).to_frame().set_axis(NAMES, axis="columns")
    return l2kit.fit(
        l2kit.Panel.from_frame(frame, treated=NAMES[0], start=40, outcome="$<i>$"), tau=0.1
    )


def exported(table, path):
    l2kit.export_table(table, path)
    return path.read_text(encoding="utf-8")


def test_html(fit):
    page = fit._repr_html_() + fit.test("placebo")._repr_html_()
    assert "&lt;b&gt;" in page
    assert not any(raw in page for raw in ("<b>", "<i>", "$x$"))


def test_latex(fit, tmp_path):
    latex = exported(fit.coef.to_series().rename(NAMES[0]), tmp_path / "t.tex")
    assert r"unit & 50\%\_\$x\$ \\" in latex
    assert r"\textless{}b\textgreater{} &" in latex
    assert r"\_a\textbackslash{}\$\textasciicircum{}\{\$ &" in latex


def test_csv_guards_text_and_leaves_numbers(fit, tmp_path):
    table = pd.DataFrame({"=A1": ["-1.5", "-cmd", 2], "x": [-1.25, 1 / 3, None]}, NAMES[2:])
    lines = exported(table, tmp_path / "t.csv").splitlines()
    assert lines[:2] == ["index,'=A1,x", "'=1+1,-1.5,-1.25"]
    assert lines[2].endswith(",'-cmd,0.3333333333333333")
    assert lines[3] == "'@cmd,2,"


@pytest.mark.parametrize("kind", ["counterfactual", "coefficients", "path", "placebo"])
def test_plots(fit, kind):
    from matplotlib import cbook
    from matplotlib.text import Text

    figure = fit.plot(kind).figure
    figure.canvas.draw()
    texts = [text.get_text() for text in figure.findobj(Text)]
    assert any(r"\$" in text for text in texts)
    assert not any(map(cbook.is_math_text, texts))


def test_a_small_p_value_is_never_shown_as_zero():
    assert table_text(pd.DataFrame({"p": [0.25, 1e-9]})).split() == ["p", "0.2500", "<", "0.0001"]
    assert "1e-09" in table_text(pd.DataFrame({"p": [1e-9]}))
    assert "<" not in table_text(pd.DataFrame({"p": [-3.0, 0.5]}))  # These cannot be p-values.
