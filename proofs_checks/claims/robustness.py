"""How far a nearly optimal step can be from the optimum."""

from dataclasses import replace

from proofs_checks.cases.steps.cases import any_step, generic_step, left_out, on_every_step
from proofs_checks.cases.steps.program import FIT, Program
from proofs_checks.cases.steps.tables import exponent_table
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    at_most,
    decided,
    equal,
    is_exact,
    not_applicable,
    shown,
    undecided,
)

_ROUNDING = 1e-14  # in ε, for W of norm 1
_MOSTLY_GENERIC = (generic_step, generic_step, generic_step, any_step)


def linear_in_loss(program: Program) -> Judgement:
    """An O(ε) bound needs an exponent of at least 1 along every path to the optimum."""
    if program.out_dim == 1:
        return not_applicable("the step has no output to rotate")
    degenerate = program.degeneracy.nondegenerate is False
    if degenerate and (second := program.no_second_optimum()).verdict == "refuted":
        return decided(False, f"{second.detail}, with ε = 0", 1.0)
    exponent, how = program.exponent(program.square_distance)
    judgement = at_most(1, exponent, "", tolerance=FIT)
    return replace(judgement, detail=f"the distance goes as ε to the power {shown(exponent)} ({how})")


def within_root_of_loss(program: Program) -> Judgement:
    found = program.degeneracy
    if not found.nondegenerate or found.sigma is None or found.least_slack is None:
        return _unmet(program)
    constant = (
        2 * program.in_dim * (1 + program.outcomes * program.out_dim / found.sigma**2) / found.least_slack
    )
    parts = []
    for name, x in program.rivals():
        square, loss = program.square_distance(x), program.loss(x)
        relation = f"for {name}, ‖X − X*‖² ≤ C²ε"
        if is_exact(loss):
            parts.append(at_most(square, constant * loss, relation))
        else:  # as a ratio, so that the least margin says how tight the bound gets
            parts.append(
                at_most(square / (constant * (abs(loss) + _ROUNDING) or 1), 1, f"{relation}, as a ratio")
            )
    return all_of(*parts)


def root_is_sharp(program: Program) -> Judgement:
    if not program.degeneracy.nondegenerate:
        return _unmet(program)
    if program.out_dim == 1:
        return not_applicable("the step has no output to rotate")
    exponent, how = program.exponent(program.square_distance)
    return equal(exponent, program.fraction(1, 2), f"the exponent ({how}) is 1/2", tolerance=FIT)


def _unmet(program: Program) -> Judgement:
    if program.degeneracy.nondegenerate is None:
        return undecided("no spectral gap decides whether the step is nondegenerate")
    return not_applicable("the step is degenerate")


CLAIM = Claim(
    title="how near a nearly optimal step is to the optimum",
    source="Theorem 1, Lemma 4",
    position=90,
    statements=[
        Statement(
            text="A feasible X whose value is within ε of the optimum is within O(ε) of X*.",
            latex=r"\|X - X^*\|_F \le \mathcal{O}(\varepsilon)",
            evidence=on_every_step(linear_in_loss, examples=30),
            erratum=Erratum(
                "false",
                "the bound is O(√ε). Fact 6 is sound, but Lemma 4 gives it the wrong singularity degree "
                "(see the claim error-bound).",
            ),
        ),
        Statement(
            role="corrected",
            text="For a nondegenerate step it is within C√ε, where C² = 2 d_in (1 + outcomes · d_out/σ²)/λ "
            "and λ is the least positive eigenvalue of Z.",
            latex=r"\|X - X^*\|_F \le \sqrt{2 d_{\mathrm{in}} "
            r"\left(1 + \frac{m \, d_{\mathrm{out}}}{\sigma^2}\right) \frac{\varepsilon}{\lambda}}",
            evidence=on_every_step(within_root_of_loss, random=_MOSTLY_GENERIC, examples=80),
        ),
        Statement(
            role="addition",
            text="No nondegenerate step does better: under a small rotation of its output, the distance "
            "goes as √ε.",
            latex=r"\|X_\theta - X^*\|_F = \Theta(\sqrt{\varepsilon})",
            evidence=on_every_step(root_is_sharp, random=_MOSTLY_GENERIC, examples=40),
        ),
    ],
    tables=lambda settings: [*exponent_table(settings), *left_out(settings)],
)
