"""Rendering a page. Every value is escaped, so a user's text stays text."""

import base64
import platform
from importlib import metadata
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from aqec_verify import __version__
from aqec_verify.files import PathLike, write_atomically

_LIBRARIES = ("numpy", "scipy", "sympy", "hypothesis", "picos", "qics", "cvxpy", "python-flint")


def write_page(path: PathLike, package: str, template: str, **values: Any) -> None:
    """Fill a template from the `templates` folder of `package`. It may extend `base.html`."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("aqec_verify.report")])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"mathml": _mathml, "data_uri": _data_uri}
    versions = {"aqec-verify": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    page = environment.get_template(template).render(versions=versions, **values)
    write_atomically(path, page.encode(errors="backslashreplace"))


def _mathml(latex: str) -> Markup:
    """For the project's own formulas only: the result is not escaped."""
    from latex2mathml.converter import convert

    return Markup(convert(latex, display="block").replace(' xmlns="http://www.w3.org/1998/Math/MathML"', ""))


def _data_uri(content: bytes | str, kind: str) -> str:
    data = content.encode() if isinstance(content, str) else content
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"
