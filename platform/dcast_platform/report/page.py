"""Fill an HTML template. Every value is escaped."""

from typing import Any

import jinja2

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("dcast_platform.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
)


def render_page(template: str, **values: Any) -> bytes:
    return _TEMPLATES.get_template(template).render(values).encode()
