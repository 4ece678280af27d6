"""If the environment and the memory learn little, some decoder has a fidelity near 1."""

import math
from functools import partial

import sympy as sp

from aqec_verify.circuits.estimates import Estimate
from proofs_checks.cases.recovery import states
from proofs_checks.cases.recovery.circuit import Clifford, below, image, on_circuit
from proofs_checks.cases.recovery.families import (
    Ambiguous,
    ambiguous,
    every_kind,
    exact_ambiguous,
    given_case,
    near_the_boundary,
    rational_cases,
)
from proofs_checks.cases.recovery.subjects import Subject, at_stake, lost_trace, quantities
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import (
    TOLERANCE,
    Judgement,
    Value,
    all_of,
    at_most,
    equal,
    is_exact,
    largest,
    not_applicable,
    out_of_scope,
    root,
    shown,
    size_of,
)

_ROUNDING = 1e-12


def printed_bound(subject: Subject) -> Judgement:
    """The theorem names no decoder, so it is given the best one."""
    if unmet := lost_trace(subject):
        return unmet
    epsilon = largest(each.information for each in subject.outcomes)
    return _root_bound(subject, epsilon, subject.best_fidelity, "F_best")


def joint_bound(subject: Subject) -> Judgement:
    if unmet := lost_trace(subject):
        return unmet
    information, reached = subject.joint_information, subject.petz_fidelity
    root_bound = _root_bound(subject, information, reached, "F_Petz")
    judgement = all_of(at_most(2**-information, reached, "2^−I ≤ F_Petz"), root_bound)
    return judgement.counting_if(root_bound.informative)


def printed_bound_with_hypothesis(subject: Subject) -> Judgement:
    if unmet := lost_trace(subject):
        return unmet
    lack = largest(each.deficit - each.information for each in subject.outcomes)
    if equal(lack, 0, "", tolerance=_ROUNDING).verdict != "holds":
        return not_applicable(f"a memory state leaves R {shown(lack)} bits short of maximally mixed")
    epsilon, reached = largest(each.information for each in subject.outcomes), subject.uhlmann_fidelity
    root_bound = _root_bound(subject, epsilon, reached, "F_Uhlmann")
    # This step of the proof is far tighter than its conclusion.
    judgement = all_of(root_bound, at_most(2**-epsilon, reached, "2^−ε ≤ F_Uhlmann"))
    return judgement.counting_if(root_bound.informative)


def deficit_bound(subject: Subject) -> Judgement:
    reached, bound = subject.petz_fidelity, subject.fidelity_bound
    parts = [at_most(bound, reached, "Σ p 2^−δ ≤ F_Petz")]
    if not lost_trace(subject):
        epsilon = subject.largest_deficit
        ln_2 = sp.log(2) if is_exact(epsilon) else math.log(2)
        parts.append(at_most(1 - epsilon * ln_2, reached, "1 − ε ln 2 ≤ F_Petz"))
    return all_of(*parts).counting_if(at_stake(subject) and _beats_guessing(subject, bound))


def is_attained(case: Ambiguous) -> Judgement:
    subject, expected = case.subject, case.subject.survival / case.options
    return all_of(
        equal(subject.fidelity_bound, expected, "Σ p 2^−δ = survival/r"),
        equal(subject.petz_fidelity, expected, "F_Petz = survival/r"),
        equal(subject.best_fidelity, expected, "F_best = survival/r"),
    )


def fidelity_from_divergence(pair: states.States) -> Judgement:
    """In nats, where the bound is stronger than in bits."""
    parts = [at_most(1 - root(pair.divergence), pair.fidelity, "1 − √S ≤ F")]
    if pair.information is not None:
        parts.append(equal(pair.divergence / math.log(2), pair.information, "S(ρ_RE ‖ ρ_R ⊗ ρ_E) = I(R : E)"))
    return all_of(*parts).counting_if(TOLERANCE < size_of(pair.divergence) < 1)


def printed_bound_on_circuit(circuit: Clifford) -> Judgement:
    """Where the largest δ_m is out of reach, their mean is taken for ε, which asks for more."""
    known = "deficit" in circuit.estimates
    epsilon, name = (circuit["deficit"], "ε") if known else (circuit["entropy"], "(the mean δ)")
    judgement = _root_bound_on_circuit(circuit, epsilon, circuit["optimal"], f"1 − 2√{name} ≤ F_best")
    return judgement.counting_if(known)


def joint_bound_on_circuit(circuit: Clifford) -> Judgement:
    information, reached = circuit["entropy"], circuit["petz"]
    root_bound = _root_bound_on_circuit(circuit, information, reached, "1 − 2√I ≤ F_Petz")
    judgement = all_of(
        below(image(lambda value: 2**-value, information), reached, "2^−I ≤ F_Petz"), root_bound
    )
    return judgement.counting_if(root_bound.informative)


def deficit_bound_on_circuit(circuit: Clifford) -> Judgement:
    reached = circuit["petz"]
    if "fidelity_bound" not in circuit.estimates:
        return out_of_scope("δ_m for each record is out of reach for this circuit")
    return below(circuit["fidelity_bound"], reached, "Σ p 2^−δ ≤ F_Petz").counting_if(reached.value < 1)


def _root_bound_on_circuit(
    circuit: Clifford, epsilon: Estimate, reached: Estimate, relation: str
) -> Judgement:
    bound = image(lambda value: 1 - 2 * math.sqrt(value), epsilon)
    return below(bound, reached, relation).counting_if(4.0**-circuit.opened.k < bound.value < 1)


def _root_bound(subject: Subject, epsilon: Value, reached: Value, name: str) -> Judgement:
    """It counts where the code is imperfect, and yet the bound is more than any code has."""
    bound = 1 - 2 * root(epsilon)
    judgement = at_most(bound, reached, f"1 − 2√ε ≤ {name}")
    return judgement.counting_if(size_of(epsilon) > TOLERANCE and _beats_guessing(subject, bound))


def _beats_guessing(subject: Subject, bound: Value) -> bool:
    """A decoder that outputs noise has the fidelity survival/d²."""
    return size_of(bound - subject.survival / subject.logical_dim**2) > TOLERANCE


_evidence = partial(
    Property,
    fixed=rational_cases,
    instances=given_case,
    random=near_the_boundary(),
    quantities=quantities("outcomes", "fidelity_bound", "petz_fidelity", "uhlmann_fidelity"),
)

CLAIM = Claim(
    title="the fidelity of an approximate code",
    source="Theorem 5",
    position=40,
    statements=[
        Statement(
            text="If S(R) + S(E) − S(RE) < ε in every memory state, a decoder reaches F ≥ 1 − 2√ε.",
            latex=r"S(\rho_m^R) + S(\rho_m^E) - S(\rho_m^{RE}) < \varepsilon"
            r" \implies F \ge 1 - 2 \sqrt{\varepsilon}",
            erratum=Erratum(
                "missing hypothesis", "every memory state must leave the reference R maximally mixed."
            ),
            evidence=_evidence(
                predicate=printed_bound,
                on_circuit=on_circuit(printed_bound, printed_bound_on_circuit),
                examples=30,
            ),
        ),
        Statement(
            role="corrected",
            text="It is true without the conditioning on m. With the memory M counted as environment, "
            "I(R : ME) < ε gives F_Petz ≥ 2^−I ≥ 1 − 2√ε.",
            latex=r"F_{\mathrm{Petz}} \ge 2^{-I(R:ME)} \ge 1 - 2 \sqrt{I(R:ME)}",
            evidence=_evidence(
                predicate=joint_bound, on_circuit=on_circuit(joint_bound, joint_bound_on_circuit)
            ),
        ),
        Statement(
            role="corrected",
            text="Or, if every memory state leaves R maximally mixed, the paper's own decoder (Uhlmann's) "
            "reaches F ≥ 1 − 2√ε.",
            latex=r"\rho_m^R = I/d \implies F_{\mathrm{Uhlmann}} \ge 1 - 2 \sqrt{\varepsilon}",
            evidence=_evidence(
                predicate=printed_bound_with_hypothesis, on_circuit=on_circuit(printed_bound_with_hypothesis)
            ),
        ),
        Statement(
            text="The inequality that the proof quotes: any two states have F(ρ, σ) ≥ 1 − √S(ρ ‖ σ).",
            latex=r"\| \sqrt{\rho} \sqrt{\sigma} \|_1 \ge 1 - \sqrt{S(\rho \| \sigma)}",
            evidence=Property(
                predicate=fidelity_from_divergence,
                fixed=states.exact_cases,
                random=[states.mixed_in, states.from_a_code],
                instances=states.given_case,
                quantities=lambda pair: {"F": pair.fidelity, "S": pair.divergence},
            ),
        ),
        Statement(
            role="addition",
            text="For any code, F_Petz ≥ Σ_m p_m 2^−δ_m with δ_m = log d + S(E) − S(RE). If the noise keeps "
            "trace and every δ_m < ε, then F_Petz ≥ 1 − ε ln 2.",
            latex=r"F_{\mathrm{Petz}} \ge \sum_m p_m \, 2^{-\delta_m} \ge 1 - \varepsilon \ln 2",
            evidence=_evidence(
                predicate=deficit_bound,
                on_circuit=on_circuit(deficit_bound, deficit_bound_on_circuit),
                random=every_kind(),
                examples=200,
            ),
        ),
        Statement(
            role="addition",
            text="That bound is attained. If each syndrome leaves r orthogonal logical errors equally "
            "likely, then it, F_Petz and F_best all equal survival/r.",
            evidence=Property(predicate=is_attained, fixed=exact_ambiguous, random=[ambiguous], examples=40),
        ),
    ],
)
