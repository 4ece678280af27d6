"""Named noise. Parameters stay exact, so that a certificate can rebuild the noise from them.

`gamma` is the strength over the whole protocol. With l checks, round r = 0 … l has the strength
γ/(l + 1 − rγ), and these compose to γ. Where a model takes `k`, it acts on one uniformly random set of k
of the n qubits, the same in every round; by default on all of them.
"""

import inspect
import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from aqec_verify.errors import InputError, unknown
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.formats.notation.paulis import parse_paulis
from aqec_verify.model import Array, Chain, Noise, Round
from aqec_verify.model.noise import Origin
from aqec_verify.model.pauli import LETTERS, MATRICES, REAL_MATRICES
from aqec_verify.runtime.limits import MAX_CHAINS, MAX_CHECKS, MAX_QUBITS, require_count, require_memory

__all__ = [
    "by_name", "dephasing", "depolarizing", "erasure", "local_damping", "names", "oscillator_loss", "pauli",
    "shared_bath", "weight_damping",
]  # fmt: skip


def local_damping(*, n: int, gamma: Number, k: int | None = None, checks: int = 0) -> Noise:
    """Amplitude damping: an excited qubit decays with probability γ.

    >>> local_damping(n=4, k=1, gamma=0.2, checks=1)
    Noise(local-damping, n=4, k=1, gamma=1/5, checks=1)
    """
    return _on_subsets("local-damping", n, k, gamma, checks, lambda strength, _: _loss(2, strength), "01")


def weight_damping(*, n: int, gamma: Number, k: int | None = None, checks: int = 0) -> Noise:
    """Damping of all n qubits, keeping only errors with at most k decays in each round. It loses trace."""
    values, strengths = _parameters(n, gamma, checks, k=n if k is None else k)
    n, k = values["n"], values["k"]
    sets = [chosen for weight in range(k + 1) for chosen in combinations(range(n), weight)]
    words = np.array([[qubit in chosen for qubit in range(n)] for chosen in sets], int) if k < n else None
    rounds = tuple(Round((_loss(2, strength),) * n, words, symbols=("01",) * n) for strength in strengths)
    return Noise((Chain(1.0, rounds),), k < n, Origin("weight-damping", values))


def depolarizing(*, n: int, gamma: Number, k: int | None = None, checks: int = 0) -> Noise:
    """A qubit is replaced by I/2 with probability γ, so X, Y and Z each have probability γ/4."""

    def kraus(strength: Fraction, _: int) -> Array:
        return _roots(1 - 3 * strength / 4, *[strength / 4] * 3) * REAL_MATRICES

    return _on_subsets("depolarizing", n, k, gamma, checks, kraus, LETTERS)


def dephasing(*, n: int, gamma: Number, k: int | None = None, checks: int = 0) -> Noise:
    """A qubit's coherence shrinks by the factor 1 − γ, so Z has probability γ/2."""

    def kraus(strength: Fraction, _: int) -> Array:
        return _roots(1 - strength / 2, strength / 2) * REAL_MATRICES[[0, 3]]

    return _on_subsets("dephasing", n, k, gamma, checks, kraus, "IZ")


def erasure(*, n: int, gamma: Number, k: int | None = None, checks: int = 0) -> Noise:
    """A qubit is replaced by the flag |2⟩ with probability γ. From the first round on, each is a qutrit."""

    def kraus(strength: Fraction, index: int) -> Array:
        operators = np.zeros((3, 3, 3))
        operators[0] = np.diag([math.sqrt(1 - strength)] * 2 + [1])
        operators[1, 2, 0] = operators[2, 2, 1] = math.sqrt(strength)
        return operators[:, :, : 3 if index else 2]

    return _on_subsets("erasure", n, k, gamma, checks, kraus, "Iab")


def oscillator_loss(*, levels: int, gamma: Number, n: int = 1, checks: int = 0) -> Noise:
    """Each photon is lost with probability γ, in n oscillators cut off at `levels` Fock states."""
    values, strengths = _parameters(n, gamma, checks)
    values["levels"] = require_count("levels", levels, 2, 128)
    symbols = ([f"({lost})" for lost in range(levels)],) * n
    rounds = tuple(Round((_loss(levels, strength),) * n, symbols=symbols) for strength in strengths)
    return Noise((Chain(1.0, rounds),), False, Origin("oscillator-loss", values), oscillators=(levels,) * n)


def shared_bath(*, n: int, gamma: Number, checks: int = 0) -> Noise:
    """Noise with a quantum memory: one bath qubit starts in |0⟩ and lasts through all rounds.

    In each round, qubits 0 to n − 1 in turn exchange an excitation with it: |10⟩ → √(1 − γ_r)|10⟩ +
    i√γ_r|01⟩, and likewise |01⟩.
    """
    values, strengths = _parameters(n, gamma, checks)
    dim = 2**n
    require_memory((checks + 4) * 4 * dim**2, f"shared-bath noise on {n} qubits")
    rounds = []
    for index, strength in enumerate(strengths):
        exchange = np.eye(4, dtype=complex)
        exchange[1:3, 1:3] = math.sqrt(1 - strength) * MATRICES[0] + 1j * math.sqrt(strength) * MATRICES[1]
        unitary = np.eye(2 * dim, dtype=complex)
        for qubit in range(n):
            wires = unitary.reshape(2**qubit, 2, -1, 2, 2 * dim)
            unitary = np.einsum("qbrc,xrycz->xqybz", exchange.reshape(2, 2, 2, 2), wires)
        kraus = unitary.reshape(1, 2 * dim, 2 * dim)[:, :, :: 1 if index else 2]
        if index == checks:
            kraus = kraus.reshape(dim, 2, -1).swapaxes(0, 1)
        rounds.append(Round((kraus,), env_in=2 if index else 1, env_out=2 if index < checks else 1))
    return Noise((Chain(1.0, tuple(rounds)),), False, Origin("shared-bath", values))


def pauli(
    *, errors: Mapping[str, Number], n: int | None = None, checks: int = 0, lossy: bool = False
) -> Noise:
    """One of the Pauli strings in `errors`, with its probability, drawn afresh in each round.

    The probabilities sum to 1, or with `lossy` to at most 1.
    """
    if not isinstance(errors, Mapping) or not errors:
        raise InputError('`errors` must give Pauli strings their probabilities, as in {"II": 0.9, "XI": 0.1}')
    table: dict[str, Fraction] = {}
    for operator, (text, value) in zip(parse_paulis(list(errors), n), errors.items(), strict=True):
        chance = probability(f"the probability of {text}", value)
        table[operator.letters] = table.get(operator.letters, Fraction()) + chance
    total = sum(table.values(), Fraction())
    if 0 < abs(total - 1) < 1e-12:  # floats such as 1/3 stand for decimals that just miss 1
        table, total = {letters: chance / total for letters, chance in table.items()}, Fraction(1)
    if total > 1 or total == 0 or (total < 1 and not lossy):
        advice = "; list the identity too, or set `lossy`" * (0 < total < 1)
        raise InputError(f"the probabilities of the Pauli errors sum to {float(total):.12g}, not 1{advice}")
    qubits = require_count("n", len(next(iter(table))), 1, MAX_QUBITS)
    checks = require_count("checks", checks, 0, MAX_CHECKS)
    words = np.array([[LETTERS.index(letter) for letter in letters] for letters in table])
    round_ = Round(
        (REAL_MATRICES,) * qubits, words, _roots(*table.values()).ravel(), symbols=(LETTERS,) * qubits
    )
    values = {"errors": {key: str(value) for key, value in table.items()}, "n": qubits, "checks": checks}
    origin = Origin("pauli", values | ({"lossy": True} if total < 1 else {}))
    return Noise((Chain(1.0, (round_,) * (checks + 1)),), total < 1, origin)


_MODELS: dict[str, Callable[..., Noise]] = {
    build.__name__.replace("_", "-"): build
    for build in (
        local_damping, weight_damping, pauli, depolarizing, dephasing, erasure, oscillator_loss, shared_bath,
    )
}  # fmt: skip


def names() -> list[str]:
    """The names that `by_name`, `--noise` and problem files take."""
    return list(_MODELS)


def by_name(model: str, /, **parameters: Any) -> Noise:
    """The noise with this name, in any case, and these parameters."""
    accepted = parameters_of(model)
    for key in parameters:
        if key not in accepted:
            raise unknown(f"parameter of {model} noise", key, accepted)
    for key, parameter in accepted.items():
        if parameter.default is parameter.empty and key not in parameters:
            raise InputError(f"{model} noise needs the parameter {key!r}")
    return _builder(model)(**parameters)


def parameters_of(model: str) -> Mapping[str, inspect.Parameter]:
    """The parameters that a named noise takes."""
    return inspect.signature(_builder(model)).parameters


def _builder(model: str) -> Callable[..., Noise]:
    build = _MODELS.get(model.strip().lower().replace("_", "-").replace(" ", "-"))
    if build is None:
        raise unknown("noise model", model, _MODELS)
    return build


def _parameters(
    n: int, gamma: Number, checks: int, k: int | None = None
) -> tuple[dict[str, Any], list[Fraction]]:
    """The validated parameters as JSON values, and the strength of each round."""
    values: dict[str, Any] = {"n": require_count("n", n, 1, MAX_QUBITS)}
    if k is not None:
        values["k"] = require_count("k", k, 0, n)
    total = probability("gamma", gamma)
    values |= {"gamma": str(total), "checks": require_count("checks", checks, 0, MAX_CHECKS)}
    return values, [total / (checks + 1 - index * total) for index in range(checks + 1)]


def _on_subsets(
    model: str,
    n: int,
    k: int | None,
    gamma: Number,
    checks: int,
    kraus: Callable[[Fraction, int], Array],
    symbols: str,
) -> Noise:
    """A one-qubit channel, given by its strength and round, on a random set of k qubits."""
    values, strengths = _parameters(n, gamma, checks, k=n if k is None else k)
    count = require_count(
        f"the number of ways to choose k of {n} qubits", math.comb(n, values["k"]), 1, MAX_CHAINS
    )
    channels = [
        (kraus(Fraction(), index)[:1], kraus(strength, index)) for index, strength in enumerate(strengths)
    ]
    chains = []
    for chosen in combinations(range(n), values["k"]):
        hit = [qubit in chosen for qubit in range(n)]
        letters = tuple(symbols if each else "·" for each in hit)
        rounds = (Round(tuple(pair[each] for each in hit), symbols=letters) for pair in channels)
        chains.append(Chain(1 / count, tuple(rounds)))
    return Noise(tuple(chains), False, Origin(model, values))


def _roots(*probabilities: Fraction) -> Array:
    return np.array([math.sqrt(each) for each in probabilities])[:, None, None]


def _loss(levels: int, strength: Fraction) -> Array:
    """Kraus operator j loses j quanta. With two levels this is amplitude damping."""
    kraus = np.zeros((levels, levels, levels))
    lose, keep = float(strength), float(1 - strength)
    for held in range(levels):
        for lost in range(held + 1):
            kraus[lost, held - lost, held] = math.sqrt(
                math.comb(held, lost) * lose**lost * keep ** (held - lost)
            )
    return kraus
