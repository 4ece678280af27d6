"""Local damping and weight-k damping are what the paper says they are, and are the same for k = n."""

import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.catalog import noises
from aqec_verify.model import Array, Noise
from aqec_verify.strategies.source import Source
from proofs_checks.cases.published.damping import Damping, random_strength
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Case, Property
from proofs_checks.harness.judgement import (
    Judgement,
    Value,
    all_of,
    equal,
    is_exact,
    same_array,
    size_of,
)
from proofs_checks.harness.numbers import GAMMA, SAMPLE, tidy
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_QUBITS = 6
_STRONG = sp.Rational(18, 25)  # for counterexamples, which read better as numbers


class Term(NamedTuple):
    """weight · Σ |A⟩⟩⟨⟨A| ⊗ Σ |B⟩⟩⟨⟨B|, with the Kraus operators A of the first round and B of the second."""

    weight: Value
    first: Array
    second: Array


Process = Sequence[Term]
"""The process matrix E, as a sum."""


def local(model: Damping, *, weights: int = 1) -> Process:
    """Each set K has the weight 1/|Q_k|, taken this many times."""
    weight = Fraction(1, math.comb(model.n, model.k)) ** weights
    share = sp.Rational(weight) if is_exact(model.gamma) else float(weight)
    return [Term(share, *(model.on(K, each) for each in model.strengths)) for K in model.subsets()]


def of_weight(model: Damping, decays: Sequence[int] | None = None) -> Process:
    counts = range(model.k + 1) if decays is None else decays
    return [Term(1, *(model.with_decays(counts, each) for each in model.strengths))]


def is_local_damping(model: Damping, *, inside_the_product: bool = False) -> Judgement:
    process = local(model, weights=model.k if inside_the_product else 1)
    keeps_trace = equal(_trace(process) / 4**model.n, 1, "Tr E/4ⁿ = 1 (no trace is lost)")
    return _with_catalogue(keeps_trace, process, noises.local_damping, model)


def is_weight_damping(model: Damping) -> Judgement:
    """One qubit's E₁ has the squared norm γ, and its E₀ has 2 − γ."""
    process, n = of_weight(model), model.n
    rounds = [
        sum(math.comb(n, w) * each**w * (2 - each) ** (n - w) for w in range(model.k + 1))
        for each in model.strengths
    ]
    counted = equal(_trace(process) / 4**n, math.prod(rounds) / 4**n, "Tr E/4ⁿ is that of up to k decays")
    return _with_catalogue(counted, process, noises.weight_damping, model)


def mixed_indices_are_a_process(model: Damping) -> Judgement:
    """Σ_{ij} |A_i⟩⟩⟨⟨A_i| ⊗ |A_i⟩⟩⟨⟨A_j| is Hermitian only if its block for the first round's A₀ is."""
    ((_, _, second),) = of_weight(model)
    block = np.outer(second[0], second.sum(axis=0))
    return same_array(block, block.T, "E = E†").counting_if(size_of(model.gamma) > 0)


def coincide(model: Damping, *, main_text: bool = False) -> Judgement:
    """In the main text E₀ acts on exactly k qubits, which leaves n − k decays."""
    weighted = of_weight(model, [model.n - model.k] if main_text else None)
    parts = [
        equal(_trace(weighted), _trace(local(model)), "Tr E_weight = Tr E_local"),
        same_array(_probed(weighted), _probed(local(model)), "E_weight = E_local"),
    ]
    if not is_exact(model.gamma):
        ours = (_probed(_built(each, model)) for each in (noises.weight_damping, noises.local_damping))
        parts.append(same_array(next(ours), next(ours), "the catalogue's two are equal"))
    return all_of(*parts).counting_if(size_of(model.gamma) > 0)


def _with_catalogue(
    own: Judgement, process: Process, build: Callable[..., Noise], model: Damping
) -> Judgement:
    if not is_exact(model.gamma):
        own = all_of(own, same_array(_probed(process), _probed(_built(build, model)), "E is the catalogue's"))
    return own.counting_if(size_of(model.gamma) > 0 and model.k > 0)


def _built(build: Callable[..., Noise], model: Damping) -> Process:
    noise = build(n=model.n, k=model.k, gamma=model.gamma, checks=1)
    return [Term(weight, first.kraus(), second.kraus()) for weight, (first, second) in noise.chains]


def _trace(process: Process) -> Value:
    total = sum(weight * (first**2).sum() * (second**2).sum() for weight, first, second in process)
    return tidy(total) if is_exact(total) else total


def _probed(process: Process) -> Array:
    """⟨p|E|q⟩ for a few product vectors of random entries, in place of the 256ⁿ entries of E."""
    size = process[0].first[0].size
    probes = np.random.default_rng(0).integers(-99, 100, (2, size, 3))

    def block(kraus: Array, probe: Array) -> Array:
        overlaps = kraus.reshape(len(kraus), size) @ probe
        return overlaps.T @ overlaps / (10**4 * len(kraus[0]))

    return np.sum([w * block(first, probes[0]) * block(second, probes[1]) for w, first, second in process], 0)


def exact_cases(*sizes: tuple[int, int], gamma: Value = GAMMA) -> Iterator[Case[Damping]]:
    for n, k in sizes:
        model, twin = Damping(n, k, gamma), partial(Damping, n, k, Fraction(sp.S(gamma).xreplace(SAMPLE)))
        yield Case(model, str(model).replace("γ = γ", "any γ"), True, twin=twin)


def random_case(source: Source, settings: Settings, *, full: bool = False) -> Case[Damping]:
    n = source.size(settings.n, 1, 4)
    model = Damping(n, n if full else source.size(None, 1, n), random_strength(source))
    return Case(model, str(model))


def given_case(problem: "Problem", *, full: bool = False) -> Iterator[Case[Damping]]:
    """The paper's models at the problem's own n, k and γ, if it has one of them over two rounds."""
    model, values = problem.noise.origin or ("", {})
    named = model in ("local-damping", "weight-damping") and isinstance(values["gamma"], str)
    if named and values["checks"] == 1 and values["n"] <= _MAX_QUBITS and values["k"] > 0:
        found = Damping(values["n"], values["n" if full else "k"], Fraction(values["gamma"]))
        yield Case(found, str(found))


def _quantities(model: Damping) -> dict[str, Any]:
    if is_exact(model.gamma):
        processes = local(model), of_weight(model)
    else:
        processes = _built(noises.local_damping, model), _built(noises.weight_damping, model)
    return {"process matrices": [_probed(each) for each in processes]}


_any_k = partial(
    Property,
    fixed=partial(exact_cases, (2, 1), (3, 2)),
    random=[random_case],
    instances=given_case,
    quantities=_quantities,
    examples=40,
)
_k_is_n = partial(
    _any_k,
    fixed=partial(exact_cases, (1, 1), (2, 2)),
    random=[partial(random_case, full=True)],
    instances=partial(given_case, full=True),
)

CLAIM = Claim(
    title="the two models of amplitude damping",
    source="the section and the appendix on damping",
    position=115,
    statements=[
        Statement(
            text="Local damping, of one random set K of k qubits in both rounds, has the process matrix "
            "Σ_K Σ_{ij} ⊗_{q∈K} (1/|Q_k|) |E_i⟩⟩⟨⟨E_i| ⊗ |E_j⟩⟩⟨⟨E_j|.",
            erratum=Erratum("misprint", "the weight 1/|Q_k| belongs before the tensor product."),
            evidence=_any_k(predicate=partial(is_local_damping, inside_the_product=True)),
        ),
        Statement(
            role="corrected",
            text="With the weight taken once it keeps trace, and is the catalogue's local-damping.",
            latex=r"\mathbf{E} = \sum_K \frac{1}{|\mathcal{Q}_k|} \sum_{ij} \bigotimes_{q \in K}"
            r" |E^{(0)}_{i_q} \rangle\rangle \langle\langle E^{(0)}_{i_q}| \otimes"
            r" |E^{(1)}_{j_q} \rangle\rangle \langle\langle E^{(1)}_{j_q}|",
            evidence=_any_k(predicate=is_local_damping),
        ),
        Statement(
            text="Weight-k damping has the process matrix Σ_{i,j≤k} |A_i⟩⟩⟨⟨A_i| ⊗ |A_i⟩⟩⟨⟨A_j|, where A_i "
            "is a product of damping operators with i decays.",
            erratum=Erratum("misprint", "the second round's ket is |A_j⟩⟩."),
            evidence=_any_k(
                predicate=mixed_indices_are_a_process, fixed=partial(exact_cases, (2, 1), gamma=_STRONG)
            ),
        ),
        Statement(
            role="corrected",
            text="With that index it keeps up to k decays in each round, and is the catalogue's "
            "weight-damping.",
            latex=r"\mathbf{E} = \sum_{i,j \le k} |A^{(0)}_i \rangle\rangle \langle\langle A^{(0)}_i| \otimes"
            r" |A^{(1)}_j \rangle\rangle \langle\langle A^{(1)}_j|",
            evidence=_any_k(predicate=is_weight_damping),
        ),
        Statement(
            text="The appendix's two models, read so, are the same noise when k = n.",
            evidence=_k_is_n(predicate=coincide),
        ),
        Statement(
            text="They also coincide as the main text describes them, where weight-k damping has the "
            "no-error operator on exactly k qubits.",
            erratum=Erratum("misprint", "as in the appendix, the error operator acts on at most k qubits."),
            evidence=_k_is_n(
                predicate=partial(coincide, main_text=True), fixed=partial(exact_cases, (1, 1), gamma=_STRONG)
            ),
        ),
    ],
)
