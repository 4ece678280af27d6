"""The fault distance of a circuit, proved from both sides."""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Literal

from aqec_verify.circuits.estimates import silent
from aqec_verify.circuits.faults import Fault, Faults, describe, locate
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import PauliNoise
from aqec_verify.circuits.simulation import flipped
from aqec_verify.errors import SolverError


@dataclass(frozen=True, kw_only=True)
class Distance:
    """The least number of faults that flip no detector and yet act on the logical qubits.

    Attributes:
        lower: No fewer faults do so. None if no faults at all do.
        upper: The size of the witness, or None if none was found.
        witness: Faults that do so, in time order. Stim has run them.
        logical: The logical error that they leave, such as `X0*Z2`.
        proof: What the lower bound rests on: shortest cycles in the graphs that are left when detectors are
            deleted, or an exhaustive search. Both use exact arithmetic.
        violating_pair: The witness in two halves, which are errors that violate the Knill-Laflamme
            condition. None without a witness, or if the noise cannot make these two errors.
        interrupted: Whether Ctrl-C ended the search.
    """

    lower: int | None
    upper: int | None
    witness: tuple[Fault, ...]
    logical: str | None
    proof: Literal["relaxation", "exhaustive"]
    violating_pair: tuple[tuple[Fault, ...], tuple[Fault, ...]] | None
    interrupted: bool = False

    @property
    def corrects(self) -> int | None:
        """The Knill-Laflamme condition is proved for all errors of up to so many faults. None for any."""
        return None if self.lower is None else (self.lower - 1) // 2

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON values."""
        return {
            "lower": self.lower,
            "upper": self.upper,
            "witness": _listed(self.witness),
            "logical": self.logical,
            "proof": self.proof,
            "corrects": self.corrects,
            "violating_pair": self.violating_pair and [_listed(half) for half in self.violating_pair],
        }


def _listed(faults: tuple[Fault, ...]) -> list[dict[str, Any]]:
    return [asdict(fault) | {"qubits": list(fault.qubits)} for fault in faults]


def fault_distance(
    opened: Opened, faults: Faults, *, seconds: float = math.inf, progress: Callable[[str], None] = silent
) -> Distance:
    """The distance, or the bracket that was reached when the time ran out or Ctrl-C came."""
    from aqec_verify.circuits.distance.bracket import Bracket  # Numba is slow to import

    deadline = time.monotonic() + seconds
    bracket = Bracket(faults)
    interrupted = False
    try:
        for _ in bracket.narrow():
            progress(f"distance: {bracket.lower} to {bracket.upper}")
            if time.monotonic() > deadline:
                break
    except KeyboardInterrupt:
        interrupted = True
    cases = [] if bracket.witness is None else bracket.witness.tolist()
    witness = tuple(describe(opened, faults, case) for case in cases)
    return Distance(
        lower=None if bracket.lower == math.inf else int(bracket.lower),
        upper=len(cases) or None,
        witness=witness,
        logical=replay(opened, faults, cases) if cases else None,
        proof="exhaustive" if bracket.exhaustive else "relaxation",
        # Alternate faults, so that two cases of one site fall into different errors.
        violating_pair=(witness[::2], witness[1::2]) if cases and _can_split(faults, cases) else None,
        interrupted=interrupted,
    )


def replay(opened: Opened, faults: Faults, cases: list[int]) -> str:
    """The logical error that Stim finds when just these cases happen. They must be a witness."""
    noise: dict[int, list[PauliNoise]] = {}
    for case in cases:
        index, site = locate(opened, faults, case)
        noise.setdefault(index, []).append(site._replace(cases=(site.cases[0]._replace(probability=1.0),)))
    flips = flipped(opened, noise)
    logical = flips[len(opened.detectors) :]
    if any(flips[: len(opened.detectors)]) or not any(logical):
        raise SolverError("Stim does not confirm the witness of the distance")
    letters = ("IZXY"[z + 2 * x] for z, x in zip(logical[::2], logical[1::2], strict=True))
    return "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters) if letter != "I")


def _can_split(faults: Faults, cases: list[int]) -> bool:
    """Each error takes one case of a site at most, and can take none only if the site may do nothing."""
    for site, count in Counter((faults.starts.searchsorted(cases, side="right") - 1).tolist()).items():
        certain = faults.probabilities[faults.starts[site] : faults.starts[site + 1]].sum() > 1 - 1e-12
        if count > 2 or (count == 1 and certain):
            return False
    return True
