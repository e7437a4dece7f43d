"""An executed notebook as a web page."""

import re
import threading
from functools import cache
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

_WIDGET = "application/vnd.jupyter.widget-view+json"
_LESSON_LINK = re.compile(r"\]\((\w+)\.ipynb\)")
_exporting = threading.Lock()


@cache
def _exporter(with_code: bool) -> HTMLExporter:
    hidden = not with_code
    return HTMLExporter(exclude_input=hidden, exclude_input_prompt=True, exclude_output_prompt=True)


def write_html(executed: Path, page: Path, title: str, with_code: bool = True) -> None:
    """A page has no kernel, so each widget gives way to its own still picture."""
    node = nbformat.read(executed, as_version=4)
    node.metadata.pop("widgets", None)
    for cell in node.cells:
        if cell.cell_type == "markdown":
            cell.source = _LESSON_LINK.sub(r"](../\1/\1.html)", cell.source)
        if "live-only" in cell.metadata.get("tags", []):
            cell.outputs = []
        for output in cell.get("outputs", []):
            output.get("data", {}).pop(_WIDGET, None)
    with _exporting:
        html = _exporter(with_code).from_notebook_node(node, {"metadata": {"name": title}})[0]
    page.write_text(html, encoding="utf-8")
