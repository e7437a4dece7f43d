import pytest
from matplotlib import pyplot
from problems import factor_panel
from sklearn.linear_model import LinearRegression
from widget_checks import exercise

import l2kit
from l2kit import widgets
from l2kit.solver.homotopy import Homotopy

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning"),
]


@pytest.mark.parametrize(
    "design", [{"treated": ["u0", "u1"]}, {"n_post": 1}, {"n_pre": 6, "treated": ["u0"]}]
)
def test_explore_works_on_any_panel(design):
    exercise(widgets.explore(factor_panel(**design)))
    assert not pyplot.get_fignums()


def test_explore_starts_from_any_fit():
    widget = widgets.explore(l2kit.fit(factor_panel(), LinearRegression()))
    assert widget.controls["tau"].disabled
    widget.update(method="l2", tau=0.5)
    assert f"{l2kit.fit(factor_panel(), tau=0.5).test().ate:.4f}" in widget.caption


@pytest.mark.parametrize("make", [widgets.explore, widgets.tuning])
def test_moving_tau_never_refits_and_leaves_no_trace(make, prop99, prop99_fit, monkeypatch):
    expected = l2kit.fit(prop99, tau=0.2).test().ate
    widget = make(prop99_fit)
    first = widget.png
    monkeypatch.setattr(Homotopy, "solve", None)
    monkeypatch.setattr(widget._canvas._agg, "draw", None)  # nor does it draw the axes again
    widget.controls["tau"].value = 0.2
    assert f"{expected:.4f}" in widget.caption
    assert widget.png != first
    widget.controls["tau"].value = 0.003
    assert widget.png == first


def test_a_widget_carries_a_still_picture(prop99_fit):
    assert "image/png" in widgets.explore(prop99_fit)._repr_mimebundle_()


def test_an_error_during_a_drag_is_shown():
    def draw(axes, x):
        if x:
            raise l2kit.InputError("too <b>far")

    widget = widgets.Explorer(draw, {"x": widgets.slider("x", [0, 1])})
    widget.controls["x"].value = 1
    assert "too &lt;b&gt;far" in widget.children[-1].value
    with pytest.raises(l2kit.InputError):
        widget.update(x=1)


@pytest.mark.parametrize(
    "make", [widgets.geometry, widgets.duality, widgets.tuning, widgets.bandwidth]
)
def test_the_lessons_widgets_work_on_a_users_panel(make):
    exercise(make(l2kit.load("penn", treated="Japan", start=1995)))
