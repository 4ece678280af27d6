"""Kets in the small bases that symmetry gives: Dicke states, and two modes with a fixed photon number."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.expressions import parse_states
from aqec_verify.formats.notation.grammar import quoted
from aqec_verify.formats.notation.labels import Basis, Dicke, State, systems
from aqec_verify.model.linalg import Array, real_if_possible
from aqec_verify.runtime.limits import require_count


def parse_dicke(texts: Sequence[str], n: int | None = None) -> Array:
    """For each symmetric ket of n qubits, its amplitudes on the Dicke states with 0 … n ones.

    >>> parse_dicke(["|000> - 2|D^3_2>"]).tolist()
    [[1.0, 0.0, -2.0, 0.0]]
    """
    states = parse_states(texts, Basis(symmetric=True, n=n))
    qubits = systems(states[0])
    if n not in (None, qubits):
        raise InputError(f"the kets have {qubits} qubits, but n is {n}")
    rows = [_on_dicke_states(text, state, qubits) for text, state in zip(texts, states, strict=True)]
    return real_if_possible(np.array(rows))


def parse_two_modes(texts: Sequence[str], photons: int) -> Array:
    """For each ket of two modes with N `photons` in all, its amplitudes on |a, N − a⟩ for a = 0 … N.

    >>> parse_two_modes(["|0,2> + 3|2,0>"], 2).tolist()
    [[1.0, 0.0, 3.0]]
    """
    total = require_count("photons", photons, 1, 2**16)
    rows = np.zeros((len(texts), total + 1), complex)
    for text, row, state in zip(texts, rows, parse_states(texts, Basis(wide=True)), strict=True):
        for key, amplitude in state.items():
            counts = [each for each in key if isinstance(each, int)]
            if len(counts) != 2 or sum(counts) != total:
                raise InputError(
                    f"in {quoted(text)}, |{','.join(map(str, key))}> is not two modes with {total} photons "
                    f"in all, such as |1,{total - 1}>"
                )
            row[counts[0]] = amplitude
    return real_if_possible(rows)


def _on_dicke_states(text: str, state: State, n: int) -> Array:
    row = np.zeros(n + 1, complex)
    strings = defaultdict(list)  # the amplitudes of the plain bit strings of each weight
    for key, amplitude in state.items():
        if len(key) == 1 and isinstance(key[0], Dicke):
            row[key[0].ones] += amplitude
        elif set(key) <= {0, 1}:
            strings[key.count(1)].append(amplitude)
        else:
            raise InputError(f"{quoted(text)} is not a sum of Dicke states and bit strings of {n} qubits")
    largest = max(map(abs, state.values()))
    for ones, amplitudes in strings.items():
        count = math.comb(n, ones)
        others = amplitudes if len(amplitudes) == count else [*amplitudes, 0]
        if max(abs(each - amplitudes[0]) for each in others) > 1e-12 * largest:
            raise InputError(
                f"{quoted(text)} changes when qubits are exchanged: its {count} strings of weight {ones} "
                "need equal amplitudes"
            )
        row[ones] += amplitudes[0] * math.sqrt(count)
    return row
