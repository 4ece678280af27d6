"""The entanglement fidelity is the same from combs, from the paper's index sums and from Kraus operators."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.analysis.recovery import petz
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.comb import causal_defect, causal_part, chain_of, to_comb
from aqec_verify.solvers.repair import nearest_comb
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source
from proofs_checks.cases.catalogue import catalogued
from proofs_checks.cases.exact import analysis as exact
from proofs_checks.cases.exact.examples import damped, heralded, tilted
from proofs_checks.cases.exact.model import ExactPair
from proofs_checks.cases.heralds import heralded as flagged
from proofs_checks.cases.heralds import in_plain_form
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Case, Family, Property, required_code
from proofs_checks.harness.judgement import Judgement, Value, all_of, equal, out_of_scope, rounded, same_array
from proofs_checks.harness.numbers import GAMMA, SAMPLE
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_SIDE = 4096
_QUICK_SIDE = 512  # unless asked for more, random combs stay this small
_REPAIRED_SIDE = 64
_MAX_DIM = 32


class Outcome(NamedTuple):
    """The Kraus operators (k, out, in) with which a step takes the memory from `state` to `target`."""

    state: int
    target: int
    kraus: Array

    def choi(self) -> Array:
        """Input first, as in the paper, with axes (in, out, in, out)."""
        vectors = self.kraus.swapaxes(1, 2)
        return np.tensordot(vectors, vectors.conj(), (0, 0))


class Terms(NamedTuple):
    """What the objective is made of, with floating-point or SymPy entries, and its value by Kraus operators.

    `dims` has the (input, output) dimension of each round, and `chains` gives the weight and the rounds'
    Kraus operators of each part of the noise.
    """

    dims: Sequence[tuple[int, int]]
    steps: Sequence[Sequence[Outcome]]
    chains: Callable[[], Iterable[tuple[Value, Sequence[Array]]]]
    comb: Callable[[], Array]
    state: Array
    value: Value


def comb_formula(terms: Terms) -> Judgement:
    """Tr(E ∗ Q |ρ⟩⟩⟨⟨ρ|), linking the comb E with one factor of Q after another."""
    if _side(terms.dims) > _MAX_SIDE:
        return out_of_scope(f"the comb would have {_side(terms.dims):,} rows")
    (encoder,), *checks, decoder = terms.steps
    first = np.tensordot(encoder.choi(), _split(terms.comb(), terms.dims[0][0]), ((1, 3), (0, 2)))
    linked = {0: first.swapaxes(1, 2)}  # (logical input, open wires) on each side
    for check in checks:
        linked = _through(check, linked, _link_check)
    channel = _through(decoder, linked, lambda choi, rest: np.tensordot(rest, choi, ((1, 3), (0, 2))))[0]
    value = np.einsum("as,stab,bt->", terms.state.conj(), channel, terms.state)
    return equal(value, terms.value, "Tr(E ∗ Q |ρ⟩⟩⟨⟨ρ|) = Σ |Tr(D K ρ)|²")


def index_sums(terms: Terms) -> Judgement:
    """The last line of the appendix, with its letters. Its middle factor repeats for each check."""
    if np.max(terms.dims) > _MAX_DIM:
        return out_of_scope(f"the system has dimension {np.max(terms.dims)}")
    (encoder,), *others = terms.steps
    value = 0
    for weight, rounds in terms.chains():
        # Axes (s, t, i, environment, j, environment), starting from ⟨tj|C⁰|si⟩.
        sums = {0: np.einsum("tjsi->stij", encoder.choi())[..., None, :, None]}
        for errors, (_, out_dim), step in zip(rounds, terms.dims, others, strict=True):
            noisy = {state: _conjugate_round(errors, each, out_dim) for state, each in sums.items()}
            sums = _through(step, noisy, _trace_factor)
        value += weight * np.einsum("sthk,hs,kt->", sums[0][..., 0, :, 0], terms.state, terms.state.conj())
    return equal(value, terms.value, "the index sums = Σ |Tr(D K ρ)|²")


def _through(
    step: Sequence[Outcome], memory: dict[int, Array], apply: Callable[[Array, Array], Array]
) -> dict[int, Array]:
    """The sum over outcomes, kept apart by the memory state that each writes."""
    following: dict[int, Array] = {}
    for outcome in step:
        if outcome.state in memory:
            term = apply(outcome.choi(), memory[outcome.state])
            following[outcome.target] = term + following.get(outcome.target, 0)
    return following


def _link_check(choi: Array, linked: Array) -> Array:
    wires = linked.reshape((len(linked), *choi.shape[:2], linked.shape[1] // math.prod(choi.shape[:2])) * 2)
    return np.tensordot(wires, choi, ((1, 2, 5, 6), (0, 1, 2, 3)))


def _conjugate_round(errors: Array, sums: Array, out_dim: int) -> Array:
    """Σ_e E* |i⟩⟨j| Eᵀ."""
    operands = sums.reshape(*sums.shape[:2], *errors.shape[2:] * 2)
    total = np.sum([error.conj() @ operands @ error.T for error in errors], axis=0)
    return total.reshape(*sums.shape[:2], *(out_dim, errors.shape[1] // out_dim) * 2)


def _trace_factor(choi: Array, sums: Array) -> Array:
    """Tr[C (X ⊗ |h⟩⟨k|)] = Σ ⟨pk|C|oh⟩ X[o, p]."""
    return np.einsum("khstxy->sthxky", np.tensordot(choi, sums, ((2, 0), (2, 4))))


def _split(matrix: Array, first: int) -> Array:
    return matrix.reshape((first, len(matrix) // first) * 2)


def _side(dims: Sequence[tuple[int, int]]) -> int:
    return math.prod(in_dim * out_dim for in_dim, out_dim in dims)


def survives_the_comb(case: tuple[Code, Noise]) -> Judgement:
    code, noise = case
    if _side(noise.dims) > _QUICK_SIDE:
        return out_of_scope(f"the comb would have {_side(noise.dims):,} rows")
    comb = to_comb(noise)
    return all_of(
        _is_nearest(comb, noise.dims),
        equal(causal_defect(comb, noise.dims), 0, "the comb is causal"),
        equal(
            fidelity(code, chain_of(comb, noise.dims)), fidelity(code, noise), "its chain gives the same F"
        ),
    )


def _is_nearest(comb: Array, dims: Sequence[tuple[int, int]]) -> Judgement:
    """A step out of the causal combs, or down in the comb's kernel, leaves it the nearest physical one."""
    if len(comb) > _REPAIRED_SIDE:
        return out_of_scope("the comb is too large to repair quickly")
    values, vectors = np.linalg.eigh(comb)
    kernel, push = vectors[:, values < 1e-12], np.cos(np.add.outer(*[np.arange(len(comb)) ** 2] * 2))
    spoiled = comb + (push - causal_part(push, dims) - kernel @ kernel.conj().T) / 50
    return same_array(nearest_comb(spoiled, dims)[0], comb, "repair finds the comb again", tolerance=1e-6)


def numeric_case(code: Code, noise: Noise, state: Array) -> Case[Terms]:
    value, (plain, levels) = fidelity(code, noise, state=state), in_plain_form(code, noise)
    steps = [
        [
            Outcome(m, o, step.instrument(m)[o])
            for m, o in np.ndindex(step.memory.shape)
            if step.instrument(m)[o].any()
        ]
        for step in plain.steps
    ]
    terms = Terms(
        levels.dims,
        steps,
        lambda: ((weight, [each.kraus() for each in rounds]) for weight, rounds in levels.chains),
        lambda: to_comb(levels),
        state,
        value,
    )
    return Case(terms, f"{code} under {noise}", pair=(code, noise))


def exact_cases() -> Iterator[Case[Terms]]:
    state = sp.Matrix([[4, 1 - sp.I], [1 + sp.I, 2]]) / 6
    merge = [
        sp.Matrix([[1, 0, 0, 0], [0, 0, sp.I, 0]]),
        sp.Matrix([[0, 3, 0, 4 * sp.I], [0, 4, 0, -3 * sp.I]]) / 5,
    ]
    with_memory = replace(heralded().pair, decoder=[merge, [each[::-1, :] for each in merge]])
    for name, pair, _ in (damped(), tilted(), heralded()._replace(pair=with_memory)):
        value = sum(exact.fidelity(each, pair.decoder[m], state) for m, each in pair.branches().items())
        sizes = zip(pair.rounds, pair.environments, pair.environments[1:], strict=False)
        dims = [(errors[0].cols // before, errors[0].rows // after) for errors, before, after in sizes]
        chains = [(1, [np.array(errors) for errors in pair.rounds])]
        steps = [[Outcome(*states, np.array(kraus)) for states, kraus in each.items()] for each in pair.steps]
        terms = Terms(dims, steps, chains.copy, pair.comb, np.array(state), value)
        yield Case(terms, name, True, twin=partial(_twin, pair, terms.state))


def _twin(pair: ExactPair, state: Array) -> Terms:
    return numeric_case(*pair.at(SAMPLE[GAMMA]).numeric(), rounded(state)).data


def _pair(source: Source, request: Request) -> tuple[Code, Noise]:
    return kinds.unrelated(source, request, decoder=True)


def _small_pair(source: Source, request: Request) -> tuple[Code, Noise]:
    """Unless the checks are given, there are only as many as keep the comb quick."""
    code, noise = _pair(source, request)
    if request.checks is not None or not code.checks or _side(noise.dims) <= _QUICK_SIDE:
        return code, noise
    return _small_pair(source, request) if request.dim is None else _pair(source, replace(request, checks=0))


def random_terms(build: Callable[[Source, Request], tuple[Code, Noise]]) -> Family[Terms]:
    def case(source: Source, settings: Settings) -> Case[Terms]:
        code, noise = build(source, settings.request())
        return numeric_case(code, noise, source.state(code.logical_dim))

    return case


def random_comb(source: Source, settings: Settings) -> Case[tuple[Code, Noise]]:
    """Of sizes of its own, since a comb with one check is already large on two qubits."""
    code, noise = _small_pair(source, Request(lossy=False))
    return Case((code, noise), f"{code} under {noise}", pair=(code, noise))


def comb_examples(settings: Settings) -> int:
    large = settings.checks is not None and (settings.dim or 3) ** (2 * settings.checks + 2) > _QUICK_SIDE
    return 10 if large else 100


def given_case(problem: "Problem") -> list[Case[Terms]]:
    """A code without a decoder is given the Petz map."""
    code = required_code(problem)
    code = code.with_decoder(code.decoder or petz(code, problem.noise))
    return [numeric_case(code, problem.noise, np.eye(code.logical_dim) / code.logical_dim)]


CLAIM = Claim(
    title="three forms of the entanglement fidelity",
    source="the last appendix",
    position=100,
    statements=[
        Statement(
            text="The link product of the dense combs gives the entanglement fidelity: Tr(E ∗ Q |ρ⟩⟩⟨⟨ρ|) = "
            f"Σ |Tr(D K ρ)|², for any state ρ. It is checked for combs of up to {_MAX_SIDE} rows.",
            latex=r"\mathrm{Tr} ( \mathbf{E} * \mathbf{Q} \, | \rho \rangle\rangle \langle\langle \rho | )"
            r" = \sum_{m,e,j} | \mathrm{Tr} ( D_{j|m} K_{e,m} \, \rho ) |^2",
            evidence=Property(
                predicate=comb_formula,
                fixed=exact_cases,
                random=[random_terms(_small_pair)],
                quantities=lambda terms: {"F": terms.value, "comb": terms.comb()},
                instances=given_case,
                examples=comb_examples,
            ),
        ),
        Statement(
            text="So do the appendix's index sums, which have one factor for the encoder, each check and the "
            f"decoder. It is checked for systems of dimension up to {_MAX_DIM}.",
            latex=r"F = \sum_{mijhkst} \langle tj | \mathbf{C}^{(0)} | si \rangle"
            r" \, \mathrm{Tr} [ \mathbf{C}^{(1)}_m ( \bar{\mathcal{E}}^{(0)}_{ij}"
            r" \otimes | h \rangle \langle k | ) ]"
            r" \, \mathrm{Tr} [ \mathbf{D}_m ( \bar{\mathcal{E}}^{(1)}_{hk}"
            r" \otimes \rho | s \rangle \langle t | \rho^\dagger ) ]",
            evidence=Property(
                predicate=index_sums,
                fixed=exact_cases,
                random=[random_terms(each) for each in (_pair, catalogued, _pair, flagged, catalogued)],
                quantities=lambda terms: {"F": terms.value},
                instances=given_case,
            ),
        ),
        Statement(
            role="cross-check",
            text="The comb holds all of the noise: it is causal, turned back into rounds it gives the same "
            "F, and a spoiled copy is repaired to it.",
            evidence=Property(predicate=survives_the_comb, random=[random_comb], examples=20),
        ),
    ],
)
