"""Fill an HTML template. Every value is escaped."""

import functools
from typing import Any

import jinja2


def render_page(template: str, package: str = __package__, /, **values: Any) -> bytes:
    """`package` holds the template. It may extend those of this package."""
    return _templates(package).get_template(template).render(values).encode()


@functools.cache
def _templates(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name) for name in (package, __package__)]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
