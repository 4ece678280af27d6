"""Results that users get from the public functions. A mutant that moves none of them counts as equivalent.

No input here is one that the detectors see. What is free, such as the choice of Kraus operators, is left out.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np
from detectors import accepted, certificates, named_problems

import aqec_verify as av
from aqec_verify.model.code import replace_step
from aqec_verify.model.comb import to_comb
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import Request
from aqec_verify.strategies.source import Source

_TOLERANCE = 1e-6
_DIAGNOSIS = (
    *("optimal", "gap", "nondegenerate", "strictly_complementary", "unique", "unique_on_support"),
    *("robustness", "sigma", "least_slack", "kernel_dimension", "unused_inputs"),
)


def probes() -> Iterator[Callable[[], Any]]:
    builders = (kinds.unrelated, kinds.correctable, kinds.approximate, kinds.uncorrectable)
    drawn = [build(Source.seeded(seed, 2**70), Request()) for build in builders for seed in range(2)]
    named = [(code, noise) for _, code, noise in named_problems("2/9")]
    known = [(av.codes.leung(), av.noises.local_damping(n=4, k=k, gamma="1/4")) for k in (1, 4)]
    for pair in [*drawn, *named, *known]:
        yield partial(_analysed, *pair)
    for pair in [*drawn[:3], named[0], named[4], named[-1], *known]:
        yield partial(_diagnosed, *pair)
    for pair in [drawn[0], *named]:
        yield partial(_certified, *pair)
    for checks, outcomes, level in [(0, 1, 1), (0, 1, 2), (1, 1, 1), (1, 2, 1)]:
        yield partial(_ceiling, checks, outcomes, level)
    for _, documents in certificates(Fraction(2, 9)):
        yield partial(accepted, documents)
    yield _optimised
    yield _with_little_energy
    yield _repaired


def same(left: Any, right: Any) -> bool:
    if isinstance(left, list):
        return isinstance(right, list) and len(left) == len(right) and all(map(same, left, right))
    if isinstance(left, float) and isinstance(right, float):
        return bool(np.isclose(left, right, rtol=100 * _TOLERANCE if abs(left) > 1 else 0, atol=_TOLERANCE))
    return bool(left == right)


def _analysed(code: av.Code, noise: av.Noise) -> list[Any]:
    test, entropies, best = (
        av.knill_laflamme(code, noise),
        av.entropies(code, noise),
        av.best_decoder(code, noise),
    )
    decoders = [best.decoder, av.petz(code, noise), av.uhlmann(code, noise)]
    if test.holds:
        decoders.append(av.perfect_recovery(code, noise))
    return [
        [test.holds, test.residual, best.fidelity, best.gap, av.petz_fidelity(code, noise)],
        [entropies.deficit, entropies.mean_deficit, entropies.fidelity_bound],
        [[each.probability, each.mutual_information] for each in entropies.outcomes],
        [av.fidelity(code.with_decoder(each), noise) for each in decoders],
    ]


def _diagnosed(code: av.Code, noise: av.Noise) -> list[Any]:
    code = code.with_decoder(av.petz(code, noise))
    found = av.diagnose(code, noise)
    # The checks and the encoder depend on how Petz is completed, unless that leaves nothing free.
    fixed = found if found[-1].unused_inputs == 0 else found[-1:]
    optima = [(each.step, step) for each in fixed for step in (each.optimum, each.second_optimum) if step]
    return [
        [[getattr(each, name) for name in _DIAGNOSIS] for each in fixed],
        [av.fidelity(replace_step(code, *each), noise) for each in optima],
    ]


def _certified(code: av.Code, noise: av.Noise) -> list[Any]:
    certificate = av.certify(code.with_decoder(av.petz(code, noise)), noise)  # the best may not be unique
    return [certificate.lower, certificate.upper, certificate.gaps[0], certificate.gaps[-1]]


def _ceiling(checks: int, outcomes: int, level: int) -> list[Any]:
    noise = av.noises.local_damping(n=1 if checks else 2, k=1, gamma="2/5", checks=checks)
    bound = av.ceiling(noise, outcomes=outcomes, level=level)
    code = av.codes.bare().with_check(av.idle(2)) if checks else av.Code(av.Step(np.eye(4, 2)))
    if outcomes > 1:
        code = av.codes.bare().with_check(av.measure("Z"))
    return [av.certify(code, noise, ceiling=bound, quick=True).ceiling]


def _optimised() -> list[Any]:
    noise = av.noises.local_damping(n=1, gamma="2/5", checks=1)
    return [av.optimize(noise, outcomes=2, starts=3, seed=0).fidelity]


def _with_little_energy() -> list[Any]:
    noise = av.noises.oscillator_loss(levels=3, gamma="1/5")
    found = av.optimize(noise, energy="3/5", starts=2, seed=0)
    return [found.fidelity, list(av.certify(found.code, noise, energy="3/5").gaps)]


def _repaired() -> list[Any]:
    comb = to_comb(av.noises.shared_bath(n=1, gamma="1/3", checks=1))
    noisy = comb + 0.01 * np.cos(np.add.outer(np.arange(16.0) ** 2, np.arange(16.0) ** 2))
    return np.abs(to_comb(av.from_comb(noisy, repair=True))).ravel().tolist()
