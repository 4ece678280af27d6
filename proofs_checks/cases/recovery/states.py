"""Pairs of states, for the inequality between fidelity and relative entropy that Theorem 5 rests on."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis import entropy
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import branches
from aqec_verify.model.linalg import compressed, dagger
from aqec_verify.strategies.source import Source
from proofs_checks.cases.exact.matrices import on_support, spectrum
from proofs_checks.cases.recovery.families import nearly_correctable
from proofs_checks.harness.evidence import Case, required_code
from proofs_checks.harness.judgement import Value, rounded
from proofs_checks.harness.numbers import Matrix
from proofs_checks.harness.settings import Settings

if TYPE_CHECKING:
    from aqec_verify.formats.problems.problem import Problem

_MAX_ROWS = 1024


class States(NamedTuple):
    """‖√ρ √σ‖₁, and S(ρ ‖ σ) in nats. For ρ_RE and its marginals, `information` is the library's I(R : E)."""

    fidelity: Value
    divergence: Value
    information: float | None = None


def measures(rho: Array, sigma: Array) -> States:
    """For a σ whose support contains that of ρ."""
    (p, u), (q, v) = (np.linalg.eigh(each) for each in (rho, sigma))
    p, q, overlaps = np.maximum(p, 1e-300), np.maximum(q, 1e-300), dagger(u) @ v
    divergence = p @ np.log(p) - p @ np.abs(overlaps) ** 2 @ np.log(q)
    fidelity = np.linalg.norm(np.sqrt(p)[:, None] * overlaps * np.sqrt(q), "nuc")
    return States(float(fidelity), max(float(divergence), 0.0))


def mixed_in(source: Source, settings: Settings) -> Case[States]:
    """σ is ρ with another state mixed in, at a weight from 1e-4 to 3/5."""
    dim, weight = source.size(settings.dim, 2, 8), 0.6 * 6000 ** -source.rng.random()
    rho, other = source.state(dim), source.state(dim, dim)
    return Case(measures(rho, (1 - weight) * rho + weight * other), f"two states of dimension {dim}")


def from_a_code(source: Source, settings: Settings) -> Case[States]:
    (case,) = _with_marginals(*nearly_correctable(source, settings.request(several=True)))
    return case


def given_case(problem: "Problem") -> list[Case[States]]:
    return _with_marginals(required_code(problem), problem.noise)


def exact_cases() -> list[Case[States]]:
    turned, sigma = sp.Matrix([[9, 12 * sp.I], [-12 * sp.I, 16]]) / 25, sp.diag(9, 16) / 25
    return [
        _exact_case("a pure state and a mixed one", turned, sigma),
        _exact_case("two states that commute", sp.eye(2) / 2, sigma),
    ]


def _with_marginals(code: Code, noise: Noise) -> list[Case[States]]:
    """ρ_RE and ρ_R ⊗ ρ_E in the likeliest memory state, unless there is none or they are too large."""
    memory = branches(code, noise)
    outcome = max(entropy.entropies_of(memory).outcomes, key=lambda each: each.probability, default=None)
    if outcome is None:
        return []
    operators = compressed(memory[outcome.outcome].operators)
    rows = len(operators) * code.logical_dim
    if rows > _MAX_ROWS:
        return []
    joint = np.einsum("eai,faj->eifj", operators, operators.conj(), optimize=True)
    joint /= np.einsum("eiei", joint)
    product = np.kron(np.einsum("eifi->ef", joint), np.einsum("eiej->ij", joint))
    states = measures(joint.reshape(rows, rows), product)._replace(information=outcome.mutual_information)
    return [Case(states, f"the likeliest memory state of {code} under {noise}", pair=(code, noise))]


def _exact_case(name: str, rho: Matrix, sigma: Matrix) -> Case[States]:
    root = on_support(sp.sqrt, rho)
    fidelity = sum(map(sp.sqrt, spectrum((root * sigma * root).expand())))
    divergence = (rho * (on_support(sp.log, rho) - on_support(sp.log, sigma))).trace().expand()
    return Case(States(fidelity, divergence), name, True, twin=lambda: measures(rounded(rho), rounded(sigma)))
