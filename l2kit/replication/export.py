"""An executed notebook as a web page."""

import re
import threading
from functools import cache
from pathlib import Path

import nbformat
from nbconvert import HTMLExporter

_WIDGET = "application/vnd.jupyter.widget-view+json"
_LESSON_LINK = re.compile(r"\[([^\]]+)\]\((\w+)\.ipynb\)")
_exporting = threading.Lock()


@cache
def _exporter(hide_code: bool) -> HTMLExporter:
    return HTMLExporter(
        exclude_input=hide_code, exclude_input_prompt=True, exclude_output_prompt=True
    )


def write_html(executed: Path, page: Path, title: str, as_report: bool = False) -> None:
    """A page has no kernel, so each widget gives way to its own still picture.

    A report also goes without code, links to lessons, and the cells tagged live-only.
    """
    node = nbformat.read(executed, as_version=4)
    node.metadata.pop("widgets", None)
    if as_report:
        node.cells = [
            cell for cell in node.cells if "live-only" not in cell.metadata.get("tags", [])
        ]
    for cell in node.cells:
        if cell.cell_type == "markdown":
            cell.source = _LESSON_LINK.sub(
                r"The lesson \2" if as_report else r"[\1](../\2/\2.html)", cell.source
            )
        for output in cell.get("outputs", []):
            data = output.get("data", {})
            if data.pop(_WIDGET, None) and "image/png" not in data:
                data["text/plain"] = "This form works in JupyterLab: run `l2kit lab`."
    with _exporting:
        html = _exporter(as_report).from_notebook_node(node, {"metadata": {"name": title}})[0]
    page.write_text(html, encoding="utf-8")
