"""A code corrects its noise exactly when the environment learns nothing, provided the memory does not."""

from collections.abc import Callable

from proofs_checks.cases.recovery.circuit import Clifford, on_circuit
from proofs_checks.cases.recovery.families import every_kind, given_case, rational_cases
from proofs_checks.cases.recovery.subjects import Subject, at_stake, loss, lost_trace, mean, quantities
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import Judgement, all_of, decided, equal, iff, undecided, vanish_together

_LOSS = "the best decoder's loss"


def no_information_iff_correctable(subject: Subject) -> Judgement:
    information = mean(subject, [each.information for each in subject.outcomes])
    judgement = vanish_together(information, loss(subject), ("the mean mutual information", _LOSS))
    return judgement.counting_if(at_stake(subject))


def no_joint_information_iff_correctable(subject: Subject) -> Judgement:
    if unmet := lost_trace(subject):
        return unmet
    information = subject.joint_information
    return all_of(
        vanish_together(information, loss(subject), ("I(R : ME)", _LOSS)),
        equal(information, mean(subject, [each.deficit for each in subject.outcomes]), "I(R : ME) = Σ p δ"),
        equal(information, subject.mean_deficit, "it is the reported mean δ"),
    ).counting_if(at_stake(subject))


def no_deficit_iff_correctable(subject: Subject) -> Judgement:
    deficit = mean(subject, [each.deficit for each in subject.outcomes])
    return vanish_together(deficit, loss(subject), ("the mean δ", _LOSS)).counting_if(at_stake(subject))


def no_entropy_iff_correctable(circuit: Clifford) -> Judgement:
    """For a circuit the three forms are one. The witness is a second opinion on the best decoder."""
    entropy = circuit["entropy"]
    if entropy.basis != "exact" and (entropy.lower if entropy.basis == "bounds" else entropy.value) == 0:
        return undecided("the entropy is too small to tell from 0")
    vanishes = decided(entropy.value == 0, f"H(L|s) = {entropy.value:.3g}")
    confirmed = iff(vanishes, circuit.condition)
    return confirmed if confirmed.verdict == "refuted" else iff(vanishes, circuit.corrects)


def _evidence(
    predicate: Callable[[Subject], Judgement], *, lossy: bool | None = None, examples: int = 100
) -> Property[Subject]:
    return Property(
        predicate=predicate,
        fixed=rational_cases,
        random=every_kind(lossy),
        instances=given_case,
        on_circuit=on_circuit(predicate, no_entropy_iff_correctable),
        quantities=quantities("outcomes", "largest_deficit", "best_fidelity"),
        examples=examples,
    )


CLAIM = Claim(
    title="correctability in terms of entropies",
    source="Fact 4",
    position=30,
    statements=[
        Statement(
            text="A code corrects its noise if and only if S(RE) = S(R) + S(E) in every memory state, for "
            "the reference R and the environment E.",
            latex=r"F_{\mathrm{best}} = \sum_m p_m \iff S(\rho_m^{RE}) = S(\rho_m^R) + S(\rho_m^E)",
            erratum=Erratum(
                "missing hypothesis", "every memory state must leave the reference R maximally mixed."
            ),
            evidence=_evidence(no_information_iff_correctable, examples=50),
        ),
        Statement(
            role="corrected",
            text="It is true without the conditioning on m. With the memory M counted as environment, a code "
            "corrects noise that keeps trace if and only if I(R : ME) = 0.",
            latex=r"F_{\mathrm{best}} = 1 \iff S(\rho^{RME}) = S(\rho^R) + S(\rho^{ME})",
            evidence=_evidence(no_joint_information_iff_correctable, lossy=False),
        ),
        Statement(
            role="corrected",
            text="State by state, and for any noise: a code corrects it if and only if every "
            "δ_m = log d + S(E) − S(RE) is 0. Where R is maximally mixed, δ_m is the paper's mutual "
            "information.",
            latex=r"F_{\mathrm{best}} = \sum_m p_m \iff"
            r" \delta_m = \log d + S(\rho_m^E) - S(\rho_m^{RE}) = 0",
            evidence=_evidence(no_deficit_iff_correctable),
        ),
    ],
)
