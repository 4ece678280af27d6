"""What the library reports of a step's optimum, held against the model's fidelity and the definitions."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.catalog.noises import oscillator_loss
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import branches
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import dagger
from aqec_verify.model.rows import row_choi
from aqec_verify.optimality.diagnostics import Diagnosis, diagnose
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.energy import bounded_step, energies
from aqec_verify.solvers.problem import step_problems
from aqec_verify.strategies.source import Source
from proofs_checks.cases.steps.whole import Whole
from proofs_checks.harness.evidence import Case
from proofs_checks.harness.judgement import (
    Judgement,
    all_of,
    at_most,
    decided,
    equal,
    out_of_scope,
    same_array,
)
from proofs_checks.harness.settings import Settings

_MOVED = 1e-5  # a distance between Choi matrices that rounding does not explain
_SOLVED = 1e-7  # what making a solver's answer physical, or proving it, may cost
_NULL, _CLEAR = 1e-11, 1e-6  # values between these leave a rank to the library's finer method


class Bounded(NamedTuple):
    """Step `place` of a code for an oscillator, and a bound on the mean photon number that the code meets."""

    code: Code
    noise: Noise
    place: int
    energy: float


def bounds_are_attained(case: Whole) -> Judgement:
    """The checker, in ball arithmetic, shares no computation with the model or the solvers."""
    from aqec_verify.certificate import certify

    code, noise, index, _ = case
    best, certificate = best_decoder(code, noise), certify(code, noise)
    given, (found,) = fidelity(code, noise), diagnose(code, noise, steps=[index])
    parts = [
        equal(
            fidelity(code.with_decoder(best.decoder), noise), best.fidelity, "the best decoder reaches its F"
        ),
        equal(best.gap, 0, "it has no duality gap", tolerance=_SOLVED),
        same_array([certificate.lower, certificate.upper], [given] * 2, "the certified F = the model's"),
    ]
    for proved, gain in [(certificate.gaps[-1], best.fidelity - given), (certificate.gaps[index], found.gap)]:
        if proved is not None and gain is not None:
            parts.append(equal(proved, gain, "the certified gap = the optimum's gain", tolerance=_SOLVED))
    return all_of(*parts)


def diagnosis_is_true(case: Whole) -> Judgement:
    code, noise, index, other = case
    (found,) = diagnose(code, noise, steps=[index])
    if (optimum := found.optimum) is None or found.gap is None:
        return out_of_scope(str(found.reason))

    def with_step(step: Step) -> float:
        return fidelity(replace_step(code, index, step), noise)

    def distance(step: Step) -> float:
        return math.hypot(
            *(np.linalg.norm(row_choi(step, row) - row_choi(optimum, row)) for row in range(step.rows))
        )

    best, given = with_step(optimum), with_step(code.steps[index])
    parts = [
        equal(best, given + found.gap, "the optimum gains the gap"),
        decided(found.optimal == (best - given <= 1e-6), f"optimal: {found.optimal}"),
        at_most(with_step(other), best, "no other step is better"),
        decided((found.second_optimum is None) == (found.unique is not False), f"unique: {found.unique}"),
        *_by_definition(case, found, optimum),
    ]
    if found.second_optimum is not None:
        parts += [
            equal(with_step(found.second_optimum), best, "the second optimum is as good"),
            equal(distance(found.second_optimum), found.distance, "it is as far as told", tolerance=_MOVED),
            at_most(_MOVED, found.distance, "it is another step"),
        ]
    return all_of(*parts)


def no_gap_under_an_energy_bound(case: Bounded) -> Judgement:
    code, noise, index, energy = case
    found = bounded_step(code, noise, index, energy, _SOLVED / 10)
    best = code if found.step is None else replace_step(code, index, found.step)
    spent = [_photons(best, noise, step) for step in range(len(code.checks) + 1)]
    priced = step_problems(best, noise, index, prices=found.prices)
    dual = sum(each.bound_from(row_choi(best.steps[index], row)) for row, each in enumerate(priced))
    return all_of(
        equal(fidelity(best, noise), found.bound, "F = the dual's value", tolerance=10 * _SOLVED),
        equal(dual + energy * found.prices.sum(), found.bound, "the prices give that value", tolerance=1e-3),
        at_most(max(spent[index:]), energy, "the energy is within its bound", tolerance=10 * _SOLVED),
        same_array(energies(best, noise), spent, "each energy is Tr n̂ρ"),
    ).counting_if(found.prices.max() > 1e-4)


def random_bounded(source: Source, settings: Settings) -> Case[Bounded]:
    """The decoder favours high levels, and the code low ones, so that the bound has a price."""
    source.make_generic()
    checks, levels = source.size(None, 0, 1), source.size(None, 3, 4)
    noise = oscillator_loss(levels=levels, gamma=f"{source.size(None, 1, 5)}/20", checks=checks)
    encoder = Step(source.rotation(levels, 0.3) @ np.eye(levels, 2))
    turns = [Step([[source.rotation(levels, 0.3) * weight] for weight in (0.6, 0.8)]) for _ in range(checks)]
    code = Code(encoder, turns, Step(source.kraus(2, levels)))
    energy = max(_photons(code, noise, step) for step in range(checks + 1)) + 0.05
    return Case(
        Bounded(code, noise, source.size(None, 0, checks), energy),
        f"{code} under {noise}",
        pair=(code, noise),
    )


def _photons(code: Code, noise: Noise, step: int) -> float:
    """Tr n̂ρ after a step, from the branches of the code so far."""
    dim, ((_, rounds),) = noise.dims[0][0], noise.chains
    so_far = Noise.from_kraus([*(each.kraus() for each in rounds[:step]), np.eye(dim)])
    memory = branches(Code(code.encoder, code.checks[:step]), so_far)
    return (
        float(sum((np.abs(k) ** 2).sum(axis=(0, 2)) @ np.arange(dim) for k, _ in memory)) / code.logical_dim
    )


def _by_definition(case: Whole, found: Diagnosis, optimum: Step) -> list[Judgement]:
    """The diagnosis's numbers from plain eigenvalues of Z, where those leave no doubt."""
    kernel, unused, ranks, slacks, sigmas, constants = 0, 0, 0, [], [], []
    for row, problem in enumerate(step_problems(case.code, case.noise, case.place)):
        x = row_choi(optimum, row)
        values, vectors = np.linalg.eigh(problem.slack(problem.multiplier(x)))
        occurring = np.linalg.eigvalsh(problem.multiplier(np.stack([np.eye(x.shape[1])] * len(x))))
        weights = np.linalg.eigvalsh(x)
        sigma = _sigma([v[:, z < _NULL] for z, v in zip(values, vectors, strict=True)], problem.out_dim)
        sizes = np.concatenate([values.ravel(), occurring, weights.ravel(), [sigma]])
        if np.any((np.abs(sizes) > _NULL) & (np.abs(sizes) < _CLEAR)) or values.max() < _NULL:
            return []
        kernel, ranks = kernel + int(np.sum(values < _NULL)), ranks + int(np.sum(weights > _NULL))
        unused += int(np.sum(occurring < _NULL))
        slacks.append(values[values > _NULL].min())
        sigmas.append(sigma)
        square = 2 * problem.in_dim * (1 + len(x) * problem.out_dim / max(sigma, _NULL) ** 2) / slacks[-1]
        constants.append(math.sqrt(square))
    regular = bool(min(sigmas) > _NULL)
    expected = {
        "kernel_dimension": kernel,
        "unused_inputs": unused,
        "least_slack": min(slacks),
        "sigma": min(sigmas),
        "nondegenerate": regular,
    }
    if regular:
        expected |= {"robustness": max(constants), "unique": True, "unique_on_support": True}
    if ranks == kernel:
        expected |= {"strictly_complementary": True, "unique": regular}
    return [
        decided(
            told is not None and math.isclose(told, value, rel_tol=1e-4, abs_tol=1e-9),
            f"{name}: {told} against {value}",
        )
        for name, value in expected.items()
        for told in [getattr(found, name)]
    ]


def _sigma(bases: Sequence[Array], out_dim: int) -> float:
    """The least singular value of (M_o) ↦ Σ Tr_out(P_o M_o P_o†), or 0 if it has a kernel."""
    in_dim = len(bases[0]) // out_dim
    if sum(each.shape[1] ** 2 for each in bases) > in_dim**2:
        return 0.0
    split = (each.reshape(out_dim, in_dim, each.shape[1]) for each in bases)
    matrix = np.hstack([sum(np.kron(part, dagger(part).T) for part in each) for each in split])
    return float(np.linalg.svd(matrix, compute_uv=False).min())
