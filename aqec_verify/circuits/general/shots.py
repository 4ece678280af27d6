"""Sampling records where the infidelity is.

Most records are decoded almost perfectly, and evaluating one is dear. The *guide* is the same circuit under
its Pauli twirl, made noisier until faults are common. Its records are cheap, and those that it decodes badly
are the ones that matter. A shot evaluates two records exactly: one drawn from the true noise, and one picked
from a pool of the guide's in proportion to its infidelity there. They are weighted by Veach's balance
heuristic, so the mean is unbiased whatever the guide, and a record that the guide overlooks weighs at most 1.
"""

from dataclasses import dataclass

import numpy as np

from aqec_verify.circuits.channels import twirl
from aqec_verify.circuits.general import records
from aqec_verify.circuits.general.decoders import pauli_loss, pauli_weights, scores, seconds_to_score
from aqec_verify.circuits.general.network import network
from aqec_verify.circuits.general.plan import Plan, planned
from aqec_verify.circuits.intervals import Tally
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.operations import Channel, Operation, PauliNoise
from aqec_verify.model import Array

_FAULTS = (0.25, 0.5, 1, 2)  # the mean numbers of faults in a record to which the guide may be amplified
_STRONGEST = 0.2  # no site is amplified past this probability
_SMALL_POOL = 16  # for smaller pools, more noise than suits this one does more harm than good
_LARGEST_POOL = 1024
_FAILURES = 16  # a pool with this much infidelity in all adds little to the variance
_PILOT_SECONDS = 0.3
SHORTFALL = 1e-4
"""How far a record's best channel may fall short, relative to its infidelity after the best Pauli."""


@dataclass(frozen=True)
class Guide:
    """The guide's plan, its mean infidelity, and how many of its records are drawn for each that is used."""

    plan: Plan
    infidelity: float
    pool: int

    def interest(self, batch: records.Records) -> Array:
        """How much more often than by chance each of the guide's records is picked."""
        return pauli_loss(pauli_weights(batch.transfers)) / self.infidelity


@dataclass(frozen=True)
class Shots:
    """Draws batches of shots. Without a guide, a shot is one record of the true noise."""

    plan: Plan
    guide: Guide | None

    @property
    def seconds(self) -> float:
        """An estimate of the time of one core for a shot."""
        one = self.plan.seconds + seconds_to_score(self.plan.k, self.plan.diagonal)
        return one if self.guide is None else 2 * one + (self.guide.pool + 1) * self.guide.plan.seconds

    def __call__(self, rng: np.random.Generator, shots: int) -> Tally:
        true = records.drawn(self.plan, rng, shots)
        values = scores(true.transfers, SHORTFALL)
        if self.guide is None:
            return Tally.of(values)
        seen = records.given(self.guide.plan, true.bits)
        values *= _share(true.logs, seen.logs, self.guide.interest(seen))[:, None]

        pool = records.drawn(self.guide.plan, rng, shots * self.guide.pool)
        interest = self.guide.interest(pool)
        running = interest.reshape(shots, -1).cumsum(axis=1)
        picks = (running < rng.random((shots, 1)) * running[:, -1:]).sum(axis=1)
        picks += np.arange(shots) * self.guide.pool
        picked = records.given(self.plan, pool.bits[picks])
        weights = running[:, -1] / self.guide.pool * _share(picked.logs, pool.logs[picks], interest[picks])
        if (used := weights > 0).any():
            values[used] += weights[used, None] * scores(picked.transfers[used], SHORTFALL)
        return Tally.of(values)


def _share(true: Array, guide: Array, interest: Array) -> Array:
    """P / (P + Q), from the logarithms of a record's true probability P and of Q / interest."""
    with np.errstate(divide="ignore"):
        return np.exp(true - np.logaddexp(true, np.maximum(guide + np.log(interest), -1e300)))


def guide_for(opened: Opened, plan: Plan, rng: np.random.Generator) -> Guide | None:
    """The mildest guide whose pools hold a few failures, as pilot runs find. None if no guide would help."""
    twirled = [
        PauliNoise(each.qubits, twirl(each.kraus), None, each.line, each.tick)
        if isinstance(each, Channel)
        else each
        for each in opened.operations
    ]
    faults = sum(rate for rate in map(_rate, twirled) if rate < _STRONGEST)
    guide = cheap = None
    for factor in [1, *(wanted / faults for wanted in _FAULTS if wanted > 1.5 * faults > 0)]:
        cheap = planned(
            network(opened, [_amplified(each, factor) for each in twirled]), diagonal=True, like=cheap
        )
        if cheap is None or cheap.width > plan.width + 1:
            break
        pilot = records.drawn(cheap, rng, int(np.clip(_PILOT_SECONDS / cheap.seconds, 8, 1000)))
        losses = pauli_loss(pauli_weights(pilot.transfers))
        pool = int(np.clip(Shots(plan, None).seconds / cheap.seconds / 2, 1, _LARGEST_POOL))
        if losses.any():
            guide = Guide(cheap, float(losses.mean()), min(pool, int(_FAILURES / losses.mean())))
            if max(pool, _SMALL_POOL) * guide.infidelity >= 1:
                break
    return guide


def _amplified(operation: Operation, factor: float) -> Operation:
    if not isinstance(operation, PauliNoise) or not operation.cases:
        return operation
    scale = max(min(factor, _STRONGEST / _rate(operation)), 1)
    cases = tuple(case._replace(probability=scale * case.probability) for case in operation.cases)
    return operation._replace(cases=cases)


def _rate(operation: Operation) -> float:
    return sum(case.probability for case in operation.cases) if isinstance(operation, PauliNoise) else 0.0
