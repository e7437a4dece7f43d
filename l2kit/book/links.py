"""A Sphinx extension that links l2kit's names, where prose sets them as code, to the reference."""

import re
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.roles import XRefRole

# The lessons and the manual give their variables these names.
_OWNERS = {
    "l2kit": "l2kit",
    "fit": "l2kit.Fit",
    "panel": "l2kit.Panel",
    "study": "l2kit.EventStudy",
    "cohorts": "l2kit.Cohorts",
    "test": "l2kit.Inference",
    **{name: f"l2kit.{name}" for name in ("Fit", "Panel", "Cohorts", "plots", "widgets")},
}
_NAME = re.compile(r"(\w+)((?:\.\w+)+)(?:\(.*\))?")


def _link_names(app: Sphinx, tree: nodes.document) -> None:
    for code in list(tree.findall(nodes.literal)):
        name = _NAME.fullmatch(code.astext())
        is_linked = isinstance(code.parent, nodes.reference | pending_xref | nodes.title)
        if name and name[1] in _OWNERS and not is_linked:
            # Sphinx leaves the code as it is if the reference has no such name.
            target = _OWNERS[name[1]] + name[2]
            link = pending_xref("", refdomain="py", reftype="obj", reftarget=target)
            code.parent.replace(code, link)
            link.append(code)


class _LessonRole(XRefRole):
    """Make :lesson:`05_tuning` in a docstring a link to that lesson, if the book has it."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        self.name, self.target = "std:doc", f"/{self.target}/{self.target}"
        return super().run()


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_role("lesson", _LessonRole(innernodeclass=nodes.inline))
    app.connect("doctree-read", _link_names)
    return {"parallel_read_safe": True}
