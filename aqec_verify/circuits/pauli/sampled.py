"""The losses from samples: of the exact posterior, or of a real decoder's failures.

Most shots have few faults and little loss. So the common ones are summed exactly, and the samples are drawn
from the rest alone, each weighted by the probability of that rest.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from aqec_verify.circuits.estimates import Estimate
from aqec_verify.circuits.intervals import Tally, bounds
from aqec_verify.circuits.pauli.losses import ENTROPY, MASS
from aqec_verify.circuits.pauli.shots import Packed, Sampler, among, distinct
from aqec_verify.circuits.pauli.sites import Floats, Sites
from aqec_verify.circuits.pauli.trellis import LANES, Trellis
from aqec_verify.circuits.sampling import Means, Run

_SUMMED_SHARE = 0.3  # of the work, for the shots that are summed exactly
_MANY_FAULTS = 4.0  # with so many in a shot, those with one or none are too rare to matter
_PILOT_SHOTS, _ROWS_BYTES, _HEAVY_BYTES = 500_000, 3e7, 2e6
_TASK_SECONDS = 0.4


class Decoder(Protocol):
    """A function from (shot, detector) to (shot, logical bit), with its estimated seconds for a shot."""

    @property
    def name(self) -> str: ...

    @property
    def cost(self) -> float: ...

    def __call__(self, syndromes: NDArray[np.uint8]) -> NDArray[np.uint8]: ...


def posterior_losses(sites: Sites, trellis: Trellis, run: Run) -> Means:
    """The losses of reduced sites, each shot contributing its exact loss given its record."""
    asked = run.effort.shots
    work = _SUMMED_SHARE * (run.work if asked is None else asked * trellis.cost)
    sampler = _sampler(sites, sites.records, work / trellis.cost)
    rarer, _ = distinct(sampler.rarer()[0])
    # Records that come up twice in a pilot run would keep coming up, so they are summed too.
    row_bytes = rarer.shape[1]
    size = int(max(min(_PILOT_SHOTS, _ROWS_BYTES / row_bytes, 0.1 * work / sampler.cost, asked or np.inf), 1))
    pilot, counts = distinct(sampler(run.rng("pilot"), size))
    repeated = np.flatnonzero((counts > 1) & ~among(pilot, rarer))
    room = int(max(min(work / trellis.cost - len(rarer), _HEAVY_BYTES / row_bytes), 0))
    heavy = np.concatenate([rarer, pilot[repeated[np.argsort(-counts[repeated], kind="stable")[:room]]]])
    rows = _mapped(trellis.losses, heavy, trellis.cost, run)
    if len(rows) < len(rarer):
        sampler = Sampler.of(sites, sites.records, 0)
    summed, _ = distinct(heavy[: len(rows)])
    fresh = max(counts[~among(pilot, summed)].sum(), 1) / size
    largest = np.array([1 - 0.5**sites.logicals] * MASS)
    largest[ENTROPY] = sites.logicals
    rows = rows.reshape(-1, MASS + 1)
    known = rows[:, MASS] @ rows[:, :MASS]
    means = run.mean(
        partial(_posterior_batch, sampler, trellis, summed, largest),
        largest=(sampler.chance * largest).tolist(),
        known=known.tolist(),
        cost=sampler.cost + fresh * trellis.cost,
        label="infidelity",
        multiple=LANES,
    )
    if not means.estimates and len(rows):  # Ctrl-C came first, so the other records may lose anything
        ends = zip(known.tolist(), (known + (1 - rows[:, MASS].sum()) * largest).tolist(), strict=True)
        means = Means(tuple(bounds(*each) for each in ends), 0)
    # An error of ε in a probability moves an entropy by ε log(1/ε) at most.
    errors = trellis.rounding * np.array([1, 2, 60, 60])
    return replace(means, estimates=tuple(map(_widened, means.estimates, errors.tolist())))


def decoder_sampler(sites: Sites, cost: float, run: Run) -> Sampler:
    """The shots on which to try a decoder that takes `cost` seconds for each."""
    return _sampler(sites, sites.bits, _SUMMED_SHARE * (run.effort.shots or run.work / cost))


def decoder_loss(sites: Sites, decoder: Decoder, run: Run, precision: float) -> Means:
    """How often a decoder fails."""
    sampler = decoder_sampler(sites, decoder.cost, run)
    rarer, chances = sampler.rarer()
    failures = partial(_failures, decoder, sites.detectors, sites.bits)
    failed = _mapped(failures, rarer, decoder.cost, run)
    if len(failed) < len(rarer):
        sampler, failed = Sampler.of(sites, sites.bits, 0), failed[:0]
    return run.mean(
        partial(_decoder_batch, sampler, failures),
        largest=[sampler.chance],
        known=[float(chances[: len(failed)] @ failed.ravel())],
        cost=sampler.cost + decoder.cost,
        label=f"infidelity of {decoder.name}",
        precision=precision,
    )


def _sampler(sites: Sites, bits: int, affordable: float) -> Sampler:
    """Shots with two faults or more if those with one can be summed, and else with one or more."""
    if sites.probabilities.sum() > _MANY_FAULTS:
        return Sampler.of(sites, bits, 0)
    singles = len(sites) > 1 and len(sites.probabilities) <= min(affordable, 8 * _ROWS_BYTES / (bits + 1))
    return Sampler.of(sites, bits, 2 if singles else 1)


def _mapped(function: Callable[[Packed], Floats], rows: Packed, cost: float, run: Run) -> Floats:
    """`function` of the rows, on the workers. If the time is short, only of the first few."""
    size = LANES * max(int(_TASK_SECONDS / cost / LANES), 1)
    tasks = [partial(function, rows[start : start + size]) for start in range(0, len(rows), size)]
    with run.share(0.5):
        parts = run.each(tasks, cost=cost * len(rows), label="the likeliest shots")
    run.work -= min(cost * len(rows), _SUMMED_SHARE * run.work)
    return np.concatenate(parts) if parts else np.zeros(0)


def _posterior_batch(
    sampler: Sampler, trellis: Trellis, summed: Packed, largest: Floats, rng: np.random.Generator, shots: int
) -> Tally:
    records, counts = distinct(sampler(rng, shots))
    fresh = ~among(records, summed)
    losses = trellis.losses(records[fresh])[:, :MASS]
    return Tally.of(sampler.chance * np.clip(losses, 0, largest), counts[fresh], shots)


def _decoder_batch(
    sampler: Sampler, failures: Callable[[Packed], Floats], rng: np.random.Generator, shots: int
) -> Tally:
    packed, counts = distinct(sampler(rng, shots))
    return Tally.of(sampler.chance * failures(packed), counts)


def _failures(decoder: Decoder, detectors: int, bits: int, packed: Packed) -> Floats:
    """(shot, 1): whether the decoder gets any logical bit wrong."""
    wrong, size = [], max(2**24 // bits, 1)
    for start in range(0, len(packed), size):
        flips = np.unpackbits(packed[start : start + size], axis=1, count=bits, bitorder="little")
        wrong.append((decoder(flips[:, :detectors]) != flips[:, detectors:]).any(axis=1, keepdims=True))
    return np.concatenate(wrong).astype(float)


def _widened(loss: Estimate, error: float) -> Estimate:
    return replace(loss, lower=max(loss.lower - error, 0.0), upper=loss.upper + error)
