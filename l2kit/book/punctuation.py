"""A Sphinx extension that corrects the punctuation of the reference pages."""

from typing import Any

from docutils import nodes
from sphinx.addnodes import desc_content
from sphinx.application import Sphinx


def _keep_straight_quotes(app: Sphinx, domain: str, kind: str, content: desc_content) -> None:
    """Readers copy values such as "sdid" into their code, where curly quotes are an error."""
    content["support_smartquotes"] = False


def _use_dashes(app: Sphinx, tree: nodes.document) -> None:
    """Replace the two hyphens that Sphinx puts between a parameter and its description."""
    for fields in tree.findall(nodes.field_list):
        for text in list(fields.findall(nodes.Text)):
            if " -- " in text:
                text.parent.replace(text, nodes.Text(text.replace(" -- ", " – ")))


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("object-description-transform", _keep_straight_quotes)
    app.connect("doctree-read", _use_dashes)
    return {"parallel_read_safe": True}
