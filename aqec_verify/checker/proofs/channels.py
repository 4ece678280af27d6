"""The definition of each named noise, from exact parameters. The tests hold it equal to the catalogue's."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations, product

import numpy as np
from flint import acb, arb

from .balls import Tensor, ball, root
from .evolve import Chain, Round
from .gates import Dephasing, Gate, Kraus, Shifts, Term, Terms, side_by_side

# Y is written as ZX: a global phase does not change the action of a Kraus operator.
PAULIS = {"I": [[1, 0], [0, 1]], "X": [[0, 1], [1, 0]], "Y": [[0, 1], [-1, 0]], "Z": [[1, 0], [0, -1]]}

Site = list[Gate]
"""The channel of one qubit or oscillator in one round."""


def strength(gamma: Fraction, index: int, rounds: int) -> Fraction:
    """The strength in round `index`. Those of all rounds compose to γ."""
    return gamma / (rounds - index * gamma)


def damping(s: Fraction) -> Site:
    return [Kraus(_decay(s))]


def depolarizing(s: Fraction) -> Site:
    """With probability s the qubit is replaced by I/2."""
    replace = np.eye(4, dtype=object).reshape(4, 2, 2) * root(s / 2)
    return [Kraus(np.concatenate([np.eye(2, dtype=object)[None] * root(1 - s), replace]))]


def dephasing(s: Fraction) -> Site:
    return [_coherences([1, ball(1 - s)])]


def erasure(s: Fraction, in_dim: int) -> Site:
    """Level 2 marks an erased qubit."""
    kraus = np.zeros((3, 3, 3), object)
    kraus[0, 0, 0] = kraus[0, 1, 1] = root(1 - s)
    kraus[1, 2, 0] = kraus[2, 2, 1] = root(s)
    kraus[0, 2, 2] = 1
    return [Kraus(kraus[:, :, :in_dim])]


def relaxation(decay: Fraction, decoherence: Fraction, excited: Fraction) -> Site:
    """Populations relax by exp(−decay) towards `excited`, and coherence shrinks by exp(−decoherence)."""
    keep, move = ball(-decay / 2).exp(), (-ball(-decay).expm1()).sqrt()
    down = np.array([[[1, 0], [0, keep]], [[0, move], [0, 0]]], object)
    kraus = np.concatenate([down * root(1 - excited), down[:, ::-1, ::-1] * root(excited)])
    return [Kraus(kraus), _coherences([1, ball(decay / 2 - decoherence).exp()])]


def oscillator(levels: int, s: Fraction, kappa: Fraction, thermal: Fraction) -> Site:
    """Loss into a thermal bath, as pure loss and then an amplifier; then dephasing."""
    gain = 1 + s * thermal
    loss = _binomials(levels, 1 - (1 - s) / gain)
    site: Site = [
        Shifts([(j, 0, [row[j] for row in loss[j:]]) for j in range(levels)], levels, levels),
    ]
    if gain > 1:
        # Operator j takes |m⟩ to √(C(m + j, j) (1 − 1/G)^j / G^(m + 1)) |m + j⟩, if that level is kept.
        rise, scale = _binomials(levels, 1 - 1 / gain), root(1 / gain)
        site += [
            Shifts([(0, j, [row[j] * scale for row in rise[j:]]) for j in range(levels)], levels, levels)
        ]
    return site + _diffusion(levels, kappa)


def photon_numbers(modes: Sequence[int]) -> list[int]:
    """The photons in each Fock state of modes with these numbers of levels."""
    return [sum(state) for state in product(*map(range, modes))]


def two_modes(photons: int, strengths: Sequence[Fraction], kappa: Fraction) -> Round:
    """Loss from the states |a, N − a⟩. The herald is the number lost, of which i are from the first mode."""
    first, second = (_binomials(photons + 1, s) for s in strengths)
    terms = []
    for lost in range(photons + 1):
        size = photons - lost + 1
        operators = [
            (i, 0, [first[a][i] * second[photons - a][lost - i] for a in range(i, i + size)])
            for i in range(lost + 1)
        ]
        terms.append(Term(1, [Shifts(operators, size, photons + 1), *_diffusion(size, kappa)], lost))
    return Terms(terms)


def symmetric_erasure(n: int, s: Fraction) -> Round:
    """Erasure from the Dicke states. The herald is the number erased, of which u were 1."""

    def amplitude(erased: int, u: int, left: int) -> arb:
        return root(Fraction(math.comb(erased, u) * math.comb(n - erased, left), math.comb(n, left + u)))

    terms = []
    for erased, weight in enumerate(_binomials(n + 1, s)[n]):
        size = n - erased + 1
        operators = [(u, 0, [amplitude(erased, u, left) for left in range(size)]) for u in range(erased + 1)]
        terms.append(Term(weight * weight, [Shifts(operators, size, n + 1)], erased))
    return Terms(terms)


def independent(rounds: Sequence[Round]) -> list[Chain]:
    """Rounds with no environment between them."""
    return [Chain(1, rounds, [1] * (len(rounds) + 1))]


def on_subsets(k: int, hit: Sequence[Sequence[Site]], spared: Sequence[Site]) -> list[Chain]:
    """A random set of k systems, the same in every round r, gets `hit[r][q]`. The others get `spared[r]`."""
    n, chains = len(hit[0]), []
    for chosen in combinations(range(n), k):
        rounds = [
            Terms([Term(1, side_by_side([sites[q] if q in chosen else idle for q in range(n)]))])
            for sites, idle in zip(hit, spared, strict=True)
        ]
        chains.append(Chain(1 / arb(math.comb(n, k)), rounds, [1] * (len(rounds) + 1)))
    return chains


def few_decays(k: int, strengths: Sequence[Fraction]) -> Round:
    """The Kraus operators of damping in which at most k qubits decay."""
    n, choices = len(strengths), [[[Kraus(each[None])] for each in _decay(s)] for s in strengths]
    sets = [chosen for weight in range(k + 1) for chosen in combinations(range(n), weight)]
    return Terms([Term(1, side_by_side([choices[q][q in chosen] for q in range(n)])) for chosen in sets])


def shared_bath(strengths: Sequence[Sequence[Fraction]]) -> list[Chain]:
    """In round r, each qubit q in turn swaps partly with one bath qubit, with `strengths[r][q]`."""
    n = len(strengths[0])
    gates = [[Kraus(_exchange(2 ** (n - 1 - q), s), 2**q) for q, s in enumerate(each)] for each in strengths]
    gates[0].insert(0, Kraus(np.array([[[1], [0]]], object), 2**n))  # the bath starts in |0⟩
    gates[-1].append(Kraus(np.array([[[1, 0]], [[0, 1]]], object), 2**n))  # and is traced out
    return [Chain(1, [Terms([Term(1, each)]) for each in gates], [1, *[2] * (len(gates) - 1), 1])]


def pauli(chances: Mapping[str, Fraction]) -> Round:
    sites = {letter: [Kraus(np.array([matrix], object))] for letter, matrix in PAULIS.items()}
    return Terms([Term(ball(p), side_by_side([sites[c] for c in word])) for word, p in chances.items()])


def _decay(s: Fraction) -> Tensor:
    return np.array([[[1, 0], [0, root(1 - s)]], [[0, root(s)], [0, 0]]], object)


def _binomials(count: int, p: Fraction) -> list[list[arb]]:
    """Row h < count holds √(C(h, j) pʲ (1 − p)ʰ⁻ʲ), for j = 0 … h."""
    yes, no = ([each**power for power in range(count)] for each in (root(p), root(1 - p)))
    return [[arb(math.comb(h, j)).sqrt() * yes[j] * no[h - j] for j in range(h + 1)] for h in range(count)]


def _diffusion(levels: int, kappa: Fraction) -> Site:
    """Dephasing by exp(−κ(m − n)²/2), which is a rotation by a Gaussian angle."""
    return [_coherences([ball(-kappa * apart**2 / 2).exp() for apart in range(levels)])] if kappa else []


def _coherences(by_distance: Sequence[arb]) -> Dephasing:
    levels = np.arange(len(by_distance))
    return Dephasing(np.array(by_distance, object)[abs(levels[:, None] - levels)])


def _exchange(between: int, s: Fraction) -> Tensor:
    """The partial swap of a qubit and the bath, with a spectator of dimension `between` in the middle."""
    gate, same = np.zeros((2, between, 2) * 2, object), np.arange(between)
    gate[0, same, 0, 0, same, 0] = gate[1, same, 1, 1, same, 1] = 1
    gate[0, same, 1, 0, same, 1] = gate[1, same, 0, 1, same, 0] = root(1 - s)
    gate[0, same, 1, 1, same, 0] = gate[1, same, 0, 0, same, 1] = acb(0, root(s))
    return gate.reshape(1, 4 * between, -1)
