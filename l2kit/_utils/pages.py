"""Render the HTML templates, with every value escaped."""

import jinja2

_TEMPLATES = jinja2.Environment(loader=jinja2.PackageLoader("l2kit"), autoescape=True)


def render(template: str, **values: object) -> str:
    return _TEMPLATES.get_template(template).render(values)


def page_bytes(template: str, **values: object) -> bytes:
    return render(template, **values).encode("utf-8", errors="replace")
