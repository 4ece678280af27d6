"""Noise that ties the qubits together: by a count of errors, a table of errors or a shared bath."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations

import numpy as np

from aqec_verify.catalog import channels
from aqec_verify.catalog.parameters import Numbers, per_system, rounds_of, stored, strengths
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.formats.notation.paulis import parse_paulis
from aqec_verify.model import Chain, Noise, Round
from aqec_verify.model.noise import Origin
from aqec_verify.model.pauli import LETTERS, MATRICES, REAL_MATRICES
from aqec_verify.runtime.limits import MAX_QUBITS, require_count, require_memory


def weight_damping(*, n: int, gamma: Numbers, k: int | None = None, checks: int = 0) -> Noise:
    """Damping of all n qubits, keeping only errors with at most k decays in each round. It loses trace.

    Args:
        n: The number of qubits.
        gamma: The strength over the whole protocol, for all qubits or for each.
        k: The most decays in one round. By default, n.
        checks: The number of checks between its rounds.

    Returns:
        The noise.

    Examples:
        >>> weight_damping(n=4, k=1, gamma=0.1).lossy
        True
    """
    n = require_count("n", n, 1, MAX_QUBITS)
    k = require_count("k", n if k is None else k, 0, n)
    gammas = per_system("gamma", gamma, n, probability)
    sets = [chosen for weight in range(k + 1) for chosen in combinations(range(n), weight)]
    words = np.array([[qubit in chosen for qubit in range(n)] for chosen in sets], int) if k < n else None
    rounds = tuple(
        Round(tuple(channels.loss(2, each) for each in row), words, symbols=("01",) * n)
        for row in strengths(gammas, rounds_of(checks))
    )
    values = {"n": n, "k": k, "gamma": stored(gammas), "checks": len(rounds) - 1}
    return Noise((Chain(1.0, rounds),), k < n, Origin("weight-damping", values))


def shared_bath(*, n: int, gamma: Numbers, checks: int = 0) -> Noise:
    """Noise with a quantum memory: one bath qubit starts in |0⟩ and lasts through all rounds.

    In each round, qubits 0 to n − 1 in turn exchange an excitation with it: |10⟩ → √(1 − γ_r)|10⟩ +
    i√γ_r|01⟩, and likewise |01⟩.

    Args:
        n: The number of qubits.
        gamma: The strength, for all qubits or for each. It is shared among the rounds as damping's is.
        checks: The number of checks between its rounds.

    Returns:
        The noise.

    Examples:
        >>> shared_bath(n=2, gamma=0.1, checks=1)
        Noise(shared-bath, n=2, gamma=1/10, checks=1)
    """
    n, checks = require_count("n", n, 1, MAX_QUBITS), rounds_of(checks) - 1
    gammas = per_system("gamma", gamma, n, probability)
    dim = 2**n
    require_memory((checks + 4) * 4 * dim**2, f"shared-bath noise on {n} qubits")
    rounds = []
    for index, row in enumerate(strengths(gammas, checks + 1)):
        unitary = np.eye(2 * dim, dtype=complex)
        for qubit, each in enumerate(row):
            exchange = np.eye(4, dtype=complex)
            exchange[1:3, 1:3] = math.sqrt(1 - each) * MATRICES[0] + 1j * math.sqrt(each) * MATRICES[1]
            wires = unitary.reshape(2**qubit, 2, -1, 2, 2 * dim)
            unitary = np.einsum("qbrc,xrycz->xqybz", exchange.reshape(2, 2, 2, 2), wires)
        kraus = unitary.reshape(1, 2 * dim, 2 * dim)[:, :, :: 1 if index else 2]
        if index == checks:
            kraus = kraus.reshape(dim, 2, -1).swapaxes(0, 1)
        rounds.append(Round((kraus,), env_in=2 if index else 1, env_out=2 if index < checks else 1))
    values = {"n": n, "gamma": stored(gammas), "checks": checks}
    return Noise((Chain(1.0, tuple(rounds)),), False, Origin("shared-bath", values))


def pauli(
    *, errors: Mapping[str, Number], n: int | None = None, checks: int = 0, lossy: bool = False
) -> Noise:
    """One of a table of Pauli strings, drawn afresh in each round.

    Args:
        errors: The probability of each string. They sum to 1.
        n: The number of qubits, where the strings do not say.
        checks: The number of checks between its rounds.
        lossy: Lets the probabilities sum to less than 1.

    Returns:
        The noise.

    Examples:
        >>> pauli(errors={"II": 0.9, "XX": 0.1}).dims
        ((4, 4),)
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
        advice = "; list the identity too, or set `lossy`" if 0 < total < 1 else ""
        raise InputError(f"the probabilities of the Pauli errors sum to {float(total):.12g}, not 1{advice}")
    qubits = require_count("n", len(next(iter(table))), 1, MAX_QUBITS)
    checks = rounds_of(checks) - 1
    words = np.array([[LETTERS.index(letter) for letter in letters] for letters in table])
    round_ = Round(
        (REAL_MATRICES,) * qubits, words, channels.roots(*table.values()).ravel(), symbols=(LETTERS,) * qubits
    )
    values = {"errors": {key: str(value) for key, value in table.items()}, "n": qubits, "checks": checks}
    origin = Origin("pauli", values | ({"lossy": True} if total < 1 else {}))
    return Noise((Chain(1.0, (round_,) * (checks + 1)),), total < 1, origin)
