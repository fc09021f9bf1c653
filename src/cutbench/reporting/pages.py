"""HTML from templates. Everything that a template is given is escaped."""

from functools import cache
from typing import Any

import jinja2

from cutbench import __version__
from cutbench.reporting import drawings


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("cutbench.reporting"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(drawings=drawings, version=__version__)
    return environment


def render(template: str, **content: Any) -> str:
    return _environment().get_template(template).render(content)
