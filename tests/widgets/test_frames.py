"""An explorer's frames are the pictures that it shows live, and work in the book."""

import io

import ipywidgets as ipw
import pytest
from browser_tools import browser_page, needs_chromium
from notebook_tools import command, write_notebook
from PIL import Image
from playwright.sync_api import expect

import l2kit
from l2kit import widgets
from l2kit.widgets import frames

pytestmark = pytest.mark.slow

OWN = """
import ipywidgets, l2kit.widgets as w
def draw(axes, slope, dashed):
    axes[0].plot([0, 1], [0, slope], "--" if dashed else "-")
    return f"<b>${slope}$ {dashed}"
slope = ipywidgets.IntSlider(1, 0, 4, description="Slope")
w.Explorer(draw, {"slope": slope, "dashed": w.choice("Dashed", [False, True])}, ncols=1)
"""


def leaves(node, path=()):
    if "file" in node:
        return {path: node}
    pairs = zip(node["options"], node["branches"], strict=True)
    return {k: v for label, below in pairs for k, v in leaves(below, (*path, label)).items()}


def line(axes, **values):
    axes[0].plot(list(values.values()))
    return str(values)


def test_a_frame_is_the_live_picture(tmp_path):
    explorer = widgets.geometry().in_book(tau=[0.5], correlation=[0])
    before = explorer.png
    exported = leaves(frames.export(explorer, tmp_path)["tree"])
    assert set(exported) == {(t, c) for t in ("0.14", "0.5") for c in ("0", "0.3")}
    assert (explorer.png, explorer.controls["tau"].value) == (before, 0.14)
    explorer.update(tau=0.5, correlation=0)
    frame = Image.open(tmp_path / "0" / exported["0.5", "0"]["file"])
    assert frame.convert("RGB").tobytes() == Image.open(io.BytesIO(explorer.png)).tobytes()
    assert exported["0.5", "0"]["caption"] == explorer.caption


def test_thinning_keeps_the_ends_and_the_current_value(tmp_path):
    controls = {"a": widgets.slider("a", range(90), 37), "b": ipw.FloatSlider(0.3, max=1, step=0.1)}
    tree = frames.export(widgets.Explorer(line, controls, ncols=1), tmp_path)["tree"]
    assert 40 < len(leaves(tree)) <= frames.MAX_FRAMES
    assert {("0", "0"), ("37", "0.3"), ("89", "1")} <= set(leaves(tree))


def test_a_stop_that_the_control_lacks_is_refused():
    with pytest.raises(l2kit.InputError, match="no value 5"):
        widgets.Explorer(line, {"a": widgets.slider("a", [1, 2])}).in_book(a=[5])


@needs_chromium
def test_a_users_own_explorer_moves_in_the_book(tmp_path):
    notebook = write_notebook(tmp_path / "own.ipynb", "", OWN)
    assert command("run", notebook, "--out", tmp_path / "book").exit_code == 0
    address = (tmp_path / "book" / "own" / "own.html").as_uri()
    with browser_page() as (page, outside):
        loaded = []
        page.on("request", lambda request: loaded.append(request.url))
        page.goto(address)
        caption, slider = page.locator(".explorer-caption"), page.get_by_label("Slope")
        expect(caption).to_have_text("<b>$1$ False")
        assert len({url for url in loaded if url.endswith(".webp")}) == 1
        slider.click(position={"x": slider.bounding_box()["width"] - 2, "y": 10})
        page.get_by_label("Dashed").select_option(label="True")
        expect(caption).to_have_text("<b>$4$ True")

        browser = page.context.browser
        phone = browser.new_page(has_touch=True, viewport={"width": 390, "height": 800})
        phone.goto(address)
        phone.get_by_label("Slope").tap(position={"x": 2, "y": 10})
        expect(phone.locator(".explorer-caption")).to_have_text("<b>$0$ False")
        phone.locator(".explorer img").tap()
        assert phone.locator("dialog.enlarged img").bounding_box()["width"] >= 960

        plain = browser.new_page(java_script_enabled=False)
        plain.goto(address)
        expect(plain.locator(".explorer img")).to_be_visible()
        assert not plain.locator(".explorer input").count()
    assert not outside
