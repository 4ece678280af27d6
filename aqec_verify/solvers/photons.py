"""The energy of a code: its mean photon number after the encoder and after each check.

The logical state is maximally mixed, and memory states are summed over. Each energy is linear in each step.
"""

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import forward
from aqec_verify.model.linalg import dagger
from aqec_verify.model.noise import Chain
from aqec_verify.runtime.limits import require_memory


def photon_numbers(noise: Noise) -> Array:
    """The diagonal of n̂. Noise under which a bound on the energy would mean nothing is refused."""
    numbers = noise.photon_numbers()
    if noise.is_heralded or any(each.env_out > 1 for chain in noise.chains for each in chain.rounds):
        raise InputError("the energy cannot be bounded under noise with flags or a quantum memory")
    return numbers


def energies(code: Code, noise: Noise) -> Array:
    """The energy after the encoder and after each check."""
    numbers = photon_numbers(noise)
    return np.array(
        [energy_after(step, arriving(code, noise, index), numbers) for index, step in _counted(code)]
    )


def arriving(code: Code, noise: Noise, index: int) -> Array:
    """The density matrix that reaches step `index` in each memory state, not normalised."""
    return np.sum([_arriving(code, chain, index) for chain in noise.chains], axis=0)


def energy_after(step: Step, states: Array, numbers: Array) -> float:
    """The energy that `step` leaves, given what reaches it."""
    return float(np.vdot(_pulled_back(step, np.diag(numbers)[None].repeat(step.memory_out, 0)), states).real)


def photon_costs(code: Code, noise: Noise, index: int) -> list[Array]:
    """For each memory state, G with axes (s, outcome, out ⊗ in, out ⊗ in).

    The energy after step `index` + s is Σ Tr(G X), over the Choi matrices X of step `index`.
    """
    step, number, counted = code.steps[index], np.diag(photon_numbers(noise)), _counted(code)[index:]
    size = step.out_dim * step.in_dim
    require_memory(2 * step.rows * len(counted) * step.outcomes * size**2, "the energy in a step's SDP")
    costs = np.zeros((step.rows, len(counted), step.outcomes, size, size), complex)
    for chain in noise.chains:
        states = _arriving(code, chain, index)
        for last, measured in counted:
            observable = number[None].repeat(measured.memory_out, 0)
            for later in range(last, index, -1):
                kraus = chain.rounds[later - 1].kraus()
                pulled = _pulled_back(code.steps[later], observable)
                observable = np.stack([_heisenberg(kraus, each) for each in pulled])
            for (row, outcome), following in np.ndenumerate(step.memory):
                costs[row, last - index, outcome] += np.kron(observable[following], states[row].T)
    return list(costs)


def _counted(code: Code) -> list[tuple[int, Step]]:
    return list(enumerate((code.encoder, *code.checks)))


def _arriving(code: Code, chain: Chain, index: int) -> Array:
    step = code.steps[index]
    states = np.zeros((step.rows, step.in_dim, step.in_dim), complex)
    for row, (operators, _) in forward(code, chain, index).items():
        states[row] = np.tensordot(operators, operators.conj(), ((0, 2), (0, 2))) / code.logical_dim
    return states


def _pulled_back(step: Step, observables: Array) -> Array:
    """What an observable for each outgoing memory state is, in each incoming one."""
    return np.stack(
        [
            sum(map(_heisenberg, step.instrument(row), observables[step.memory[row]]))
            for row in range(step.rows)
        ]
    )


def _heisenberg(kraus: Array, observable: Array) -> Array:
    """Σ K† O K."""
    in_dim = kraus.shape[2]
    return dagger(kraus.reshape(-1, in_dim)) @ (observable @ kraus).reshape(-1, in_dim)
