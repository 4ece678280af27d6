"""Claims on the user's own problem: what is judged, and how it is told."""

import numpy as np
import pytest

import aqec_verify as av
from proofs_checks.cases.steps import cases
from proofs_checks.cases.steps.tables import uniqueness_table
from proofs_checks.claims import optimality, strong_duality, uniqueness
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim, claim_names
from proofs_checks.harness.settings import Settings
from proofs_checks.output import terminal


def measured_qubit(checks):
    code = av.codes.bare()
    for _ in range(checks):
        code = code.with_check(av.measure("X"))
    return av.Problem(code=code, noise=av.noises.local_damping(n=1, gamma="1/3", checks=checks))


def test_noise_without_a_code_is_no_error_for_any_claim():
    settings = Settings(problem=av.Problem(code=None, noise=av.noises.local_damping(n=1, gamma="1/3")))
    results = {name: check_claim(name, settings) for name in claim_names()}
    assert exit_status(results.values()) == 0
    assert [name for name in results if results[name].statements[-1].applies] == ["self-similarity"]
    for name in ("petz", "objective", "uniqueness"):
        assert "no [code] table" in results[name].statements[0].rests_on


def test_a_shortfall_is_told_as_a_fidelity():
    problem = av.Problem(code=av.codes.bare(), noise=av.Noise.from_kraus([np.eye(2)]))
    encoder, _ = cases.problem_cases(problem)
    assert "X is 0.75 short" in optimality.characterises(optimality.with_dual_optimum, encoder.data).detail


def test_the_table_of_steps_agrees_with_diagnose():
    measured = measured_qubit(1)
    idle = av.Step(np.broadcast_to(np.eye(2), (2, 1, 1, 2, 2)))
    problem = av.Problem(code=measured.code.with_decoder(idle), noise=measured.noise)
    (table,) = uniqueness_table(Settings(problem=problem))
    for (name, word, gain), found in zip(table.rows, av.diagnose(problem.code, problem.noise), strict=True):
        assert (name, word == "unique") == (found.name, found.unique)
        assert float(gain) == pytest.approx(found.gap, rel=0.05, abs=1e-12)
    assert float(table.rows[1][2]) > 0.1


def test_a_step_that_was_judged_in_part_is_not_called_unique(monkeypatch):
    def decoder_row():
        return uniqueness_table(Settings(problem=av.Problem(code=code, noise=noise)))[0].rows[-1]

    coin = av.Step([[[[0.6, 0], [0, 0.6]]], [[[0.8, 0], [0, 0.8]]]])
    code, noise = av.codes.bare().with_check(coin), measured_qubit(1).noise
    assert decoder_row()[1] == "unique"
    cases._selections.cache_clear()
    monkeypatch.setattr(cases, "_MAX_JUDGED", 1)
    assert decoder_row() == ("decoder", "inconclusive", "not known")


def test_the_checks_share_one_budget(monkeypatch):
    def judged(checks):
        return len(cases.problem_steps(measured_qubit(checks))[2].cases)

    monkeypatch.setattr(cases, "_MAX_JUDGED", 2.5e6)
    assert (judged(2), judged(6)) == (2, 1)


def test_general_solvers_take_the_likeliest_states_and_the_output_says_so():
    many = Settings(problem=measured_qubit(4))
    decoder = cases.problem_steps(many.problem)[-1].cases
    assert [len(list(decoder[rank].data.solutions())) for rank in (7, 8)] == [3, 1]
    assert "8 likeliest" in strong_duality.remark(many).title
    assert "likeliest" not in strong_duality.remark(Settings()).title


def test_a_step_too_large_to_solve_is_left_out_and_the_summary_names_it_once(monkeypatch):
    monkeypatch.setattr(cases, "MAX_WORK", 0)
    settings = Settings(problem=measured_qubit(0))
    results = [check_claim(name, settings) for name in ("optimality", "robustness")]
    assert exit_status(results) == 0
    assert terminal.summary_text(results).count("too slow: encoder; decoder.") == 1


def test_a_loss_below_rounding_error_is_no_second_optimum():
    """Dephasing that is almost complete: the identity is the only best decoder, by 2e-13."""
    chance = 0.5 - 1e-13
    noise = av.Noise.from_kraus([[np.eye(2) * (1 - chance) ** 0.5, np.diag([1, -1]) * chance**0.5]])
    _, decoder = cases.problem_cases(av.Problem(code=av.codes.bare(), noise=noise))
    assert uniqueness.step_unique(decoder.data).verdict == "inconclusive"
