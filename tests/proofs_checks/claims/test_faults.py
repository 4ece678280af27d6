"""Each test plants a fault in the library, and sees a verdict change."""

from dataclasses import replace

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify import strategies
from aqec_verify.analysis import entropy, knill_laflamme, recovery
from aqec_verify.formats.problems.problem import from_dict
from aqec_verify.solvers import decoder
from proofs_checks.claims import objective, self_similarity
from proofs_checks.harness import sampling
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.runner import load_claim


@pytest.fixture
def refutes(monkeypatch):
    """The counterexample that random cases give for a statement that is documented to hold."""

    def run(name, index, shrink=0):
        monkeypatch.setattr(sampling, "_SHRINK_CASES", shrink)
        statement = load_claim(name).statements[index]
        assert statement.expected == "holds"
        finding = replace(statement.evidence, fixed=tuple).find(Settings(), lambda _: None)
        assert finding.verdict == "refuted"
        return finding.counterexample

    return run


def alter(monkeypatch, module, name, change):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **options: change(original(*args, **options)))


def test_a_dropped_conjugate_in_petz(monkeypatch, refutes):
    alter(monkeypatch, recovery, "petz_kraus", np.conj)
    refutes("petz", 1)
    refutes("fidelity-bound", 2)
    problem = from_dict(refutes("petz", 0, shrink=100).problem)
    assert (problem.code.logical_dim, problem.code.checks) == (2, ())
    assert np.max(problem.noise.dims) <= 3


def test_a_decoder_that_ignores_the_memory(monkeypatch, refutes):
    alter(monkeypatch, recovery, "petz", lambda step: av.Step(step.kraus[[0] * step.memory_in]))
    assert from_dict(refutes("petz", 0).problem).code.memory > 1


def test_an_uncorrectable_code_passed_as_correctable(monkeypatch, refutes):
    monkeypatch.setattr(strategies, "correctable_pairs", strategies.uncorrectable_pairs)
    assert "built to be correctable" in refutes("knill-laflamme", 0).failure
    refutes("petz", 0)


def test_a_condition_that_skips_pairs_of_different_errors(monkeypatch, refutes):
    alter(monkeypatch, knill_laflamme, "_violations", lambda table: np.diag(np.diag(table)))
    refutes("knill-laflamme", 0)


def test_a_best_decoder_that_falls_short(monkeypatch, refutes):
    alter(monkeypatch, decoder, "best_fidelity_of", lambda found: (0.99 * found[0], found[1]))
    refutes("knill-laflamme", 0)
    refutes("petz", 1)


def test_a_best_decoder_that_has_not_converged_decides_nothing(monkeypatch):
    alter(monkeypatch, decoder, "best_fidelity_of", lambda found: (found[0], 1e-3))
    evidence = load_claim("knill-laflamme").statements[0].evidence
    assert evidence.find(Settings(examples=5), lambda _: None).verdict == "inconclusive"


def test_the_mutual_information_in_place_of_the_deficit(monkeypatch, refutes):
    def printed(found):
        outcomes = tuple(replace(each, deficit=each.mutual_information) for each in found.outcomes)
        return replace(found, outcomes=outcomes)

    alter(monkeypatch, entropy, "entropies_of", printed)
    refutes("entropic-condition", 1)
    refutes("fidelity-bound", 2)


def test_a_dropped_conjugate_in_uhlmanns_decoder(monkeypatch, refutes):
    alter(monkeypatch, recovery, "_uhlmann_kraus", np.conj)
    refutes("fidelity-bound", 1)


def test_a_transposed_comb(monkeypatch, refutes):
    alter(monkeypatch, objective, "to_comb", np.transpose)
    refutes("objective", 0)


def test_a_transposed_state(monkeypatch, refutes):
    monkeypatch.setattr(
        objective, "fidelity", lambda code, noise, state: av.fidelity(code, noise, state=state.T)
    )
    refutes("objective", 0)
    refutes("objective", 1)


def test_rounds_of_equal_strength_are_refuted_exactly_and_on_samples(monkeypatch, refutes):
    from aqec_verify.catalog import noises
    from proofs_checks.harness.numbers import GAMMA

    halves = self_similarity.Split([self_similarity.damping(GAMMA / 2)] * 2, GAMMA)
    assert self_similarity.composes(halves).verdict == "refuted"
    alter(monkeypatch, noises, "_parameters", lambda found: (found[0], found[1][:1] * len(found[1])))
    refutes("self-similarity", 1)
