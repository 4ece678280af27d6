"""Mathematical symbols in ASCII, for a console or a pipe whose encoding lacks them."""

import codecs
import re
import sys
import unicodedata

_SPELLED = {
    "−": "-", "–": "-", "—": "-", "…": "...", "·": "*", "×": "x", "±": "+/-", "⁄": "/", "√": "sqrt",
    "≤": "<=", "≥": ">=", "⪯": "<=", "⪰": ">=", "≈": "~", "∼": "~", "≠": "!=", "∞": "inf", "∈": " in ",
    "→": "->", "↦": "->", "←": "<-", "⇒": "=>", "⟹": "=>", "⇔": "<=>", "⟺": "<=>", "↔": "<->",
    "⟨": "<", "⟩": ">", "‖": "||", "⊗": "(x)", "⊕": "(+)", "†": "^dag", "Σ": "sum", "Π": "prod",
    "\N{COMBINING MACRON}": "bar", "“": '"', "”": '"', "‘": "'", "’": "'", "λ": "lambda", "Λ": "Lambda",
}  # fmt: skip
_MARKS = {"<super>": "^", "<sub>": "_"}


def spelled(text: str) -> str:
    """`text` in ASCII. What has no spelling is escaped.

    >>> spelled("γ⁻¹ ≤ ‖Ȳ‖₂")
    'gamma^-1 <= ||Ybar||_2'
    """
    parts, earlier = [], ""
    for character in text:
        mark = _MARKS.get(unicodedata.decomposition(character).partition(" ")[0], "")
        if mark != earlier:
            parts.append(mark)
        earlier = mark
        pieces = character if character in _SPELLED else unicodedata.normalize("NFKD", character)
        parts.extend(map(_spelled_symbol, pieces))
    return "".join(parts)


def _spelled_symbol(symbol: str) -> str:
    if symbol in _SPELLED:
        return _SPELLED[symbol]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    return symbol.encode("ascii", "backslashreplace").decode()


def spell_what_streams_lack() -> None:
    """Make standard output and error spell out each character that they cannot encode."""

    def replace(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        return spelled(error.object[error.start : error.end]), error.end

    codecs.register_error("aqec-spelled", replace)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="aqec-spelled")
