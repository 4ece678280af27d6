"""Rendering a page. Every value is escaped, so a user's text stays text."""

import base64
import platform
import re
from importlib import metadata
from typing import Any

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from aqec_verify import __version__
from aqec_verify.runtime.files import PathLike, write_atomically

_LIBRARIES = ("numpy", "scipy", "sympy", "hypothesis", "picos", "qics", "cvxpy", "python-flint", "stim")


def write_page(path: PathLike, package: str, template: str, **values: Any) -> None:
    """Write a filled template."""
    write_atomically(path, filled(package, template, **values).encode(errors="backslashreplace"))


def filled(package: str, template: str, **values: Any) -> str:
    """A template from the `templates` folder of `package`, filled in. It may extend `base.html`."""
    loader = ChoiceLoader([PackageLoader(package), PackageLoader("aqec_verify.report")])
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"mathml": mathml, "scripts": _scripts, "data_uri": _data_uri}
    versions = {"aqec-verify": __version__, "Python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in _LIBRARIES}
    return environment.get_template(template).render(versions=versions, **values)


def mathml(latex: str, *, inline: bool = False) -> Markup:
    """For the project's own formulas only: the result is not escaped."""
    from latex2mathml.converter import convert

    page = convert(latex, display="inline" if inline else "block")
    page = page.replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    # The converter takes some relations and function names for variables, which sets them without space.
    page = re.sub(
        r"<mi>(&#x0(?:27F9|27FA|2AB0|2AAF);)</mi>", r'<mo lspace=".4em" rspace=".4em">\1</mo>', page
    )
    page = page.replace(
        '<mo stretchy="false">&#x0007C;', '<mo stretchy="false" lspace="0" rspace="0">&#x0007C;'
    )
    return Markup(re.sub(r"<mi>(log|ln)</mi>", r'<mo lspace=".2em" rspace=".2em">\1</mo>', page))


def _scripts(text: str) -> Markup:
    """Escaped text with x_m, x_{e,m} and x^{-1/2} set as subscripts and superscripts."""

    def script(match: re.Match[str]) -> str:
        tag = "sub" if match[1] == "_" else "sup"
        return f"<{tag}>{match[2] or match[3]}</{tag}>"

    return Markup(re.sub(r"([_^])(?:\{([^{}]+)\}|([^\W_]+))", script, escape(text)))


def _data_uri(content: bytes | str, kind: str) -> str:
    data = content.encode() if isinstance(content, str) else content
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"
