"""The four see-saws pose the right SDP for each step, and the lemmas' closed forms give its multiplier."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.code import replace_step, step_name
from aqec_verify.solvers.fast import solve_fast
from aqec_verify.solvers.problem import StepProblem
from aqec_verify.strategies.source import Source
from proofs_checks.cases.steps import algorithms, posed
from proofs_checks.cases.steps.posed import Posed
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Family, Property
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    at_most,
    equal,
    not_applicable,
    same_array,
    size_of,
)
from proofs_checks.harness.results import Omission, Table
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_SOLVED = 1e-7  # what making a solver's answer physical may cost


def algorithm_1(case: Posed, *, first_round_twice: bool = False) -> Judgement:
    """It gives each set K the weight 1, which scales W by |Q_k| and moves no optimum."""
    if (model := case.model) is None:
        return not_applicable("the noise is not local damping over two rounds")
    first, second = model.strengths
    strengths = (first, first if first_round_twice else second)
    chains = [(1, [model.on(K, each) for each in strengths]) for K in model.subsets()]
    operators = case._replace(chains=chains).summed(algorithms.single_check)
    scaled = [math.comb(model.n, model.k) * each for each in case.weights]
    return _same_for_each_step(operators, scaled, "|Q_k| W").counting_if(size_of(model.gamma) > 0)


def algorithms_2_and_3(case: Posed) -> Judgement:
    if len(case.kraus) > 3:
        return not_applicable("the code has several checks")
    algorithm = algorithms.static if len(case.kraus) == 2 else algorithms.single_check
    return _same_for_each_step(case.summed(algorithm), case.weights, "W")


def algorithm_4(case: Posed) -> Judgement:
    return _same_for_each_step(case.summed(algorithms.general), case.weights, "W")


def algorithm_4_with_last_indices(case: Posed) -> Judgement:
    if len({each.shape[3] for each in case.kraus[1:-1]}) > 1:
        return not_applicable("the checks give different dimensions, so the indices do not fit")
    operators = case.summed(partial(algorithms.general, last_indices=True))
    return _same_for_each_step(operators, case.weights, "W").counting_if(len(case.kraus) > 3)


def algorithm_4_summed_over_memory(case: Posed) -> Judgement:
    *others, decoder = case.summed(algorithms.general)
    operators = [*(each.sum(axis=0, keepdims=True) for each in others), decoder]
    return _same_for_each_step(operators, case.weights, "W").counting_if(
        any(len(each) > 1 for each in others)
    )


def blocks_are_sums_of_projectors(case: Posed) -> Judgement:
    """Such a sum is Hermitian."""
    (blocks,) = case.summed(lambda setup: [algorithms.last_blocks(setup)])
    return same_array(blocks, blocks.conj().swapaxes(2, 3), "(N₁)_{hkst} = (N₁)†_{hkst}")


def closed_form(case: Posed, *, each_outcome: bool = False) -> Judgement:
    shares = case.summed(partial(algorithms.closed_forms, kraus=case.kraus))
    forms = [each if each_outcome else each.sum(axis=1, keepdims=True) for each in shares]
    transposed = [each.swapaxes(1, 2)[:, None] for each in case.multipliers]
    return _same_for_each_step(forms, transposed, "(Σ Tr_out WX)ᵀ")


def a_sweep_ascends(pair: tuple[Code, Noise]) -> Judgement:
    """Each step in turn, from the decoder back, is replaced by the optimum for Algorithm 4's operator."""
    (code, noise), parts = pair, []
    first = reached = fidelity(code, noise)
    for index in reversed(range(len(code.steps))):
        operator = posed.posed(code, noise).summed(algorithms.general)[index]
        _, outcomes, in_dim, out_dim, _, _ = operator.shape
        weights = operator.transpose(0, 1, 3, 2, 5, 4).reshape(-1, outcomes, *[out_dim * in_dim] * 2)
        problems = [StepProblem(each, out_dim) for each in weights]
        solutions = [solve_fast(each) for each in problems]
        step = Step.from_instruments([p.instrument(s.x) for p, s in zip(problems, solutions, strict=True)])
        code, before = replace_step(code, index, step), reached
        reached, optimum = fidelity(code, noise), sum(each.dual for each in solutions)
        parts += [
            equal(reached, optimum, "F = the SDP's value", tolerance=_SOLVED),
            at_most(before, reached, "F does not fall", tolerance=_SOLVED),
        ]
    return all_of(*parts).counting_if(reached > first + _SOLVED)


def _same_for_each_step(found: Sequence[Array], expected: Sequence[Array], name: str) -> Judgement:
    steps = (step_name(index, len(found) - 2) for index in range(len(found)))
    pairs = zip(steps, found, expected, strict=True)
    return all_of(
        *(same_array(ours, model, f"{step}: the paper's sum = {name}") for step, ours, model in pairs)
    )


def _evidence(predicate: Callable[[Posed], Judgement], *random: Family[Posed]) -> Property[Posed]:
    return Property(
        predicate=predicate,
        fixed=posed.exact_cases,
        random=random or [posed.random_case],
        instances=posed.given_case,
        quantities=lambda case: {
            "W": np.concatenate([each.ravel() for each in case.weights]),
            "Ȳ": np.concatenate([each.ravel() for each in case.multipliers]),
        },
        examples=30,
    )


def _random_start(source: Source, settings: Settings) -> Case[tuple[Code, Noise]]:
    code, noise = posed.random_pair(source, settings, source.size(settings.checks, 0, 2))
    return Case((code, noise), f"{code} under {noise}", pair=(code, noise))


def _given_start(problem: "Problem") -> list[Case[tuple[Code, Noise]]]:
    small = [pair for pair in posed.given_pair(problem) if np.max(pair[1].dims) <= posed.MAX_DIM]
    return [Case(pair, "this problem", pair=pair) for pair in small]


def _left_out(settings: Settings) -> list[Table]:
    if settings.problem is not None:
        if settings.problem.code is None or posed.given_pair(settings.problem):
            return []
        return [Omission(title="See-saws not judged: the rounds are too large, or not independent.")]
    large = (settings.dim or 0) > posed.MAX_DIM
    return [Omission(title="The paper's see-saws are checked on 3 qubits at most.")] if large else []


CLAIM = Claim(
    title="the see-saws pose the right SDPs",
    source="Algorithms 1 to 4, Lemmas 2 and 5 to 9",
    position=105,
    tables=_left_out,
    statements=[
        Statement(
            text="Algorithm 1, which builds both N₀ and N₁ from E⁽⁰⁾, gives each step's W under local "
            "damping.",
            erratum=Erratum("misprint", "N₁ is built from the second round's E⁽¹⁾."),
            evidence=_evidence(partial(algorithm_1, first_round_twice=True), posed.random_damping),
        ),
        Statement(
            role="corrected",
            text="With E⁽¹⁾ it does, times the number of sets K.",
            evidence=_evidence(algorithm_1, posed.random_damping),
        ),
        Statement(
            text="Algorithms 2 and 3 give each step's W, for a static code and for one check.",
            evidence=_evidence(algorithms_2_and_3, *(partial(posed.random_case, checks=n) for n in (0, 1))),
        ),
        Statement(
            text="Algorithm 4 gives the W of check k + 1 as a sum of the (N_k)_{i_k j_k i_l j_l}.",
            erratum=Erratum("misprint", "the last two indices are i_{k+1} j_{k+1}."),
            evidence=_evidence(algorithm_4_with_last_indices, partial(posed.random_case, equal=True)),
        ),
        Statement(
            text="With those indices, it gives that W as a sum over all memory states but m_{k+1}.",
            erratum=Erratum(
                "misprint", "m_k stays free too, since each incoming memory state has its own SDP."
            ),
            evidence=_evidence(algorithm_4_summed_over_memory),
        ),
        Statement(
            role="corrected",
            text="With both changes Algorithm 4 gives each step's W, for any number of checks.",
            evidence=_evidence(algorithm_4),
        ),
        Statement(
            role="corrected",
            text="Then each of its SDPs has the new code's fidelity as its value, and no step lowers that.",
            evidence=Property(
                predicate=a_sweep_ascends, random=[_random_start], instances=_given_start, examples=12
            ),
        ),
        Statement(
            text="The closed forms of Ȳ write each (N₁)_{hkst} as Σ_β |n_β⟩⟩⟨⟨n_β|.",
            erratum=Erratum("misprint", "ket and bra differ, as in Σ_β |n_{βhs}⟩⟩⟨⟨n_{βkt}|."),
            evidence=_evidence(blocks_are_sums_of_projectors),
        ),
        Statement(
            text="With that ket and bra, a check's Ȳ is the sum for any one of its outcomes m.",
            erratum=Erratum("misprint", "the sum runs over m too."),
            evidence=_evidence(partial(closed_form, each_outcome=True)),
        ),
        Statement(
            role="corrected",
            text="With both changes the closed form of every step is the transpose of Σ Tr_out(WX), which "
            "at an optimum is the conjugate Ȳ of the dual optimum.",
            latex=r"\sum_{m \alpha \beta ijhk} c_{mijhk} \, d_{m\alpha}^\dagger n_{\beta ih}"
            r" \operatorname{Tr} [ n_{\beta jk}^\dagger d_{m\alpha} ]"
            r" = \sum_m ( \operatorname{Tr}_{\mathrm{out}} W_m X_m )^\top",
            evidence=_evidence(closed_form),
        ),
    ],
)
