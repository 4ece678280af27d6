"""The options of `aqec analyze` that are for circuits."""

import re
from typing import Annotated

import typer

from aqec_verify.errors import InputError

_PANEL = "Circuits"
_RANGE = re.compile(r"([0-9]{1,8})(?:-([0-9]{1,8}))?")
_LONGEST_RANGE = 100_000

Data = Annotated[
    str | None,
    typer.Option(
        metavar="Q,Q,…",
        help="The data qubits, such as 0,2,4-8. By default, those that end in a plain readout.",
        rich_help_panel=_PANEL,
    ),
]
TickNoise = Annotated[
    str | None,
    typer.Option(
        metavar="INSTRUCTION",
        help="Noise for every qubit after each TICK, such as 'DEPOLARIZE1(0.001)'.",
        rich_help_panel=_PANEL,
    ),
]
Distance = Annotated[
    bool, typer.Option("--distance/--no-distance", help="Prove the fault distance.", rich_help_panel=_PANEL)
]
Fidelity = Annotated[
    bool, typer.Option("--fidelity/--no-fidelity", help="Find the fidelities.", rich_help_panel=_PANEL)
]
Matching = Annotated[
    bool,
    typer.Option(
        "--matching", help="Also judge minimum-weight matching, as --report does.", rich_help_panel=_PANEL
    ),
]
Shots = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="The number of samples. By default, enough for 1% of the infidelity, or a minute's worth.",
        rich_help_panel=_PANEL,
    ),
]
Time = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="Stop after about this long, with what was reached.", rich_help_panel=_PANEL
    ),
]
Seed = Annotated[
    int, typer.Option(metavar="N", help="The same seed gives the same samples.", rich_help_panel=_PANEL)
]
Jobs = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="The number of local processes. By default, up to 8 cores.", rich_help_panel=_PANEL
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Sample on this Dask scheduler's workers.", rich_help_panel=_PANEL),
]


def data_qubits(text: str | None) -> list[int] | None:
    """The qubits that --data names."""
    if text is None:
        return None
    qubits: list[int] = []
    for part in text.replace(",", " ").split():
        found = _RANGE.fullmatch(part)
        named = range(int(found[1]), int(found[2] or found[1]) + 1) if found else range(0)
        if not 0 < len(named) <= _LONGEST_RANGE:
            raise InputError(f"--data takes qubits and ranges, such as 0,2,4-8, not {part!r}")
        qubits += named
    return qubits
