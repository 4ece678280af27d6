"""Each test plants a fault in the library, and sees a verdict change."""

from dataclasses import replace

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.analysis import entropy, knill_laflamme, recovery
from aqec_verify.formats.problems.problem import from_dict
from aqec_verify.model import Chain
from aqec_verify.model.rows import in_states
from aqec_verify.solvers import decoder
from aqec_verify.strategies import kinds
from aqec_verify.strategies.families import subsystem
from proofs_checks.cases.recovery import families
from proofs_checks.cases.steps import algorithms, cases, posed
from proofs_checks.claims import objective, self_similarity, strong_duality
from proofs_checks.harness import shrinking
from proofs_checks.harness.runner import load_claim
from proofs_checks.harness.settings import Settings


@pytest.fixture
def refutes(monkeypatch):
    """The counterexample that random cases give for a statement that is documented to hold."""

    def run(name, index, shrink=0, examples=24, **changes):
        monkeypatch.setattr(shrinking, "_SHRINK_CASES", shrink)
        statement = load_claim(name).statements[index]
        assert statement.expected == "holds"
        finding = replace(statement.evidence, fixed=tuple, **changes).find(Settings(examples=examples))
        assert finding.verdict == "refuted"
        return finding.counterexample

    return run


def alter(monkeypatch, module, name, change):
    original = getattr(module, name)
    monkeypatch.setattr(module, name, lambda *args, **options: change(original(*args, **options)))


def test_a_dropped_conjugate_in_petz(monkeypatch, refutes):
    alter(monkeypatch, recovery, "petz_kraus", np.conj)
    refutes("petz", 1)
    refutes("petz", 2)
    refutes("fidelity-bound", 1)
    problem = from_dict(refutes("petz", 0, shrink=60).problem)
    assert (problem.code.logical_dim, problem.code.checks) == (2, ())
    assert np.max(problem.noise.dims) <= 4


def test_a_decoder_that_ignores_the_memory(monkeypatch, refutes):
    alter(monkeypatch, recovery, "decoder_from", lambda step: in_states(step, [0] * step.memory_in))
    assert from_dict(refutes("petz", 0).problem).code.memory > 1


def test_an_uncorrectable_code_passed_as_correctable(refutes):
    mislabelled = [families.family(kinds.uncorrectable, True)]
    assert "built to be correctable" in refutes("knill-laflamme", 0, random=mislabelled).failure
    refutes("petz", 0, random=mislabelled)


def test_a_condition_that_skips_pairs_of_different_errors(monkeypatch, refutes):
    alter(monkeypatch, knill_laflamme, "_violations", lambda table: np.diag(np.diag(table)))
    refutes("knill-laflamme", 0)


def test_a_best_decoder_that_falls_short(monkeypatch, refutes):
    alter(monkeypatch, decoder, "best_fidelity_of", lambda found: (0.99 * found[0], found[1]))
    refutes("knill-laflamme", 0)
    refutes("petz", 3)


def test_a_best_decoder_that_has_not_converged_decides_nothing(monkeypatch):
    alter(monkeypatch, decoder, "best_fidelity_of", lambda found: (found[0], 1e-3))
    evidence = load_claim("knill-laflamme").statements[0].evidence
    assert evidence.find(Settings(examples=5)).verdict == "inconclusive"


def test_the_mutual_information_in_place_of_the_deficit(monkeypatch, refutes):
    def peeking(source, request):
        return subsystem(source, replace(request, checks=1, outcomes=2, lossy=False), peek=1)[:2]

    def printed(found):
        outcomes = tuple(replace(each, deficit=each.mutual_information) for each in found.outcomes)
        return replace(found, outcomes=outcomes)

    alter(monkeypatch, entropy, "entropies_of", printed)
    refutes("entropic-condition", 1, random=[families.family(peeking)])
    refutes("entropic-condition", 2, random=[families.family(peeking)])


def test_a_dropped_conjugate_in_uhlmanns_decoder(monkeypatch, refutes):
    alter(monkeypatch, recovery, "_uhlmann_kraus", np.conj)
    refutes("fidelity-bound", 2)


def test_a_deficit_ten_times_too_large(monkeypatch, refutes):
    def tenfold(found):
        outcomes = tuple(replace(each, deficit=10 * each.deficit) for each in found.outcomes)
        bound = sum(each.probability * 2**-each.deficit for each in outcomes)
        return replace(found, outcomes=outcomes, deficit=10 * found.deficit, fidelity_bound=bound)

    alter(monkeypatch, entropy, "entropies_of", tenfold)
    refutes("entropic-condition", 1)
    refutes("fidelity-bound", 5)
    exact_alone = replace(load_claim("entropic-condition").statements[2].evidence, random=())
    assert "disagree" in exact_alone.find(Settings()).rests_on


def test_the_wrong_sign_in_the_exponent_of_the_bound(monkeypatch, refutes):
    def growing(found):
        return replace(
            found, fidelity_bound=sum(each.probability * 2**each.deficit for each in found.outcomes)
        )

    alter(monkeypatch, entropy, "entropies_of", growing)
    refutes("fidelity-bound", 4)
    refutes("fidelity-bound", 5)


def test_mutual_information_in_nats(monkeypatch, refutes):
    def nats(found):
        scaled = (
            replace(each, mutual_information=each.mutual_information * np.log(2)) for each in found.outcomes
        )
        return replace(found, outcomes=tuple(scaled))

    alter(monkeypatch, entropy, "entropies_of", nats)
    refutes("fidelity-bound", 3)


def test_a_dropped_conjugate_in_w(monkeypatch, refutes):
    for module in (strong_duality, posed):
        alter(
            monkeypatch,
            module,
            "step_problems",
            lambda found: [replace(p, weights=p.weights.conj()) for p in found],
        )
    refutes("strong-duality", 3)
    for index in (1, 2, 5, 9):
        refutes("algorithms", index, examples=4)


def test_a_sweep_that_solves_the_transposed_problem(monkeypatch, refutes):
    alter(monkeypatch, algorithms, "general", lambda found: [each.conj() for each in found])
    refutes("algorithms", 6)


def test_a_w_that_is_a_tenth_too_large(monkeypatch, refutes):
    alter(
        monkeypatch,
        cases,
        "step_problems",
        lambda found: [replace(p, weights=1.1 * p.weights) for p in found],
    )
    refutes("strong-duality", 2)


def test_a_catalogue_with_other_damping(monkeypatch, refutes):
    honest = av.noises.weight_damping
    monkeypatch.setattr(av.noises, "weight_damping", lambda n, k, **rest: honest(n=n, k=k - 1, **rest))
    refutes("noise-models", 3)
    refutes("noise-models", 4)
    monkeypatch.setattr(av.noises, "local_damping", honest)
    refutes("noise-models", 1)


def test_a_transposed_comb(monkeypatch, refutes):
    alter(monkeypatch, objective, "to_comb", np.transpose)
    refutes("objective", 0)
    refutes("objective", 2)


def test_a_transposed_state(monkeypatch, refutes):
    monkeypatch.setattr(
        objective, "fidelity", lambda code, noise, state: av.fidelity(code, noise, state=state.T)
    )
    refutes("objective", 0)
    refutes("objective", 1)


def test_rounds_of_equal_strength_are_refuted_exactly_and_on_samples(monkeypatch, refutes):
    from proofs_checks.harness.numbers import GAMMA

    def equal_rounds(gamma, checks, **sizes):
        noise = av.noises.local_damping(gamma=gamma, checks=checks, **sizes)
        ((weight, rounds),) = noise.chains
        return replace(noise, chains=(Chain(weight, rounds[:1] * len(rounds)),))

    halves = self_similarity.Split([self_similarity.damping(GAMMA / 2)] * 2, GAMMA)
    assert self_similarity.composes(halves).verdict == "refuted"
    monkeypatch.setattr(self_similarity, "local_damping", equal_rounds)
    refutes("self-similarity", 1)
