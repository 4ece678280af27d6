"""The 2- and 3-qubit protocols that the paper prints, as tables of what becomes of each basis state."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Code, Step
from proofs_checks.cases.published.data import LOCAL, SOLVER_ERROR, Setting, published
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import Judgement, all_of, equal
from proofs_checks.harness.results import Table

Ket = Mapping[str, sp.Expr]
Rules = Mapping[str, Ket]
"""The image of each basis state."""

_ROOT, _HALF = 1 / sp.sqrt(2), sp.Rational(1, 2)


class Protocol(NamedTuple):
    encoder: Rules
    check: Rules
    decoder: Rules


def pair(first: str, sign: int, second: str, size: sp.Expr = _ROOT) -> Ket:
    return {first: size, second: sign * size}


def unchanged(n: int) -> dict[str, Ket]:
    return {"".join(bits): {"".join(bits): sp.S.One} for bits in product("01", repeat=n)}


TWO = Protocol(
    encoder={"0": pair("00", 1, "11"), "1": pair("00", -1, "11")},
    check=unchanged(2) | {"00": pair("00", 1, "10"), "10": pair("00", -1, "10"), "11": pair("00", -1, "10")},
    decoder=unchanged(2) | {"01": pair("00", -1, "10"), "11": pair("00", -1, "10")},
)
THREE = Protocol(
    encoder={"0": pair("000", 1, "111"), "1": pair("000", 1, "111")},
    check=unchanged(3)
    | {"101": pair("100", 1, "101", _HALF), "110": pair("100", 1, "110", _HALF), "111": {"100": sp.S.One}},
    decoder={bits: pair("000", 1 if bits == "000" else -1, "100") for bits in unchanged(3)},
)
THREE_WITH_SIGN = THREE._replace(encoder={"0": pair("000", 1, "111"), "1": pair("000", -1, "111")})


def is_isometry(rules: Rules) -> Judgement:
    def overlap(a: str, b: str) -> sp.Expr:
        return sp.Add(*(size * rules[b].get(bits, 0) for bits, size in rules[a].items()))

    return all_of(
        *(
            equal(overlap(a, b), sp.S.Zero, f"(overlap of the images of |{a}⟩ and |{b}⟩) = 0")
            for a, b in combinations(rules, 2)
        ),
        *(equal(overlap(a, a), sp.S.One, f"(squared norm of the image of |{a}⟩) = 1") for a in rules),
    )


def tables_of(protocols: Sequence[Protocol], *steps: str) -> Iterator[Case[Rules]]:
    for protocol, step in product(protocols, steps):
        yield Case(getattr(protocol, step), f"the {len(next(iter(protocol.check)))}-qubit {step}", exact=True)


def as_channel(rules: Rules, coherent: Sequence[str]) -> np.ndarray:
    """One Kraus operator for the `coherent` states together, and others for each remaining state.

    An image whose coefficients are not normalised is read as a mixture, with those as its probabilities.
    """
    size = len(next(iter(next(iter(rules.values())))))

    def operator(source: str, image: Ket) -> np.ndarray:
        matrix = np.zeros((2**size, len(rules)))
        matrix[[int(bits, 2) for bits in image], int(source, 2)] = [float(each) for each in image.values()]
        return matrix

    kraus = [np.sum([operator(source, rules[source]) for source in coherent], axis=0)]
    for source in sorted(set(rules) - set(coherent)):
        if sum(each**2 for each in rules[source].values()) == 1:
            kraus.append(operator(source, rules[source]))
        else:
            kraus += [operator(source, {bits: sp.sqrt(chance)}) for bits, chance in rules[source].items()]
    return np.array(kraus)


def as_code(protocol: Protocol) -> Code:
    """The protocol as channels that keep coherence only on the branch where nothing decays."""
    n = len(next(iter(protocol.check)))
    decoder = as_channel(protocol.decoder, ["0" * n, "1".ljust(n, "0")])
    discarded = decoder.reshape(-1, 2, 2 ** (n - 1), 2**n).swapaxes(1, 2).reshape(-1, 2, 2**n)
    check = as_channel(protocol.check, ["0" * n, "1" * n])
    return Code(Step(as_channel(protocol.encoder, ["0", "1"])), [Step(check)], Step(discarded))


def readings() -> Iterator[Case[tuple[Code, Setting]]]:
    for n, protocol in ((2, TWO), (3, THREE_WITH_SIGN)):
        code, setting = as_code(protocol), Setting(LOCAL, n, 1, 1)
        yield Case((code, setting), f"the {n}-qubit protocol", pair=(code, setting.noise(Fraction(1, 2))))


def reaches_published(case: tuple[Code, Setting]) -> Judgement:
    (code, setting), gamma = case, Fraction(1, 2)
    reached = fidelity(code, setting.noise(gamma))
    return equal(reached, published(setting, gamma), "F = the published fidelity", tolerance=SOLVER_ERROR)


def fidelities() -> str:
    values = [fidelity(*case.pair) for case in readings() if case.pair]
    return f"Read as channels, the protocols give {values[0]:.6f} and {values[1]:.6f}."


CLAIM = Claim(
    title="the printed 2- and 3-qubit protocols are codes",
    source="the section on the see-saw and its protocols",
    position=130,
    tables=lambda settings: [] if settings.problem else [Table(title=fidelities())],
    statements=[
        Statement(
            text="The two codewords of each protocol are orthonormal.",
            latex=r"|0_L\rangle = |1_L\rangle = (|000\rangle + |111\rangle)/\sqrt{2}",
            evidence=Property(predicate=is_isometry, fixed=lambda: tables_of([TWO, THREE], "encoder")),
            erratum=Erratum("misprint", "the second 3-qubit codeword has a minus sign."),
        ),
        Statement(
            role="corrected",
            text="They are, with that sign.",
            latex=r"|1_L\rangle = (|000\rangle - |111\rangle)/\sqrt{2}",
            evidence=Property(
                predicate=is_isometry, fixed=lambda: tables_of([TWO, THREE_WITH_SIGN], "encoder")
            ),
        ),
        Statement(
            text="Read literally, the table of each check and decoder is one linear map that keeps "
            "probability.",
            evidence=Property(
                predicate=is_isometry, fixed=lambda: tables_of([TWO, THREE], "check", "decoder")
            ),
            erratum=Erratum(
                "missing hypothesis",
                "which of the rules act coherently: each table lists several Kraus operators together.",
            ),
        ),
        Statement(
            role="corrected",
            text="Read as channels that keep coherence only on the branch where nothing decays, the "
            "protocols reach the published fidelities (one qubit damped, γ = 1/2), to the paper's solver "
            "error of 2e-4.",
            evidence=Property(predicate=reaches_published, fixed=readings),
        ),
    ],
)
