"""The fast method: which landscapes it climbs, and from which seeds."""

from collections.abc import Sequence
from dataclasses import replace

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Chain, Code, Noise
from aqec_verify.search.encoders import EncoderLandscape, suits
from aqec_verify.search.landscape import Landscape
from aqec_verify.search.race import Terrain, polish, race
from aqec_verify.search.run import Run
from aqec_verify.search.seeds import bare_codes, catalogue_codes, relay, unencoded
from aqec_verify.search.shape import shape_of


def explore(
    run: Run, given: Sequence[Code], hints: Sequence[Code] | None, starts: int | None, *, finish: bool
) -> None:
    """Race from the `hints` alone if there are any, or else from random starts and seeds. Then polish."""
    landscape = _landscape(run)
    if hints is None:
        count = landscape.default_starts() if starts is None else starts
        race(run, landscape, [*given, *_seeds(run, landscape, count, starts)], count)
    else:
        race(run, landscape, hints, 0)
    if not finish or run.best is None:
        return
    # Under strong noise the best encoder may be no isometry, and codewords cannot describe it.
    if not polish(run, landscape) and isinstance(landscape, EncoderLandscape) and not run.late():
        polish(run, Landscape(run.noise, run.shape, run.energy))


def _landscape(run: Run) -> Terrain:
    encoder = run.shape.slots[0]
    free = not run.shape.holds_a_step and encoder.out_dim >= encoder.in_dim
    if free and run.noise.checks == 0 and suits(run.noise):
        return EncoderLandscape(run.noise, run.shape, run.energy)
    return Landscape(run.noise, run.shape, run.energy)


def _seeds(run: Run, landscape: Terrain, count: int, starts: int | None) -> list[Code]:
    """A bare system, known codes, and the best code of each simpler shape."""
    noise, shape = run.noise, run.shape
    if shape.holds_a_step:
        return []
    known = [max(bare_codes(noise, shape.logical_dim), key=lambda code: fidelity(code, noise))]
    run.offer(known[0])
    if not count or run.late() or isinstance(landscape, EncoderLandscape):
        return []
    if suits(noise):
        known += _relayed(run, starts)
    if noise.symmetry is None:
        known += catalogue_codes(noise, shape.logical_dim, 2)
    plain, simpler = unencoded(noise, shape.logical_dim), []
    if noise.checks and noise.symmetry is None:  # between sectors no check is idle
        simpler.append(shape_of(noise, plain, fixed=range(1, noise.checks + 1)))
    if shape.outcomes > 1 and noise.checks:
        simpler.append(shape_of(noise, plain))
    for each in simpler:
        found = race(run, Landscape(noise, each, run.energy), known, -(-count // 4), heats=2)
        known = [*filter(None, [found]), *known[:2]]
    return known


def _relayed(run: Run, starts: int | None) -> list[Code]:
    """The best static code for one round, decoded and encoded again at each check."""
    noise, logical = run.noise, run.shape.logical_dim
    rounds = [_round_alone(noise, index) for index in range(noise.checks + 1)]
    shape = shape_of(rounds[-1], unencoded(rounds[-1], logical))
    static = replace(run, noise=rounds[-1], shape=shape, best=None, seconds=run.seconds / 2)
    static.progress = lambda status: run.report(f"a static code for one round, {status.partition(':')[0]}")
    try:
        explore(static, [], None, starts, finish=False)
    finally:  # on Ctrl-C too, this is likely the best code so far
        found = [] if static.best is None else [relay(static.best[1].encoder, rounds)]
        for code in found:
            run.offer(code)
    run.cut_short |= static.cut_short
    return found


def _round_alone(noise: Noise, index: int) -> Noise:
    chains = tuple(Chain(weight, (rounds[index],)) for weight, rounds in noise.chains)
    return replace(noise, chains=chains, origin=None)
