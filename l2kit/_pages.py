"""Small web pages from templates, with every value escaped."""

from pathlib import Path

import jinja2

from l2kit._files import replacing

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("l2kit"), autoescape=True)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def write_page(path: Path, template: str, **values: object) -> None:
    with replacing(path) as scratch:
        scratch.write_text(render(template, **values), encoding="utf-8", errors="replace")
