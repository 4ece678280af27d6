"""A code corrects its noise exactly when the environment learns nothing, provided the memory does not."""

from proofs_checks.cases.recovery.subjects import Subject, given_case, loss, random_cases, rational_cases
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import Judgement, Value, vanish_together

_LOSS = "the best decoder's loss"


def no_information_iff_correctable(subject: Subject) -> Judgement:
    information = _mean(subject, [each.information for each in subject.outcomes])
    return vanish_together(information, loss(subject), ("the mean mutual information", _LOSS))


def no_deficit_iff_correctable(subject: Subject) -> Judgement:
    deficit = _mean(subject, [each.deficit for each in subject.outcomes])
    return vanish_together(deficit, loss(subject), ("the mean δ", _LOSS))


def _mean(subject: Subject, values: list[Value]) -> Value:
    """It is 0 only if every value is, and unlike the largest it is not upset by a very rare outcome."""
    return sum(
        each.probability / subject.survival * x for each, x in zip(subject.outcomes, values, strict=True)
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
            expected="refuted",
            missing="every memory state must leave the reference R maximally mixed.",
            evidence=Property(
                predicate=no_information_iff_correctable,
                fixed=rational_cases,
                random=random_cases,
                instances=given_case,
                examples=50,
            ),
        ),
        Statement(
            kind="corrected",
            text="A code corrects its noise if and only if δ_m = log d + S(E) − S(RE) is 0 in every memory "
            "state. Where R is maximally mixed, δ_m is the paper's mutual information.",
            latex=r"F_{\mathrm{best}} = \sum_m p_m \iff"
            r" \delta_m = \log d + S(\rho_m^E) - S(\rho_m^{RE}) = 0",
            evidence=Property(
                predicate=no_deficit_iff_correctable,
                fixed=rational_cases,
                random=random_cases,
                instances=given_case,
                examples=100,
            ),
        ),
    ],
)
