"""What the grammars share: tidying pasted text, and syntax errors that point at their place."""

import unicodedata
from functools import cache
from typing import TYPE_CHECKING, Any

from aqec_verify.errors import InputError, LimitError

if TYPE_CHECKING:
    from lark import Lark, Tree

MAX_CHARACTERS = 200_000

_LOOKALIKES = {
    "-": "−–—‐‑",
    "|": "∣│",
    ">": "⟩\u3009\u232a›",
    "*": "·⋅×∗",
    "/": "⁄∕",
    "": "$\u200b\u2061\u2062\ufeff",
}
_PLAIN = {ord(each): plain for plain, group in _LOOKALIKES.items() for each in group}


def tidy(text: object, kind: str) -> str:
    """Text with typographic variants, such as − and an italic 𝑖, replaced by the plain character."""
    if not isinstance(text, str):
        raise InputError(f"{kind} is text, not {type(text).__name__}")
    if len(text) > MAX_CHARACTERS:
        raise LimitError(f"{kind} may have {MAX_CHARACTERS} characters, not {len(text)}")
    # Normalising everything would read 2² as 22.
    plain = (
        unicodedata.normalize("NFKC", each)
        if unicodedata.decomposition(each).startswith(("<font>", "<wide>"))
        else each
        for each in text
    )
    return " ".join("".join(plain).translate(_PLAIN).split())


def parse(grammar: str, text: str, kind: str) -> "Tree[Any]":
    """The syntax tree of `text`."""
    from lark import UnexpectedInput

    try:
        return _parser(grammar).parse(text)
    except UnexpectedInput as error:
        ended = getattr(getattr(error, "token", None), "type", "") == "$END"
        place = error.pos_in_stream or 0
        fault = "it ends too soon" if ended else f"cannot read it from {text[place : place + 20]!r} on"
        raise InputError(f"{quoted(text)} is not {kind}: {fault}") from error


def quoted(text: str) -> str:
    """The start of a user's text, for a message."""
    return repr(text if len(text) <= 70 else text[:70] + "…")


@cache
def _parser(grammar: str) -> "Lark":
    from lark import Lark

    return Lark(grammar, parser="lalr")
