"""Whether the optimal code, or the optimum of one step, is unique."""

from hypothesis import strategies as st

from aqec_verify import strategies
from aqec_verify.analysis.recovery import petz
from proofs_checks.cases.steps.cases import decoded, left_out, on_every_step
from proofs_checks.cases.steps.program import Program, iff
from proofs_checks.cases.steps.tables import uniqueness_table
from proofs_checks.cases.steps.twins import Twins, exact_twins, float_twins
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.evidence import Case, Property, required_code
from proofs_checks.harness.judgement import Judgement, decided, equal, not_applicable, shown, undecided


def code_unique(twins: Twins) -> Judgement:
    """No code exceeds the trace that survives, so one that reaches it is known to be optimal."""
    if equal(twins.fidelity, twins.survival, "F = survival").verdict != "holds":
        return not_applicable("the code is not perfect, so it is not known to be the best of all codes")
    same = equal(twins.twin_fidelity, twins.fidelity, "the fidelity with U and U†")
    if same.verdict != "holds" or equal(twins.square_distance, 0, "").verdict != "refuted":
        return undecided("U and U† gave no second optimal code")
    return decided(
        False,
        f"U before the encoder and U† after the decoder keep F = {shown(twins.fidelity)}, and move the "
        f"encoder by {shown(twins.square_distance)} in ‖·‖²_F",
    )


def step_unique(program: Program) -> Judgement:
    """Finding no second optimum proves nothing unless the step is nondegenerate."""
    search = program.no_second_optimum()
    if search.verdict == "holds" and not program.degeneracy.nondegenerate:
        return undecided("no second optimum was found, but σ is not clearly positive")
    return search


def unique_if_nondegenerate(program: Program) -> Judgement:
    if program.degeneracy.nondegenerate is None:
        return undecided("no spectral gap decides whether the step is nondegenerate")
    return (
        program.no_second_optimum()
        if program.degeneracy.nondegenerate
        else not_applicable("it is degenerate")
    )


def repeated_if_degenerate(program: Program) -> Judgement:
    found = program.degeneracy
    if found.nondegenerate or found.strictly_complementary is False:
        return not_applicable("it is nondegenerate, or not strictly complementary")
    search = program.no_second_optimum()
    if search.verdict != "refuted" and None in (found.nondegenerate, found.strictly_complementary):
        return undecided("no spectral gap decides the ranks of X and Z")
    return iff(decided(False, "σ is not positive"), search)


def random_twins(settings: Settings) -> st.SearchStrategy[Case[Twins]]:
    pairs = strategies.correctable_pairs(dim=settings.dim, checks=settings.checks, outcomes=settings.outcomes)
    return pairs.map(lambda pair: float_twins(pair.code.with_decoder(petz(*pair)), pair.noise))


CLAIM = Claim(
    title="whether the optimum is unique",
    source="Theorem 1",
    position=80,
    statements=[
        Statement(
            text="The optimal encoder, checks and decoder are unique, as a whole.",
            evidence=Property(
                predicate=code_unique,
                fixed=exact_twins,
                random=random_twins,
                instances=lambda problem: [
                    float_twins(decoded(required_code(problem), problem.noise), problem.noise)
                ],
                examples=20,
            ),
            expected="refuted",
            missing="“up to a choice of basis”, at the least. The theorem's proof is about one step at a "
            "time.",
        ),
        Statement(
            text="With the other steps fixed, the optimum of each step is unique.",
            evidence=on_every_step(step_unique, examples=30),
            expected="refuted",
            missing="that the step is nondegenerate.",
        ),
        Statement(
            kind="corrected",
            text="The optimum of a nondegenerate step is unique.",
            latex=r"\sigma > 0 \implies X^* \text{ is unique}",
            evidence=on_every_step(unique_if_nondegenerate, examples=60),
        ),
        Statement(
            kind="corrected",
            text="A degenerate step with rank X* = dim ker Z (strict complementarity) has a second optimum.",
            evidence=on_every_step(repeated_if_degenerate, examples=40),
        ),
    ],
    tables=lambda settings: [*uniqueness_table(settings), *left_out(settings)],
)
