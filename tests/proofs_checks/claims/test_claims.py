"""The claims about recovery, run as `verify-theorem` runs them, on fewer cases."""

import numpy as np
import pytest

import aqec_verify as av
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim, claim_names
from proofs_checks.harness.settings import Settings

VERDICTS = {
    "knill-laflamme": ["holds"],
    "petz": ["holds"] * 4,
    "entropic-condition": ["refuted", "holds", "holds"],
    "fidelity-bound": ["refuted", *["holds"] * 5],
    "objective": ["holds"] * 3,
    "self-similarity": ["holds", "holds"],
    "noise-models": ["refuted", "holds", "refuted", "holds", "holds", "refuted"],
    "algorithms": [
        *("refuted", "holds", "holds"),
        *("refuted", "refuted", "holds", "holds"),
        "refuted",
        "refuted",
        "holds",
    ],
}


@pytest.mark.parametrize("name", VERDICTS)
def test_verdicts(name):
    result = check_claim(name, Settings(examples=12 if name == "algorithms" else 30, seed=1))
    assert [each.verdict for each in result.statements] == VERDICTS[name]
    assert exit_status([result]) == 0
    for statement in result.statements:
        if statement.verdict == "holds":
            assert statement.informative >= max(statement.cases / 2, 6)
        else:
            assert statement.counterexample.exact


def test_one_qubit_has_no_room_for_errors_to_tell_apart():
    theorem = check_claim("petz", Settings(n=1, examples=8)).statements[0]
    assert (theorem.verdict, theorem.cases, theorem.informative) == ("inconclusive", 10, 2)


def test_heralded_noise_contradicts_no_claim():
    kept, lost = [0.8 * np.eye(2)], [[[0.6, 0]], [[0, 0.6]]]
    problem = av.Problem(code=av.codes.bare(), noise=av.Noise.heralded([[kept, lost]]))
    results = {name: check_claim(name, Settings(problem=problem)) for name in claim_names()}
    assert exit_status(results.values()) == 0
    assert "0.73 against 0.73" in results["petz"].statements[-1].rests_on  # 0.64 + 0.36/4
    for name in ("strong-duality", "objective", "algorithms", "error-bound"):
        assert any(each.applies and each.verdict == "holds" for each in results[name].statements)


@pytest.mark.parametrize("name", ["entropic-condition", "fidelity-bound"])
def test_the_counterexample_is_exact_and_is_the_measured_qubit(name):
    from aqec_verify.formats.problems.problem import from_dict

    found = check_claim(name, Settings(examples=1)).statements[0].counterexample
    assert found.exact
    assert "1/2" in found.failure
    problem = from_dict(found.problem)
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(0.5)
    assert [each.mutual_information for each in av.entropies(problem.code, problem.noise).outcomes] == [0, 0]


def test_two_checks_on_four_qubits():
    assert exit_status([check_claim("petz", Settings(n=4, checks=2, outcomes=2, examples=3))]) == 0


def judged(name, code, noise):
    return check_claim(name, Settings(problem=av.Problem(code=code, noise=noise)))


@pytest.mark.parametrize("gamma", ["0", "1e-9", "1/5", "1"])
@pytest.mark.parametrize("name", [name for name in VERDICTS if name != "algorithms"])
def test_no_damping_strength_refutes_a_true_statement(name, gamma):
    code = av.codes.repetition().with_check(av.measure("ZZI"))
    result = judged(name, code, av.noises.weight_damping(n=3, k=2, gamma=gamma, checks=1))
    assert exit_status([result]) in ((0, 3) if gamma == "1e-9" else (0,))


def test_a_problem_outside_the_hypothesis_is_named_as_such():
    result = judged("petz", av.codes.leung(), av.noises.local_damping(n=4, gamma="1/10"))
    theorem, *_, bounds = result.statements
    assert not theorem.applies
    assert "hypothesis does not apply" in theorem.rests_on
    assert "0.982376" in bounds.rests_on
    assert "0.987517" in bounds.rests_on
    assert exit_status([result]) == 0


def test_noise_that_leaves_nothing_contradicts_nothing():
    nothing = av.Noise.from_kraus([[[0, 0], [0, 0]]], lossy=True)
    assert exit_status([judged(name, av.codes.bare(), nothing) for name in VERDICTS]) == 0


def test_two_hundred_rounds_of_damping_compose():
    result = judged("self-similarity", None, av.noises.local_damping(n=1, gamma="1/2", checks=200))
    assert result.statements[1].verdict == "holds"
