"""The Knill-Laflamme condition says exactly when a dynamical code corrects its noise."""

from proofs_checks.cases.recovery.circuit import Clifford, on_circuit
from proofs_checks.cases.recovery.families import every_kind, given_case, symbolic_cases
from proofs_checks.cases.recovery.subjects import Subject, at_stake, loss, quantities
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    decided,
    iff,
    shown,
    vanish_together,
)


def condition_iff_correctable(subject: Subject) -> Judgement:
    """Both directions, against the best decoder, whose SDP knows nothing of the condition."""
    agree = vanish_together(subject.residual, loss(subject), ("the residual", "the best decoder's loss"))
    judgement = agree if subject.correctable is None else all_of(agree, as_built(subject))
    return judgement.counting_if(at_stake(subject))


def as_built(subject: Subject) -> Judgement:
    """A third opinion: many cases are correctable, or not, by construction."""
    built = "correctable" if subject.correctable else "uncorrectable"
    detail = f"the pair was built to be {built}, and its residual is {shown(subject.residual)}"
    return decided(subject.condition_holds == subject.correctable, detail)


def witness_iff_loss(circuit: Clifford) -> Judgement:
    """The search for a witness knows no probabilities, and the best decoder's sum knows no witness."""
    return iff(circuit.condition, circuit.corrects)


CLAIM = Claim(
    title="when a dynamical code corrects its noise",
    source="Fact 2",
    position=10,
    statements=[
        Statement(
            text="A code corrects its noise if and only if ⟨i|K†_{e,m} K_{f,m}|j⟩ = λ_{e,f,m} δ_{ij} for all "
            "memory states m and error sequences e, f. Both directions are checked against the best decoder.",
            latex=r"F_{\mathrm{best}} = \sum_m p_m \iff"
            r" \langle i | K_{e,m}^\dagger K_{f,m} | j \rangle = \lambda_{e,f,m} \, \delta_{ij}",
            evidence=Property(
                predicate=condition_iff_correctable,
                fixed=symbolic_cases,
                random=every_kind(),
                instances=given_case,
                on_circuit=on_circuit(condition_iff_correctable, witness_iff_loss),
                quantities=quantities("survival", "residual", "best_fidelity"),
                examples=200,
            ),
        )
    ],
)
