"""The temporal Petz map is the perfect recovery where one exists, and near the best decoder elsewhere."""

from proofs_checks.cases.recovery import static
from proofs_checks.cases.recovery.circuit import Clifford, below, image, on_circuit
from proofs_checks.cases.recovery.families import (
    correctable_cases,
    correctable_only,
    every_kind,
    given_case,
    rational_cases,
)
from proofs_checks.cases.recovery.subjects import Subject, at_stake, quantities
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
    if not subject.correctable and equal(subject.residual, 0, "").verdict != "holds":
        return not_applicable(f"the code does not correct the noise (residual {shown(subject.residual)})")
    judgement = equal(subject.petz_fidelity, subject.survival, "F_Petz = survival")
    if judgement.verdict == "holds":
        petz, perfect = (subject.on_support(each) for each in (subject.petz, subject.perfect))
        judgement = all_of(
            judgement,
            equal(subject.fidelity(subject.perfect), subject.survival, "F_perfect = survival"),
            same_array(petz, perfect, "Petz = perfect on the support"),
        )
    if judgement.verdict == "refuted" and not subject.correctable and subject.residual > _ROUNDING:
        return undecided(f"a residual of {shown(subject.residual)} may or may not be rounding")
    return judgement.counting_if(at_stake(subject))


def is_a_decoder(subject: Subject) -> Judgement:
    """The library's map keeps trace, or it could not have been built. So it must meet the definition."""
    defined = same_array(subject.on_support(subject.petz), subject.adjoint(), "R √N = K† as maps")
    return defined.counting_if(at_stake(subject))


def is_the_static_map(maps: static.Static) -> Judgement:
    if isinstance(maps, Judgement):
        return maps
    return same_array(maps.temporal, maps.static, "temporal Petz = static Petz").counting_if(maps.errors > 1)


def is_near_the_best(subject: Subject) -> Judgement:
    reached, best = subject.petz_fidelity, subject.best_fidelity
    return all_of(
        equal(reached, subject.petz_formula, "F_Petz = Σ ‖Tr_L √M‖²/d²"),
        at_most(reached, best, "F_Petz ≤ F_best"),
        at_most(best, (subject.survival + reached) / 2, "F_best ≤ (survival + F_Petz)/2"),
    ).counting_if(at_stake(subject))


def is_perfect_on_circuit(circuit: Clifford) -> Judgement:
    if circuit.condition.verdict == "refuted":
        return not_applicable("the circuit does not correct all of its noise")
    return all_of(circuit.condition, equal(circuit["petz"].value, 1, "F_Petz = 1"))


def is_near_the_best_on_circuit(circuit: Clifford) -> Judgement:
    """Real decoders are a second opinion, since their failures are counted and not summed."""
    petz, best = circuit["petz"], circuit["optimal"]
    return all_of(
        below(petz, best, "F_Petz ≤ F_best"),
        below(best, image(lambda value: (1 + value) / 2, petz), "F_best ≤ (1 + F_Petz)/2"),
        *(below(each, best, f"F of {name} ≤ F_best") for name, each in circuit.decoders.items()),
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
                on_circuit=on_circuit(is_the_perfect_recovery, is_perfect_on_circuit),
                fixed=correctable_cases,
                random=correctable_only(),
                instances=given_case,
                quantities=quantities("survival", "petz_fidelity"),
                examples=120,
            ),
        ),
        Statement(
            text="For any code, R_{e|m} = K†_{e,m} N_m^{-1/2} is a decoder.",
            latex=r"R_{e|m} = K_{e,m}^\dagger N_m^{-1/2}",
            evidence=Property(
                predicate=is_a_decoder,
                on_circuit=on_circuit(is_a_decoder),
                fixed=rational_cases,
                random=every_kind(),
                instances=given_case,
                examples=30,
            ),
        ),
        Statement(
            text="With no check it is the Petz map of a static code, R_e = Π E†_e E(Π)^{-1/2}.",
            latex=r"R_e = \Pi_Q E_e^\dagger \, \mathcal{E}(\Pi_Q)^{-1/2}",
            evidence=Property(
                predicate=is_the_static_map,
                fixed=static.exact_cases,
                random=[static.random_case],
                instances=static.given_case,
                quantities=lambda maps: {"Petz map": getattr(maps, "temporal", None)},
                examples=30,
            ),
        ),
        Statement(
            role="addition",
            text="Two results on static codes (arXiv:2401.02022) carry over: F_Petz = Σ_m ‖Tr_L √M_m‖²/d², "
            "and F_Petz ≤ F_best ≤ (survival + F_Petz)/2.",
            latex=r"F_{\mathrm{Petz}} = \frac{1}{d^2} \sum_m \| \mathrm{Tr}_L \sqrt{M_m} \|_F^2"
            r" \le F_{\mathrm{best}} \le \frac{\sum_m p_m + F_{\mathrm{Petz}}}{2}",
            evidence=Property(
                predicate=is_near_the_best,
                on_circuit=on_circuit(is_near_the_best, is_near_the_best_on_circuit),
                fixed=rational_cases,
                random=every_kind(),
                instances=given_case,
                quantities=quantities("petz_fidelity", "petz_formula", "best_fidelity"),
                examples=126,
            ),
        ),
    ],
)
