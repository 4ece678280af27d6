"""The noise of a certificate: a named model, rebuilt from exact parameters, or stored Kraus operators."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from flint import acb, arb

from .balls import Tensor, ball, balls
from .document import MAX_ENTRIES, MAX_STEPS, array, fields, flag, items, numbers, rational, require, whole
from .evolve import Chain, Gate, Round

# Y is written as ZX: a global phase does not change the action of a Kraus operator.
_PAULIS = {"I": [[1, 0], [0, 1]], "X": [[0, 1], [1, 0]], "Y": [[0, 1], [-1, 0]], "Z": [[1, 0], [0, -1]]}
_PARAMETERS = {
    **dict.fromkeys(("local-damping", "weight-damping", "depolarizing", "dephasing", "erasure"), "k gamma"),
    "oscillator-loss": "levels gamma",
    "shared-bath": "gamma",
    "pauli": "errors",
}


class Noise(NamedTuple):
    """What is known before any arithmetic. `build` gives the chains, at the working precision.

    `dims` has each round's (input, output) dimension, and `environment` the largest environment. `gates`
    has (how many, Kraus operators, dimension) for the gates of all chains and rounds, to estimate the work.
    """

    description: str
    dims: list[tuple[int, int]]
    environment: int
    chains: int
    gates: list[tuple[int, int, int]]
    build: Callable[[], list[Chain]]
    named: bool
    lossy: bool


class StoredRound(NamedTuple):
    """A round's doubles. Kraus operator e is `amplitudes[e]` times the product that `words[e]` picks."""

    factors: tuple[Tensor, ...]
    words: Tensor | None
    amplitudes: Tensor | None
    env_in: int
    env_out: int


def read_noise(entry: Any) -> Noise:
    return _named(entry) if isinstance(entry, dict) and "model" in entry else _stored(entry)


def stored_chains(entry: Any) -> list[tuple[float, list[StoredRound]]]:
    """The weight and the rounds of each chain of a noise that has no name."""
    chains = []
    for number, chain in enumerate(
        items(fields(entry, "noise", "lossy chains")["chains"], "noise.chains", 1, 5000)
    ):
        where = f"noise.chains[{number}]"
        weight = float(numbers([fields(chain, where, "weight rounds")["weight"]], f"{where}.weight", 1)[0])
        require(weight >= 0, f"{where}.weight is negative")
        rounds: list[StoredRound] = []
        for index, each in enumerate(items(chain["rounds"], f"{where}.rounds", 1, MAX_STEPS - 1)):
            rounds.append(_stored_round(each, f"{where}.rounds[{index}]", rounds[-1].env_out if index else 1))
        require(rounds[-1].env_out == 1, f"the last round of {where} must leave an environment of 1")
        chains.append((weight, rounds))
    return chains


def _stored_round(entry: Any, where: str, env_in: int) -> StoredRound:
    fields(entry, where, "factors environment", "words amplitudes")
    listed = items(entry["factors"], f"{where}.factors", 1, 16)
    factors = tuple(array(each, f"{where}.factors", 3) for each in listed)
    env_out = whole(entry["environment"], f"{where}.environment", 1, MAX_ENTRIES)
    fits = _size(factors, 2) % env_in == _size(factors, 1) % env_out == 0
    require(fits, f"the dimensions of {where} are not multiples of its environment's")
    require(
        ("words" in entry) == ("amplitudes" in entry), f"{where} needs both words and amplitudes, or neither"
    )
    if "words" not in entry:
        return StoredRound(factors, None, None, env_in, env_out)
    amplitudes = array(entry["amplitudes"], f"{where}.amplitudes", 1)
    rows = items(entry["words"], f"{where}.words", len(amplitudes), len(amplitudes))
    words = np.array([numbers(row, f"{where}.words", len(factors), limit=MAX_ENTRIES) for row in rows])
    require(
        (words < [len(each) for each in factors]).all(), f"{where}.words names an operator that is absent"
    )
    return StoredRound(factors, words, amplitudes, env_in, env_out)


def _stored(entry: Any) -> Noise:
    chains = stored_chains(entry)
    lossy = flag(entry, "lossy")
    dims = [
        [(_size(r.factors, 2) // r.env_in, _size(r.factors, 1) // r.env_out) for r in c] for _, c in chains
    ]
    require(all(each == dims[0] for each in dims), "the chains of the noise differ in rounds or dimensions")
    rounds = [each for _, chain in chains for each in chain]
    gates = [
        (1, len(factor), max(factor.shape[1:]))
        if r.words is None
        else (len(r.words), 1, max(factor.shape[1:]))
        for r in rounds
        for factor in r.factors
    ]

    def terms(round_: StoredRound) -> Round:
        factors = [balls(each) for each in round_.factors]
        if round_.words is None or round_.amplitudes is None:
            return [(1, _side_by_side(factors))]
        return [
            (
                abs(amplitude) * abs(amplitude),
                _side_by_side([f[[c]] for f, c in zip(factors, word, strict=True)]),
            )
            for word, amplitude in zip(round_.words, balls(round_.amplitudes), strict=True)
        ]

    def build() -> list[Chain]:
        return [(arb(weight), [terms(each) for each in chain]) for weight, chain in chains]

    text = "the Kraus operators stored in the file" + f", a mixture of {len(chains)} chains" * (
        len(chains) > 1
    )
    environment = max(each.env_out for each in rounds)
    text += f", with an environment of dimension {environment}" * (environment > 1)
    return Noise(text, dims[0], environment, len(chains), gates, build, False, lossy)


def _named(entry: dict[str, Any]) -> Noise:
    model = entry["model"]
    require(isinstance(model, str) and model in _PARAMETERS, f"the noise model {model!a:.60} is unknown")
    fields(entry, "noise", f"model n checks {_PARAMETERS[model]}", "lossy" * (model == "pauli"))
    n, rounds = (
        whole(entry["n"], "noise.n", 1, 16),
        whole(entry["checks"], "noise.checks", 0, MAX_STEPS - 2) + 1,
    )
    if model == "pauli":
        return _pauli(entry, n, rounds)
    k, levels = (
        whole(entry.get("k", n), "noise.k", 0, n),
        whole(entry.get("levels", 2), "noise.levels", 2, 128),
    )
    gamma = _probability(entry["gamma"], "noise.gamma")
    strengths = [gamma / (rounds - index * gamma) for index in range(rounds)]
    site = 3 if model == "erasure" else levels
    dims = [((site if index else levels) ** n, site**n) for index in range(rounds)]
    values = ", ".join(f"{key} = {entry[key]}" for key in ("n", *_PARAMETERS[model].split()))
    text = f"{model} with {values}, rebuilt from these exact values"

    def by_weight() -> list[Chain]:
        def terms(kraus: Tensor) -> Round:
            sets = [hit for weight in range(k + 1) for hit in combinations(range(n), weight)]
            return [(1, _side_by_side([kraus[[int(q in hit)]] for q in range(n)])) for hit in sets]

        return [(1, [terms(_loss(2, strength)) for strength in strengths])]

    def with_bath() -> list[Chain]:
        gates = [[(2**q, _exchange(2 ** (n - 1 - q), strength)) for q in range(n)] for strength in strengths]
        gates[0].insert(0, (2**n, np.array([[[1], [0]]], object)))  # the bath starts in |0⟩
        gates[-1].append((2**n, np.array([[[1, 0]], [[0, 1]]], object)))  # and is traced out
        return [(1, [[(1, each)] for each in gates])]

    def on_subsets() -> list[Chain]:
        pairs = [
            [_site(model, levels, s, index) for s in (Fraction(0), strength)]
            for index, strength in enumerate(strengths)
        ]
        return [
            (
                1 / arb(math.comb(n, k)),
                [[(1, _side_by_side([pair[q in hit] for q in range(n)]))] for pair in pairs],
            )
            for hit in combinations(range(n), k)
        ]

    if model == "weight-damping" and k < n:
        words = sum(math.comb(n, weight) for weight in range(k + 1))
        return Noise(text, dims, 1, 1, [(rounds * words * n, 1, 2)], by_weight, True, True)
    if model == "shared-bath":
        return Noise(text, dims, 2, 1, [(rounds * (n + 2), 1, 2 ** (n + 1))], with_bath, True, False)
    chains = math.comb(n, k)
    return Noise(text, dims, 1, chains, [(chains * rounds * n, site, site)], on_subsets, True, False)


def _pauli(entry: dict[str, Any], n: int, rounds: int) -> Noise:
    errors, lossy = entry["errors"], flag(entry, "lossy")
    require(
        isinstance(errors, dict) and 0 < len(errors) <= 4**8, f"noise.errors must list 1 to {4**8} strings"
    )
    chances, total = {}, Fraction(0)
    for word, text in errors.items():
        valid = isinstance(word, str) and len(word) == n and set(word) <= set(_PAULIS)
        require(valid, f"{word!a:.60} is not a Pauli string on {n} qubits")
        chances[word] = _probability(text, f"the probability of {word}")
        total += chances[word]
        require(total.denominator.bit_length() < 2**14, "the denominators in noise.errors are too long")
    require(total == 1 or (lossy and total < 1), "the probabilities of the Pauli errors do not sum to 1")

    def build() -> list[Chain]:
        paulis = {letter: np.array([matrix], object) for letter, matrix in _PAULIS.items()}
        terms = [(ball(chance), _side_by_side([paulis[c] for c in word])) for word, chance in chances.items()]
        return [(1, [terms] * rounds)]

    listed = ", ".join(f"{word} {errors[word]}" for word in list(errors)[:8])
    text = f"pauli with {listed}{', and more' * (len(errors) > 8)}, rebuilt from the exact probabilities"
    return Noise(
        text, [(2**n, 2**n)] * rounds, 1, 1, [(rounds * len(errors) * n, 1, 2)], build, True, total < 1
    )


def _site(model: str, levels: int, strength: Fraction, index: int) -> Tensor:
    """The Kraus operators on one qubit or oscillator in round `index`."""
    if model == "erasure":
        kraus = np.zeros((3, 3, 3), object)
        kraus[0, 0, 0] = kraus[0, 1, 1] = _root(1 - strength)
        kraus[1, 2, 0] = kraus[2, 2, 1] = _root(strength)
        kraus[0, 2, 2] = 1
        return kraus[:, :, : 3 if index else 2]
    if model in ("depolarizing", "dephasing"):
        letters = "IXYZ" if model == "depolarizing" else "IZ"
        chances = [strength / len(letters) + (1 - strength) * (letter == "I") for letter in letters]
        return np.array(
            [np.array(_PAULIS[c], object) * _root(p) for c, p in zip(letters, chances, strict=True)]
        )
    return _loss(levels, strength)


def _loss(levels: int, strength: Fraction) -> Tensor:
    """Operator j loses j quanta. With two levels this is amplitude damping."""
    kraus, lose, keep = np.zeros((levels,) * 3, object), _root(strength), _root(1 - strength)
    for held in range(levels):
        for lost in range(held + 1):
            kraus[lost, held - lost, held] = (
                arb(math.comb(held, lost)).sqrt() * lose**lost * keep ** (held - lost)
            )
    return kraus


def _exchange(between: int, strength: Fraction) -> Tensor:
    """The partial swap of a qubit and the bath, with a spectator of dimension `between` in the middle."""
    gate, same = np.zeros((2, between, 2) * 2, object), np.arange(between)
    gate[0, same, 0, 0, same, 0] = gate[1, same, 1, 1, same, 1] = 1
    gate[0, same, 1, 0, same, 1] = gate[1, same, 0, 1, same, 0] = _root(1 - strength)
    gate[0, same, 1, 1, same, 0] = gate[1, same, 0, 0, same, 1] = acb(0, _root(strength))
    return gate.reshape(1, 4 * between, -1)


def _side_by_side(factors: list[Tensor]) -> list[Gate]:
    """The gates of a tensor product."""
    return [(_size(factors[:site], 1), kraus) for site, kraus in enumerate(factors)]


def _size(factors: Any, axis: int) -> int:
    return math.prod(each.shape[axis] for each in factors)


def _root(number: Fraction) -> arb:
    return ball(number).sqrt()


def _probability(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(0 <= number <= 1, f"{where} must be from 0 to 1")
    return number
