"""Small web pages from templates, with every value escaped."""

from pathlib import Path

import jinja2

from l2kit._files import replacing

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("l2kit"), autoescape=True)


def write_page(path: Path, template: str, **values: object) -> None:
    with replacing(path) as scratch:
        scratch.write_text(
            _TEMPLATES.get_template(template).render(values), encoding="utf-8", errors="replace"
        )
