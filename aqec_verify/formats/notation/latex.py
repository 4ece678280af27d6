"""Formulas pasted from LaTeX, as plain text."""

import re

from aqec_verify.errors import InputError

# These print nothing, or nothing of the formula. The minus in \phantom{-} is no sign.
_WITH_ARGUMENT = re.compile(r"\\([hv]?phantom|[hvm]space\*?|label|tag\*?|begin|end|color) ?\{")
_LENGTH = r"-?[0-9.]+ ?(pt|em|ex|mu|mm|cm|in)"
_SPACES = (
    r"left\.|right\.|(left|middle|right|[bB]igg?[lmr]?|q?quad|(neg)?(thin|med|thick)space|en(space|skip)"
    r"|(display|text|script)style|nonumber|notag|math(open|close|strut)|allowbreak|[hv]fill)(?![a-zA-Z])"
    rf"|(m?kern|[hm]skip) ?{_LENGTH}|\\(\[{_LENGTH}\])?|[,;:!> ()\[\]]"
)
_REWRITES = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (rf"\\(?:{_SPACES})|[&~]|(?<=[-+=&])\{{\}}|\{{\}}(?=[-+=&])", " "),
        (r"\\(?:mathrm|text|rm|mathit|mathcal|operatorname) ?\{([a-zD ]*)\}", r" \1 "),
        (r"\\[kK]et\*? ?(?:\{((?:[^{}]|\{[^{}]*\})*)\}|([0-9+-]))", r"|\1\2>"),
        (r"\\([lr]?vert|mid)", "|"),
        (r"\\rangle", ">"),
        (r"\\otimes", "⊗"),
        (r"\\(cdot|times)(?![a-z])", "*"),
        (r"\\(equiv|coloneqq|mapsto|to|rightarrow)(?![a-z])|:=|≡|↦|→", "="),
        (r"\\([dtcs]|nice)frac", r"\\frac"),
        # TeX takes one digit as an argument without braces.
        (r"\\frac ?([0-9])", r"\\frac{\1}"),
        (r"(\\frac ?\{[^{}]*\}) ?([0-9])", r"\1{\2}"),
        (r"\\(?=sqrt(?! ?\[)|frac|pi|exp|cos|sin|[{}])", " "),
    )
]


def without_latex(text: str) -> str:
    r"""The formula without its layout, and with symbols for its commands.

    >>> without_latex(r"\phantom{-}\ket{0} \, - \ket1")
    '|0> - |1>'
    """
    text = _without_arguments(text)
    if re.search(r"- ?\\\\( |&|\\q?quad)*-", text):
        raise InputError("a minus on both sides of a line break is unclear: write it once")
    for pattern, replacement in _REWRITES:
        text = pattern.sub(replacement, text)
    return " ".join(text.split())


def _without_arguments(text: str) -> str:
    kept, start = [], 0
    while found := _WITH_ARGUMENT.search(text, start):
        kept.append(text[start : found.start()])
        depth, start = 1, found.end()
        while depth:
            if start == len(text):
                raise InputError(f"the brace after \\{found[1]} is never closed")
            depth += {"{": 1, "}": -1}.get(text[start], 0)
            start += 1
    return " ".join([*kept, text[start:]])
