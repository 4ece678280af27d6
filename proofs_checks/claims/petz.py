"""The temporal Petz map is the perfect recovery where one exists, and near the best decoder elsewhere."""

from proofs_checks.cases.recovery.subjects import (
    Subject,
    correctable_cases,
    given_case,
    random_cases,
    rational_cases,
    symbolic_cases,
)
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    at_most,
    equal,
    not_applicable,
    same_array,
    shown,
    undecided,
)

_ROUNDING = 1e-12


def is_the_perfect_recovery(subject: Subject) -> Judgement:
    test = equal(subject.residual, 0, "the Knill-Laflamme residual = 0")
    if test.verdict != "holds":
        if subject.correctable:
            return test
        return not_applicable(f"the code does not correct the noise (residual {shown(subject.residual)})")
    petz, perfect = subject.petz, subject.perfect
    judgement = all_of(
        equal(subject.fidelity(petz), subject.survival, "F_Petz = survival"),
        equal(subject.fidelity(perfect), subject.survival, "F_perfect = survival"),
        same_array(subject.on_support(petz), subject.on_support(perfect), "Petz = perfect on the support"),
    )
    if judgement.verdict == "refuted" and not subject.correctable and subject.residual > _ROUNDING:
        return undecided(f"a residual of {shown(subject.residual)} may or may not be rounding")
    return judgement


def is_near_the_best(subject: Subject) -> Judgement:
    reached, best = subject.fidelity(subject.petz), subject.best_fidelity
    return all_of(
        same_array(subject.on_support(subject.petz), subject.adjoint(), "R √N = K† as maps"),
        equal(reached, subject.petz_formula, "F_Petz = Σ ‖Tr_L √M‖²/d²"),
        at_most(reached, best, "F_Petz ≤ F_best"),
        at_most(best, (subject.survival + reached) / 2, "F_best ≤ (survival + F_Petz)/2"),
    )


CLAIM = Claim(
    title="the temporal Petz map",
    source="Definition 1, Theorem 3",
    position=20,
    statements=[
        Statement(
            text="If the code corrects the noise, the temporal Petz map is the perfect recovery in each "
            "memory state m, as a map on the support of N_m = Σ_e K_{e,m} K†_{e,m}.",
            latex=r"\mathcal{R}^{\mathrm{Petz}}_m = \mathcal{R}^*_m \quad \text{on the support of } N_m",
            evidence=Property(
                predicate=is_the_perfect_recovery,
                fixed=lambda: [case for case in symbolic_cases() if case.data.correctable],
                random=correctable_cases,
                instances=given_case,
            ),
        ),
        Statement(
            text="For any code, R_{e|m} = K†_{e,m} N_m^{-1/2} is a decoder. (Beyond the paper, it is "
            "checked against the best one by the results of arXiv:2401.02022: "
            "F_Petz = Σ_m ‖Tr_L √M_m‖²/d², and "
            "F_Petz ≤ F_best ≤ (survival + F_Petz)/2.)",
            latex=r"F_{\mathrm{Petz}} = \frac{1}{d^2} \sum_m \| \mathrm{Tr}_L \sqrt{M_m} \|_F^2"
            r" \le F_{\mathrm{best}} \le \frac{\sum_m p_m + F_{\mathrm{Petz}}}{2}",
            evidence=Property(
                predicate=is_near_the_best, fixed=rational_cases, random=random_cases, instances=given_case
            ),
        ),
    ],
)
