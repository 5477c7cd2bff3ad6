"""The templates, set up so that users' text stays text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from calib.core.plain_text import harmless
from calib.reporting.table import shortened


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("calib.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_visible,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["shortened"] = shortened
    return templates


def _visible(value: object) -> object:
    """Escaping leaves control characters, which can hide text or reverse the digits beside it."""
    is_suspect = isinstance(value, str) and not isinstance(value, Markup) and not value.isprintable()
    return harmless(str(value)) if is_suspect else value
