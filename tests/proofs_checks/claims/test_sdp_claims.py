"""The five claims about the SDP of a step: their verdicts, and a planted fault that changes each."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import aqec_verify as av
from aqec_verify.solvers import general
from aqec_verify.strategies.source import Source
from proofs_checks.cases.steps import cases, crosschecks, faces, flat, floating, whole
from proofs_checks.cases.steps.examples import exact_cases
from proofs_checks.cases.steps.program import Program
from proofs_checks.cases.steps.twins import float_twins
from proofs_checks.claims import (
    error_bound,
    nondegeneracy,
    optimality,
    robustness,
    strong_duality,
    uniqueness,
)
from proofs_checks.harness.runner import check_claim
from proofs_checks.harness.settings import Settings

VERDICTS = {
    "strong-duality": ["holds", "refuted", *["holds"] * 4],
    "optimality": ["refuted", "holds", "refuted", "holds"],
    "error-bound": ["holds", "holds", "refuted", "holds", "holds"],
    "nondegeneracy": ["refuted", "holds"],
    "uniqueness": ["refuted", "refuted", "holds", "holds", "holds"],
    "robustness": ["refuted", "holds", "holds"],
}
DEPHASED = av.noises.dephasing(n=1, gamma=1)
TURN = av.Step(np.array([[3, 4j], [4j, 3]]) / 5)


def program(noise=None, index=1):
    """A new program each time, so that nothing that a fault computed is kept."""
    noise = noise or av.noises.local_damping(n=1, gamma="1/3")
    encoder = TURN if noise is not DEPHASED else av.codes.bare().encoder
    (case,) = cases.cases_of(av.Code(encoder, [], encoder), noise, "a qubit", index)
    return case.data


def with_examine(monkeypatch, **changes):
    honest = floating.examine
    monkeypatch.setattr(floating, "examine", lambda *arguments: replace(honest(*arguments), **changes))


@pytest.mark.parametrize("name", VERDICTS)
def test_verdicts_and_that_counterexamples_are_exact_and_reproduce(name, tmp_path):
    result = check_claim(name, Settings(examples=6))
    assert [each.verdict for each in result.statements] == VERDICTS[name]
    assert all(each.as_documented for each in result.statements)
    if name == "uniqueness":
        manual = (Path(__file__).parents[3] / "docs" / "sdp-claims.md").read_text(encoding="utf-8")
        assert all(f"| `{code}` | {' | '.join(row)} |" in manual for code, *row in result.tables[0].rows)
    if name == "robustness":
        assert all(abs(float(each) - 0.5) < 2e-4 for row in result.tables[0].rows for each in row[2:])
    for number, statement in enumerate(result.statements):
        if statement.verdict == "refuted":
            assert statement.counterexample.exact
            path = tmp_path / "counterexample.json"
            path.write_text(json.dumps(statement.counterexample.problem))
            again = check_claim(name, Settings(problem=av.load(path)))
            assert again.statements[number].verdict == "refuted"


@pytest.mark.parametrize("name", VERDICTS)
def test_a_problem_with_a_unique_optimum_and_one_with_no_code(name):
    noise = av.noises.local_damping(n=1, gamma="1/3", checks=1)
    problem = av.Problem(code=av.codes.bare().with_check(av.idle(2)), noise=noise)
    result = check_claim(name, Settings(problem=problem))
    assert all(each.as_documented for each in result.statements)
    if name in ("nondegeneracy", "uniqueness"):
        assert {each.verdict for each in result.statements if each.applies} == {"holds"}
    empty = check_claim(name, Settings(problem=av.Problem(code=None, noise=noise)))
    assert not any(each.applies for each in empty.statements)


@pytest.mark.parametrize("group", [exact_cases, cases.damping_cases])
def test_the_cases_cover_every_kind_of_step(group):
    kinds = {case.name.split(" of ")[0] for case in group()}
    assert kinds == {"the encoder", "check 1", "check 2", "the decoder"}
    assert any(case.data.outcomes > 1 for case in group())


def test_the_counterexamples_have_their_stated_numbers():
    noiseless, _, dephased, *_ = (case.data for case in exact_cases())
    assert "value 1/4" in optimality.characterises(optimality.with_dual_optimum, noiseless).detail
    assert "value 0 " in optimality.characterises(optimality.with_closed_form, noiseless).detail
    assert sp.Matrix(dephased.optimum.y) == sp.eye(2) / 4
    assert noiseless.exponent(noiseless.square_distance)[0] == sp.Rational(1, 2)
    assert noiseless.exponent(noiseless.square_distance)[1].endswith("ε ∼ θ² and ‖X − X*‖² ∼ 8θ²")


def test_an_exact_step_that_is_not_optimal_proves_nothing():
    honest = exact_cases()[0].data
    wrong = replace(honest, given=dict(honest.rivals())["the optimum followed by a bit flip"])
    assert strong_duality.no_gap(wrong).verdict == "refuted"
    with pytest.raises(av.SolverError, match="not proved optimal"):
        wrong.loss(wrong.given)


def test_a_dual_without_its_imaginary_part_is_caught(monkeypatch):
    assert strong_duality.no_gap(program(index=0)).verdict == "holds"
    honest = floating.solve_picos

    def real_dual(*arguments, **options):
        found = honest(*arguments, **options)
        return replace(found, y=found.y.real)

    monkeypatch.setattr(floating, "solve_picos", real_dual)
    assert strong_duality.no_gap(program(index=0)).verdict == "refuted"


def test_the_proofs_own_interior_point_is_caught(monkeypatch):
    monkeypatch.setattr(Program, "mixed", np.eye(4)[None])
    assert strong_duality.slater_points_are_feasible(program()).verdict == "refuted"


def test_a_solvers_failure_is_inconclusive(monkeypatch):
    monkeypatch.setitem(general._MAX_ITERATIONS, "picos", 1)
    problem = av.Problem(code=av.codes.bare(), noise=av.noises.local_damping(n=1, gamma="1/3"))
    statement = check_claim("strong-duality", Settings(problem=problem)).statements[0]
    assert statement.verdict == "inconclusive"
    assert "PICOS" in statement.rests_on


def test_a_conjugated_multiplier_is_caught(monkeypatch):
    def verdict():
        return optimality.characterises(optimality.dual_feasible, program(index=0)).verdict

    assert verdict() == "holds"
    honest = Program.multiplier
    monkeypatch.setattr(Program, "multiplier", lambda self, x: honest(self, x).conj())
    assert verdict() == "refuted"


@pytest.mark.parametrize("condition", [optimality.with_dual_optimum, optimality.with_closed_form])
def test_the_printed_conditions_fail_only_on_steps_that_are_not_optimal(monkeypatch, condition):
    noiseless = av.Noise.from_kraus([np.eye(2)])
    assert optimality.characterises(condition, program(noiseless)).verdict == "refuted"
    monkeypatch.setattr(floating.FloatProgram, "rivals", lambda self: [("X*", self.optimum.x)])
    assert optimality.characterises(condition, program(noiseless)).verdict == "holds"


def test_a_degenerate_step_passed_as_nondegenerate_is_caught(monkeypatch):
    predicates = [
        nondegeneracy.sigma_decides,
        uniqueness.unique_if_nondegenerate,
        robustness.within_root_of_loss,
    ]
    assert "refuted" not in [each(program(DEPHASED)).verdict for each in predicates]
    with_examine(monkeypatch, nondegenerate=True, sigma=0.5, robustness=10.0, second=None)
    assert [each(program(DEPHASED)).verdict for each in predicates] == ["refuted"] * 3


def test_a_nondegenerate_step_passed_as_degenerate_is_caught(monkeypatch):
    with_examine(monkeypatch, nondegenerate=False, sigma=0.0)
    assert nondegeneracy.sigma_decides(program()).verdict == "refuted"
    assert uniqueness.repeated_if_degenerate(program()).verdict == "refuted"
    assert nondegeneracy.nondegenerate(program()).verdict == "inconclusive"


def test_a_second_optimum_that_is_worse_refutes_nothing(monkeypatch):
    with_examine(monkeypatch, second=program().mixed)
    assert uniqueness.step_unique(program()).verdict == "inconclusive"


def test_a_twin_refutes_only_if_both_codes_are_optimal():
    code = av.Code(TURN, [], av.Step(TURN.kraus.conj()))
    twins = float_twins(code, av.Noise.from_kraus([np.eye(2)])).data
    assert uniqueness.code_unique(twins).verdict == "refuted"
    assert uniqueness.code_unique(twins._replace(twin_fidelity=0.9)).verdict == "inconclusive"
    assert not uniqueness.code_unique(float_twins(code, DEPHASED).data).applies


def test_too_small_a_constant_is_caught(monkeypatch):
    with_examine(monkeypatch, least_slack=100.0)
    assert robustness.within_root_of_loss(program()).verdict == "refuted"


def test_the_exponent_is_measured(monkeypatch):
    step = program()
    assert step.exponent(step.square_distance)[0] == pytest.approx(0.5, abs=1e-3)

    def toward_noise(self, share):
        return (1 - share) * self.optimum.x + share * self.mixed

    # Along a straight line the distance is proportional to ε.
    monkeypatch.setattr(floating.FloatProgram, "path", toward_noise)
    assert robustness.linear_in_loss(program()).verdict == "holds"
    assert robustness.root_is_sharp(program()).verdict == "refuted"


def test_a_unique_optimum_of_degree_two_has_the_exponent_one_quarter():
    """Turning |1⟩ into |2⟩ gives F = (1 + cos θ)²/8 + sin²θ/4, which is 1/2 − (1 − cos θ)²/8."""
    step = flat.exact_case().data
    reduction = faces.optimal_set(step)
    assert (reduction.degree, faces.feasible_set(step).degree) == (2, 0)
    assert sp.Matrix(reduction.face[0]) == sp.Matrix(step.given[0]) / 2
    exponent, how = step.exponent(faces.square_distance(step, reduction))
    assert (exponent, how.endswith("ε ∼ θ⁴/32 and ‖X − X*‖² ∼ 4θ²")) == (sp.Rational(1, 4), True)


def test_a_wrong_singularity_degree_is_caught(monkeypatch):
    def shifted(name, by):
        honest = getattr(faces, name)
        monkeypatch.setattr(faces, name, lambda p: honest(p)._replace(degree=honest(p).degree + by))

    shifted("optimal_set", -1)
    shifted("feasible_set", 1)
    assert error_bound.bound_with_optimal_set(flat.exact_case().twin()).verdict == "refuted"
    for each in (
        error_bound.feasible_set_is_regular,
        error_bound.degree_one_if_complementary,
        error_bound.bound_is_attained,
    ):
        assert each(program()).verdict == "refuted"


def test_a_diagnosis_with_the_wrong_gap_is_caught(monkeypatch):
    case = whole.family(cases.generic)(Source.seeded(0), Settings()).data
    assert crosschecks.diagnosis_is_true(case).verdict == "holds"
    (honest,) = av.diagnose(case.code, case.noise, steps=[case.place])
    monkeypatch.setattr(crosschecks, "diagnose", lambda *_, **__: [replace(honest, gap=honest.gap / 2)])
    assert crosschecks.diagnosis_is_true(case).verdict == "refuted"
    assert crosschecks.bounds_are_attained(case).verdict == "refuted"


def test_an_energy_bound_that_is_not_kept_is_caught(monkeypatch):
    case, honest = crosschecks.random_bounded(Source.seeded(0), Settings()).data, crosschecks.bounded_step
    assert crosschecks.no_gap_under_an_energy_bound(case).verdict == "holds"
    monkeypatch.setattr(
        crosschecks, "bounded_step", lambda *given: honest(*given[:3], given[3] + 0.1, given[4])
    )
    assert crosschecks.no_gap_under_an_energy_bound(case).verdict == "refuted"


def test_steps_that_are_too_slow_are_named(monkeypatch):
    monkeypatch.setattr(cases, "_MAX_JUDGED", 1)
    monkeypatch.setattr(cases, "_MAX_POSED", 100)
    noise = av.noises.local_damping(n=1, gamma="1/3", checks=1)
    problem = av.Problem(code=av.codes.bare().with_check(av.measure("Z")), noise=noise)
    result = check_claim("optimality", Settings(problem=problem))
    assert result.tables[0].title.endswith("check 1; decoder, in the 1 least likely of 2 memory states.")
    assert result.statements[-1].cases == 2
    assert "checks of the random codes" in cases.left_out(Settings(n=4))[0].title
    assert not cases.left_out(Settings(n=3))
