"""The entanglement fidelity is the same from combs, from the paper's index sums and from Kraus operators."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp
from hypothesis import strategies as st

from aqec_verify import strategies
from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.analysis.recovery import petz
from aqec_verify.cli.options import required_code
from aqec_verify.exact import analysis as exact
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.comb import to_comb
from proofs_checks.claim import Claim, Settings, Statement
from proofs_checks.claims._examples import damped, heralded, tilted
from proofs_checks.evidence import Case, Property
from proofs_checks.judgement import Judgement, Value, equal, out_of_scope

if TYPE_CHECKING:
    from aqec_verify.formats.problem import Problem

_MAX_SIDE = 4096
_QUICK_SIDE = 512  # unless asked for more, random combs stay this small
_MAX_DIM = 32


class Terms(NamedTuple):
    """What the objective is made of, with floating-point or SymPy entries, and its value by Kraus operators.

    `steps` gives arrays (memory in, memory out, Kraus, out, in), and `chains` the weight and the rounds of
    each part of the noise. `dims` has the (input, output) dimension of each round.
    """

    dims: Sequence[tuple[int, int]]
    steps: Callable[[], Sequence[Array]]
    chains: Callable[[], Sequence[tuple[Value, Sequence[Array]]]]
    comb: Callable[[], Array]
    state: Array
    value: Value


def comb_formula(terms: Terms) -> Judgement:
    """Tr(E ∗ Q |ρ⟩⟩⟨⟨ρ|), linking the comb E with one factor of Q after another."""
    if _side(terms.dims) > _MAX_SIDE:
        return out_of_scope(f"the comb would have {_side(terms.dims):.3g} rows")
    encoder, *checks, decoder = map(_choi, terms.steps())
    logical, first = encoder.shape[2:4]
    linked = np.tensordot(encoder[0], _split(terms.comb(), first), ((2, 4), (0, 2)))
    linked = linked.swapaxes(2, 3)  # (memory, s, wires, t, wires)
    for check in checks:
        wires = check.shape[2] * check.shape[3]
        linked = linked.reshape(len(linked), *(logical, wires, linked.shape[2] // wires) * 2)
        linked = np.tensordot(check.reshape(*check.shape[:2], wires, wires), linked, ((0, 2, 3), (0, 2, 5)))
    channel = np.tensordot(linked, decoder[:, 0], ((0, 2, 4), (0, 1, 3))).swapaxes(1, 2)
    vector = terms.state.T.ravel()
    value = vector.conj() @ channel.reshape(logical**2, -1) @ vector
    return equal(value, terms.value, "Tr(E ∗ Q |ρ⟩⟩⟨⟨ρ|) = Σ |Tr(D K ρ)|²")


def index_sums(terms: Terms) -> Judgement:
    """The last line of the appendix, with its letters. Its middle factor repeats for each check."""
    if np.max(terms.dims) > _MAX_DIM:
        return out_of_scope(f"the system has dimension {np.max(terms.dims)}")
    encoder, *checks, decoder = map(_choi, terms.steps())
    rho = terms.state
    value = 0
    for weight, rounds in terms.chains():
        # Axes (memory, s, t, i, environment, j, environment), starting from ⟨tj|C⁰|si⟩.
        sums = np.einsum("mtjsi->mstij", encoder[0])[..., None, :, None]
        for errors, (_, out_dim), step in zip(rounds, terms.dims, [*checks, decoder], strict=True):
            operands = sums.reshape(*sums.shape[:3], *errors.shape[2:] * 2)
            sums = sum(error.conj() @ operands @ error.T for error in errors)  # E* |i⟩⟨j| Eᵀ
            sums = sums.reshape(*sums.shape[:3], *(out_dim, sums.shape[3] // out_dim) * 2)
            # Tr[C_m (X ⊗ |h⟩⟨k|)] = Σ ⟨pk|C_m|oh⟩ X[o, p]
            sums = np.einsum("mkhstxy->msthxky", np.tensordot(step, sums, ((0, 4, 2), (0, 3, 5))))
        value += weight * np.einsum("sthk,hs,kt->", sums[0, ..., 0, :, 0], rho, rho.conj())
    return equal(value, terms.value, "the index sums = Σ |Tr(D K ρ)|²")


def _choi(step: Array) -> Array:
    """Input first, as in the paper, with axes (memory in, memory out, in, out, in, out)."""
    *_, count, out_dim, in_dim = step.shape
    vectors = step.swapaxes(3, 4).reshape(*step.shape[:2], count, -1)
    return (vectors.swapaxes(2, 3) @ vectors.conj()).reshape(*step.shape[:2], *(in_dim, out_dim) * 2)


def _split(matrix: Array, first: int) -> Array:
    return matrix.reshape((first, len(matrix) // first) * 2)


def _side(dims: Sequence[tuple[int, int]]) -> int:
    return math.prod(in_dim * out_dim for in_dim, out_dim in dims)


def numeric_case(code: Code, noise: Noise, state: Array) -> Case[Terms]:
    terms = Terms(
        noise.dims,
        lambda: [step.to_array() for step in code.steps],
        lambda: [(weight, [each.kraus() for each in rounds]) for weight, rounds in noise.chains],
        lambda: to_comb(noise),
        state,
        fidelity(code, noise, state=state),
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
        yield Case(Terms(dims, pair.step_arrays, chains.copy, pair.comb, np.array(state), value), name, True)


@st.composite
def _random(draw: st.DrawFn, pairs: st.SearchStrategy[strategies.Pair]) -> Case[Terms]:
    code, noise = draw(pairs)
    return numeric_case(code, noise, draw(strategies.states(dim=code.logical_dim)))


def random_cases(settings: Settings) -> st.SearchStrategy[Case[Terms]]:
    return _random(strategies.random_pairs(**settings.shape, decoder=True))


def random_combs(settings: Settings) -> st.SearchStrategy[Case[Terms]]:
    pairs = strategies.random_pairs(**settings.shape, decoder=True)
    if settings.checks is None:
        pairs = pairs.filter(lambda pair: not pair.code.checks or _side(pair.noise.dims) <= _QUICK_SIDE)
    return _random(pairs)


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
                random=random_combs,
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
                random=random_cases,
                instances=given_case,
                examples=100,
            ),
        ),
    ],
)
