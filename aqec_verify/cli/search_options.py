"""The options that `aqec optimize` and `aqec sweep` share."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

_CODES, _SEARCH = "Codes to search", "Search"

Outcomes = Annotated[
    int, typer.Option(metavar="M", help="The number of outcomes of each check.", rich_help_panel=_CODES)
]
Memory = Annotated[
    str,
    typer.Option(
        metavar="last|all", help="Whether a step sees the last outcome or all so far.", rich_help_panel=_CODES
    ),
]
LogicalDim = Annotated[
    int | None,
    typer.Option(
        metavar="D", help="The logical dimension. By default the code's, or 2.", rich_help_panel=_CODES
    ),
]
Fix = Annotated[
    list[str] | None,
    typer.Option(
        metavar="STEP",
        help="Hold a step of the given code fixed: encoder, check-1, …, checks or decoder. May be repeated.",
        rich_help_panel=_CODES,
    ),
]
Energy = Annotated[
    str | None,
    typer.Option(
        metavar="E",
        help="In oscillators, the most photons on average, after the encoder and after each check.",
        rich_help_panel=_CODES,
    ),
]
Method = Annotated[
    str,
    typer.Option(
        metavar="fast|seesaw", help="The tuned search, or one SDP after another.", rich_help_panel=_SEARCH
    ),
]
Starts = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="The number of random starts. By default it suits the size.",
        rich_help_panel=_SEARCH,
    ),
]
Seed = Annotated[
    int, typer.Option(metavar="S", help="The same seed gives the same code.", rich_help_panel=_SEARCH)
]
Time = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Stop each search after this long.", rich_help_panel=_SEARCH),
]
Jobs = Annotated[
    int | None,
    typer.Option(
        metavar="J", help="The number of local processes. By default, up to 8 cores.", rich_help_panel=_SEARCH
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.", rich_help_panel=_SEARCH),
]
Ceiling = Annotated[bool, typer.Option("--ceiling", help="Also prove a bound on every code of this shape.")]


def energy_bound(energy: str | None, file: Path | None) -> Fraction | None:
    """The bound that --energy gives, or else the one that the problem states if it is a certificate."""
    from aqec_verify.certificate.read import energy_of, is_certificate
    from aqec_verify.formats.documents import read_document
    from aqec_verify.formats.notation.numbers import exact

    if energy is not None:
        return exact("the energy", energy)
    if file is None or not file.is_file() or file.suffix.lower() == ".stim":
        return None
    document = read_document(file)
    return energy_of(document) if isinstance(document, dict) and is_certificate(document) else None


def step_names(fix: list[str] | None) -> tuple[str, ...]:
    """The steps named by any number of --fix flags, each of which may list several."""
    return tuple(name.strip() for flag in fix or () for name in flag.split(","))
