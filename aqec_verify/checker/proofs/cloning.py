"""A ceiling from no-cloning. A channel is k-extendible if it is each marginal of a channel with k outputs.

If one round is, and passes no environment on, then the rest of the protocol can run on each of the k outputs,
with a copy of the classical memory. That gives k clones of the logical system, each with the code's fidelity.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import acb_mat, arb

from .balls import Tensor, above, ball, balls, below, conj, precision_of, root, shortfall
from .channels import Site
from .gates import Kraus, entangled, through
from .stored import Part, StoredChain

MAX_COPIES = 10**6
_ADDED = Fraction(1, 2**48)  # enough to carry a channel that is on the threshold, but rounded, across it
_BITS = 256  # a determinant may be as small as the cube of that


class Extension(NamedTuple):
    """The noise is at most `excess` times one with a round that is extendible to this many `copies`.

    They are an integer, or infinite for a round that breaks entanglement. Every channel has one copy.
    """

    copies: float = 1
    excess: Fraction = Fraction(1)


def cloning_bound(logical_dim: int, copies: float) -> Fraction:
    """(d + k − 1)/(dk), the largest eigenvalue of the mean of the projectors on |I⟩⟩ with each clone."""
    share = Fraction(0) if copies == math.inf else Fraction(1, int(copies))
    return (1 + (logical_dim - 1) * share) / logical_dim


def of_loss(strength: Fraction) -> float:
    """Damping, loss and erasure: share the input among k outputs, and then lose what is still too much."""
    return math.inf if strength >= 1 else min(math.floor(1 / (1 - strength)), MAX_COPIES)


def of_depolarizing(strength: Fraction) -> float:
    """The best cloner from one qubit to k shrinks the Bloch vector by (k + 2)/3k."""
    return of_loss(3 * strength / 2)


def of_dephasing(strength: Fraction) -> float:
    return math.inf if strength == 1 else 1


def of_relaxation(decay: Fraction, site: Callable[[], Site]) -> float:
    """It is a mixture of damping towards |0⟩ and |1⟩, of strength 1 − exp(−decay), and then dephasing."""
    with precision_of(_BITS):
        kept = above(ball(-min(decay, Fraction(MAX_COPIES))).exp())
        return max(of_loss(1 - min(kept, Fraction(1))), _of_qubit(site()))


def of_product(rounds: Iterable[Iterable[float]]) -> float:
    """The copies of the best round, from those of each system in each round."""
    return max(map(_least, rounds))


def tested(copies: float, qubits: int) -> Extension:
    """What follows if the closed tests, which add a little to each qubit's channel, found these copies."""
    return Extension(copies, (1 + 4 * _ADDED) ** qubits)


def of_channels(channels: Sequence[Tensor], qubits: int) -> Extension:
    """For the doubles `channels[r]` on every qubit in round r."""
    return tested(max(map(_of_operators, channels)), qubits)


def of_chains(chains: Sequence[StoredChain]) -> Extension:
    """Every chain needs a round that is a product of channels on qubits."""
    copies = _least(max(map(_of_round, rounds)) for _, rounds in chains)
    return tested(copies, max(len(parts[0].factors) for _, rounds in chains for parts in rounds))


def _of_round(parts: Sequence[Part]) -> float:
    part = parts[0]
    if len(parts) > 1 or part.words is not None or (part.env_in, part.env_out) != (1, 1):
        return 1
    return _least(map(_of_operators, part.factors))


def _of_operators(doubles: Tensor) -> float:
    if doubles.shape[1:] != (2, 2):
        return 1
    with precision_of(_BITS):
        return _of_qubit([Kraus(balls(doubles))])


def _of_qubit(site: Site) -> float:
    """For the map whose Choi matrix is J + ε Tr(J) I. It exceeds this one, and gains at most 1 + 4ε more.

    It breaks entanglement if its partial transpose is positive (Horodecki, quant-ph/9605038), and is
    2-extendible if Tr J_out² ≥ Tr J² − 4√det J (Chen et al., arXiv:1310.3530).
    """
    choi = through(entangled(2), site)
    choi = choi + np.eye(4, dtype=object) * (choi.trace() * ball(_ADDED))
    split = choi.reshape(2, 2, 2, 2)
    if above(shortfall(split.swapaxes(1, 3).reshape(4, 4))) == 0:
        return math.inf
    determinant = below(acb_mat(choi.tolist()).det().real)
    return 2 if _purity(np.trace(split, 0, 1, 3)) + 4 * root(determinant) >= _purity(choi) else 1


def _purity(matrix: Tensor) -> arb:
    return ((matrix * conj(matrix)).sum() + arb(0)).real


def _least(copies: Iterable[float]) -> float:
    """`min`, which stops at 1."""
    least = math.inf
    for each in copies:
        least = min(least, each)
        if least == 1:
            break
    return least
