"""The fidelity and its gradient in every step, from one forward and one backward pass."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from aqec_verify.model import Array, Noise
from aqec_verify.model.linalg import dagger
from aqec_verify.search.budget import Penalty
from aqec_verify.search.transfer import transfers


class Objective:
    """F for codes with these memory tables. It costs time and memory linear in the number of checks."""

    def __init__(self, noise: Noise, logical: int, tables: Sequence[Array]) -> None:
        self._rounds = [
            transfers([chain.rounds[index] for chain in noise.chains], logical)
            for index in range(noise.checks + 1)
        ]
        # Where every outcome leads to a memory state of its own, in order, nothing has to be summed.
        self._tables = [None if (t.ravel() == np.arange(t.size)).all() else t for t in tables]
        self._sums = [
            None if table is None else (table.ravel() == np.arange(table.max() + 1)[:, None]).astype(float)
            for table in self._tables
        ]
        bell = np.einsum("ai,bj->aijb", np.eye(logical), np.eye(logical))[:, None]
        weights = np.array([chain.weight for chain in noise.chains])[:, None, None, None]
        self._first = (bell * weights).reshape(1, 1, logical, -1, logical) / logical**2
        self._last = (bell * np.ones_like(weights)).reshape(self._first.shape)
        self._noise, self._traced = noise, logical * np.tile(np.eye(logical).ravel(), len(noise.chains))

    @cached_property
    def _photons(self) -> Array:
        """n̂ as an observable, with axes (system, middle, system)."""
        return np.diag(self._noise.photon_numbers())[:, None] * self._traced[:, None]

    def energies(self, steps: Sequence[Array]) -> Array:
        """The mean photon number after the encoder and after each check, with axes (step, start)."""
        return self._states(steps, True)[1]

    def __call__(self, steps: Sequence[Array], penalty: Penalty | None = None) -> tuple[Array, list[Array]]:
        """F for each start, and W·A for each step A. F is the inner product of any step with its W·A.

        A step has one axis for the starts, then those of `Step.kraus`. If all starts share it, that axis
        may have length 1. With a `penalty` on the energies, both are those of F less its cost.
        """
        states, spent = self._states(steps, penalty is not None)
        prices = spent if penalty is None else penalty.prices(spent)
        observable, actions = self._last, []
        for index in reversed(range(len(steps))):
            kraus, state, table = steps[index], states.pop(), self._tables[index]
            _, memory, outcomes, _, out_dim, in_dim = kraus.shape
            middle = state.shape[3]
            if index < len(prices):
                observable = observable - prices[index, :, None, None, None, None] * self._photons
            selected = observable if table is None else observable[:, table]
            half = selected.reshape(len(selected), memory, outcomes, 1, -1, out_dim) @ kraus
            half = half.reshape(len(half), memory, -1, middle * in_dim)
            action = half @ dagger(state.reshape(len(state), memory, in_dim, -1))
            actions.append(action.reshape(-1, *kraus.shape[1:]))
            if index:
                whole = dagger(kraus.reshape(len(kraus), memory, -1, in_dim)) @ half
                observable = self._rounds[index - 1][1](whole.reshape(-1, *state.shape[1:]))
        values = (steps[0].conj() * actions[-1]).real.sum(axis=(1, 2, 3, 4, 5))
        if penalty is not None:
            values += (prices * spent).sum(axis=0) - penalty.cost(spent)
        return values, actions[::-1]

    def _states(self, steps: Sequence[Array], counting: bool) -> tuple[list[Array], Array]:
        """The state that reaches each step, and if `counting`, the energies."""
        states, spent = [self._first], []
        for kraus, sums, (noise, _) in zip(steps, self._sums, self._rounds, strict=False):
            state = _forward(kraus, states[-1], sums)
            if counting:
                spent.append(np.tensordot(state, self._photons, 3).real.sum(axis=1))
            states.append(noise(state))
        return states, np.array(np.broadcast_arrays(*spent))


def _forward(kraus: Array, state: Array, sums: Array | None) -> Array:
    _, memory, outcomes, rank, out_dim, in_dim = kraus.shape
    half = state.reshape(len(state), memory, 1, 1, -1, in_dim) @ np.ascontiguousarray(dagger(kraus))
    side_by_side = kraus.swapaxes(3, 4).reshape(-1, memory, outcomes, out_dim, rank * in_dim)
    result = side_by_side @ half.reshape(len(half), memory, outcomes, rank * in_dim, -1)
    result = result.reshape(len(result), memory * outcomes, -1)
    result = result if sums is None else sums @ result
    return result.reshape(*result.shape[:2], out_dim, -1, out_dim)
