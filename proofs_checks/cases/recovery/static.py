"""The Petz map of a static code, from the paper's first equation for it, beside the temporal one."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis import recovery
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import dagger
from aqec_verify.model.noise import flags_as_levels
from aqec_verify.strategies.maps import random_noise
from aqec_verify.strategies.source import Source
from proofs_checks.cases.exact import analysis, matrices
from proofs_checks.cases.exact.examples import damped, repetition, tilted
from proofs_checks.cases.exact.model import ExactPair
from proofs_checks.harness.evidence import Case, required_code
from proofs_checks.harness.judgement import Judgement, not_applicable, out_of_scope, undecided
from proofs_checks.harness.numbers import GAMMA, SAMPLE
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_DIM = 64
_KERNEL, _SUPPORT = 1e-14, 1e-6  # eigenvalues of E(Π) between these make its inverse root inaccurate


class Maps(NamedTuple):
    """Choi matrices of the two maps on the support of E(Π), read out in the logical basis."""

    static: Array
    temporal: Array
    errors: int


Static = Maps | Judgement
"""The maps, or why they are not compared."""


def compared(code: Code, noise: Noise) -> Static:
    noise = flags_as_levels(noise) if noise.is_heralded else noise
    if code.checks or (words := code.codewords) is None:
        return not_applicable("the code has a check, or no single code space")
    if np.max(noise.dims) > _MAX_DIM:
        return out_of_scope(f"the system has dimension {np.max(noise.dims)}")
    errors = np.concatenate([weight**0.5 * round_.kraus() for weight, (round_,) in noise.chains])
    projector = words @ dagger(words)
    values, vectors = np.linalg.eigh((errors @ projector @ dagger(errors)).sum(axis=0))
    if np.any((values > _KERNEL) & (values < _SUPPORT)):
        return undecided("E(Π) has an eigenvalue too small to invert accurately")
    support, values = vectors[:, values > _KERNEL], values[values > _KERNEL]
    static = projector @ dagger(errors) @ (support / np.sqrt(values) @ dagger(support))
    temporal = recovery.petz(code, noise).instrument()[0] @ support @ dagger(support)
    count = np.linalg.matrix_rank((errors @ words).reshape(len(errors), -1), 1e-7)
    return Maps(to_choi(dagger(words) @ static), to_choi(temporal), int(count))


def random_case(source: Source, settings: Settings) -> Case[Static]:
    """A random code space, under two or three times as many errors as a random noise has."""
    source.make_generic()
    dim = source.size(settings.dim, 2, 8)
    code = Code(Step(source.isometry(dim, source.size(None, 2, min(dim, 3)))))
    dims, lossy = [(dim, source.size(settings.dim, 2, 8))], source.flag()
    weights = source.rng.dirichlet(np.full(source.size(None, 2, 3), 4.0))
    noise = Noise.mixture([(weight, random_noise(source, dims, lossy)) for weight in weights])
    return Case(compared(code, noise), f"{code} under {noise}", pair=(code, noise))


def given_case(problem: "Problem") -> list[Case[Static]]:
    code = required_code(problem)
    return [Case(compared(code, problem.noise), "this problem", pair=(code, problem.noise))]


def exact_cases() -> list[Case[Static]]:
    checked = repetition().pair
    static = replace(checked, checks=(), rounds=checked.rounds[:1])
    named = [("the repetition code, one bit flipping", static), damped()[:2], tilted()[:2]]
    return [_exact_case(name, pair.at(SAMPLE[GAMMA])) for name, pair in named]


def _exact_case(name: str, pair: ExactPair) -> Case[Static]:
    (errors,), words = pair.rounds, pair.encoder
    projector = words * words.H
    output = sum((error * projector * error.H for error in errors), sp.zeros(errors[0].rows))
    inverse_root = matrices.on_support(lambda value: 1 / sp.sqrt(value), output.expand())
    static = [words.H * projector * error.H * inverse_root for error in errors]
    maps = (np.array(analysis.choi(each)) for each in (static, analysis.petz(pair.branches()[0])))
    return Case(Maps(next(maps), next(maps), len(errors)), name, True, twin=lambda: compared(*pair.numeric()))
