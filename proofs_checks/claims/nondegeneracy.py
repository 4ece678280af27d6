"""Whether the dual optimum of a step is nondegenerate."""

from proofs_checks.cases.steps.cases import left_out, on_every_step
from proofs_checks.cases.steps.program import Program
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.judgement import Judgement, decided, iff, shown, undecided


def nondegenerate(program: Program) -> Judgement:
    """The lemma, with the definition's own linear system as a check on σ."""
    by_definition = program.only_trivial_solution()
    agreed = iff(sigma_positive(program), by_definition)
    return by_definition if agreed.verdict == "holds" else undecided(agreed.detail)


def sigma_decides(program: Program) -> Judgement:
    return iff(sigma_positive(program), program.only_trivial_solution())


def sigma_positive(program: Program) -> Judgement:
    found = program.degeneracy
    if found.nondegenerate is None:
        return undecided("no spectral gap decides the rank of Z, or σ is too near its rounding error")
    return decided(found.nondegenerate, f"σ = {shown(found.sigma)}")


CLAIM = Claim(
    title="whether a step's dual optimum is nondegenerate",
    source="Definition 2, Lemmas 3 and 5 to 9",
    position=70,
    statements=[
        Statement(
            text="The dual optimum of every step is nondegenerate: with Z = I ⊗ Y − W, only M = 0 has MZ = 0 "
            "and Σ Tr_out M = 0.",
            latex=r"M_o Z_o = 0,\ \sum_o \operatorname{Tr}_{\mathrm{out}} M_o = 0 \implies M = 0",
            evidence=on_every_step(nondegenerate, examples=40),
            erratum=Erratum(
                "false",
                "the proof argues from the rank of Y, which can be full at a degenerate step. The "
                "definition needs a condition on the kernel of Z.",
            ),
        ),
        Statement(
            role="corrected",
            text="It is decided case by case. A step is nondegenerate if and only if σ > 0, where σ is the "
            "least singular value of M ↦ Σ Tr_out M on the M that are supported in ker Z.",
            latex=r"\text{nondegenerate} \iff \sigma = \min_{\|M\|_F = 1} \left\| \sum_o "
            r"\operatorname{Tr}_{\mathrm{out}} P_o M_o P_o^\dagger \right\|_F > 0",
            evidence=on_every_step(sigma_decides, examples=80),
        ),
    ],
    tables=left_out,
)
