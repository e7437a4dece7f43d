"""From a slider's move to a finished picture, against building the same widget anew.

Run: uv run python benchmarks/redraw.py [--browser]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import l2kit
from l2kit import widgets

# From a key press on the slider to the load of the new image, as the page sees it.
_IN_PAGE = """async () => {
    const panel = jupyterapp.shell.currentWidget.node, times = [];
    const image = panel.querySelector("img.widget-image");
    const handle = panel.querySelector(".noUi-handle");
    for (let i = 0; i < 20; i++) {
        const loaded = new Promise(done => image.addEventListener("load", done, {once: true}));
        const start = performance.now();
        handle.dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowRight", bubbles: true}));
        await loaded;
        times.push(performance.now() - start);
        await new Promise(done => setTimeout(done, 100));
    }
    return times;
}"""


def in_process() -> None:
    fit = l2kit.fit(l2kit.load("prop99"))
    makers = {
        "explore": (lambda: widgets.explore(fit), "tau"),
        "tuning": (lambda: widgets.tuning(fit), "tau"),
        "bandwidth": (lambda: widgets.bandwidth(fit), "count"),
        "duality": (lambda: widgets.duality(fit.panel), "tau"),
        "geometry": (widgets.geometry, "tau"),
        "oracle": (widgets.oracle, "n"),
        "heteroskedasticity": (widgets.heteroskedasticity, "psi"),
        "bias_variance": (widgets.bias_variance, "tau"),
    }
    for name, (make, control) in makers.items():
        start = time.perf_counter()
        widget, times = make(), []
        built = time.perf_counter() - start
        for _, value in widget.controls[control].options:
            start = time.perf_counter()
            widget.update(**{control: value})
            times.append(time.perf_counter() - start)
        redraw = np.median(times)
        print(f"{name}: {1000 * redraw:.0f} ms, {built / redraw:.0f}× faster than rebuilding")


def in_browser() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from jupyterlab_tools import jupyterlab, run_all

    with tempfile.TemporaryDirectory() as folder, jupyterlab(Path(folder), height=5000) as page:
        run_all(page, "00_quickstart")
        page.wait_for_selector(".noUi-handle")
        print(f"explore, in JupyterLab: {np.median(page.evaluate(_IN_PAGE)):.0f} ms")


if __name__ == "__main__":
    in_browser() if "--browser" in sys.argv else in_process()
