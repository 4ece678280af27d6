import copy
import json
from decimal import Decimal
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import whosmat

import aqec_verify as av
from aqec_verify.certificate.ceiling import require_provable_ceiling
from aqec_verify.certificate.write import array_entry
from aqec_verify.checker.document import array
from aqec_verify.formats.problems.problem import from_dict
from aqec_verify.model.linalg import polar
from aqec_verify.optimality.ceiling import require_within_limits

BLOCKS = Path(__file__).parents[1] / "checker" / "data" / "version-2-blocks.json"
ONE_QUBIT = av.noises.local_damping(n=1, gamma="1/2", checks=1)
IDLE = av.codes.bare().with_check(av.Step(np.eye(2)))


def damping(n, k=None, checks=0):
    return av.noises.local_damping(n=n, k=k, gamma="1/2", checks=checks)


def proved(code, noise, result):
    verdict = av.check_certificate(av.certify(code, noise, ceiling=result, quick=True).to_dict())
    assert verdict.valid
    return verdict


@pytest.mark.parametrize(
    ("n", "k", "checks", "outcomes", "value"),
    [
        (1, 1, 0, 1, 0.728553),
        (1, 1, 1, 1, 0.728553),
        (1, 1, 1, 2, 0.734035),
        (2, 1, 0, 1, 0.928410),
        (2, 2, 0, 1, 0.816915),
        (2, 1, 1, 2, 0.943794),
        (3, 3, 0, 1, 0.912806),
        (4, 4, 0, 1, 0.958545),
    ],
)
def test_known_values_of_level_1(n, k, checks, outcomes, value):
    result = av.ceiling(damping(n, k, checks), outcomes=outcomes, level=1, gap=4e-6)
    assert result.value == pytest.approx(value, abs=5e-6)


def test_level_2_is_proved_and_lies_between_the_best_code_and_level_1():
    result = av.ceiling(damping(2))
    verdict = proved(av.Code(av.Step(np.eye(4, 2))), damping(2), result)
    assert result.level == 2
    assert 0.728553 < verdict.lower < verdict.ceiling < 0.7433
    assert not verdict.globally_optimal
    assert "not global optimality: a better code may gain up to 1.5e-02" in str(verdict)


@pytest.mark.parametrize(
    ("noise", "logical", "value"),
    [
        (av.noises.depolarizing(n=1, gamma="1/5"), 2, 1 - 3 / 20),
        (av.noises.depolarizing(n=1, gamma=1), 3, 1 / 9),  # nothing arrives
        (av.noises.dephasing(n=1, gamma=0), 3, (2 / 3) ** 2),  # a qutrit through a perfect qubit
        (av.noises.erasure(n=1, gamma="1/5"), 2, 1 - 3 / 20),
        (av.Noise.from_kraus([np.eye(2) / 2], lossy=True), 2, 1 / 4),
        (av.Noise.from_kraus([np.zeros((2, 2))], lossy=True), 2, 0),
    ],
)
def test_closed_forms(noise, logical, value):
    result = av.ceiling(noise, logical_dim=logical, level=1)
    code = av.Code(av.Step(np.eye(2 * logical, logical).reshape(logical, 2, logical)))
    assert value <= proved(code, noise, result).ceiling < value + 1e-7


@settings(max_examples=8)
@given(st.data(), st.sampled_from([(0, 1, 1), (0, 1, 2), (1, 1, 1), (1, 2, 1)]))
def test_no_code_exceeds_its_proved_ceiling(data, shape):
    checks, outcomes, level = shape
    pairs = av.strategies.random_pairs(dim=2, logical_dim=2, checks=checks, outcomes=outcomes)
    code, noise = data.draw(pairs)
    result = av.ceiling(noise, outcomes=outcomes, level=level, gap=1e-7)
    verdict = proved(code, noise, result)
    assert verdict.ceiling == pytest.approx(result.value, abs=1e-5)
    assert verdict.lower <= verdict.ceiling
    assert av.optimize(noise, outcomes=outcomes, starts=2).fidelity <= verdict.ceiling


@pytest.mark.parametrize("level", [1, 2])
def test_local_unitaries_hide_the_symmetry_but_keep_the_value(level):
    rng = np.random.default_rng(0)
    before, after = (polar(rng.normal(size=(n, n)) + 1j * rng.normal(size=(n, n))) for n in (2, 3))
    kraus = np.eye(3, 2) @ damping(1).chains[0].rounds[0].kraus()
    noise = av.Noise.from_kraus([after @ kraus @ before])
    verdict = proved(av.Code(av.Step(before.conj().T)), noise, av.ceiling(noise, level=level))
    assert verdict.ceiling == pytest.approx((1 + 0.5**0.5) ** 2 / 4, abs=1e-7)
    assert verdict.globally_optimal


def test_memory_provably_helps_one_qubit():
    without = proved(IDLE, ONE_QUBIT, av.ceiling(ONE_QUBIT))
    best = av.optimize(ONE_QUBIT, outcomes=2).code
    with_memory = proved(best, ONE_QUBIT, av.ceiling(ONE_QUBIT, outcomes=2))
    assert with_memory.lower > without.ceiling + 5e-3
    assert "no memory exceeds 0.728553" in str(without)
    assert "globally optimal, to within" in str(with_memory)


def test_a_ceiling_that_is_false_or_does_not_cover_the_code_is_rejected():
    def failures(**change):
        claims = honest["claims"] | {"ceiling": honest["claims"]["ceiling"] | change}
        return " ".join(av.check_certificate(honest | {"claims": claims}).failures)

    honest = av.certify(IDLE, ONE_QUBIT, ceiling=av.ceiling(ONE_QUBIT), quick=True).to_dict()
    claim = honest["claims"]["ceiling"]
    lowered = f"{Decimal(claim['bound']) - Decimal('1e-8')}"
    assert not failures()
    assert "claims.ceiling.bound" in failures(bound=lowered)
    assert "claims.ceiling.bound" in failures(memory=True)  # a code with memory does exceed it
    assert "claims.ceiling.bound" in failures(cuts=claim["cuts"][1:])
    # Subtracting from a dual lowers its trace, and must cost as much in positivity.
    first, *others = claim["cuts"]
    shifted = first | {"dual": array_entry(array(first["dual"], "dual", 2) - 0.01 * np.eye(64))}
    assert "claims.ceiling.bound" in failures(bound=lowered, cuts=[shifted, *others])
    assert "does not cover" in failures(logical_dim=3, bound="1", cuts=[])

    remembering = av.codes.bare().with_check(av.measure("Z"))
    honest = av.certify(remembering, ONE_QUBIT, quick=True).to_dict()
    honest["claims"]["ceiling"] = claim
    assert "no memory, so it does not cover this code" in failures()


def test_the_ceiling_is_the_least_bound_and_a_level_gives_its_own():
    found = [av.ceiling(damping(4), level=level) for level in (None, 0, 1)]
    assert [(each.level, each.method) for each in found] == [*[(0, "extendibility")] * 2, (1, "relaxation")]
    assert [each.value for each in found] == pytest.approx([0.75, 0.75, 0.958545], abs=1e-6)
    assert av.ceiling(damping(1)).level == 1  # 0.7286
    assert av.ceiling(av.noises.oscillator_loss(levels=40, gamma="3/4")).value == 5 / 8
    with pytest.raises(av.InputError, match="does not apply"):
        av.ceiling(damping(4, k=3), level=0)
    with pytest.raises(av.InputError, match="another noise"):
        av.certify(av.codes.leung(), damping(4, k=3), ceiling=found[0])


def test_level_2_on_three_qubits_is_proved_in_blocks():
    noise = av.noises.local_damping(n=3, gamma="1/10")
    result = av.ceiling(noise, level=2, gap=1e-3)
    verdict = proved(av.codes.by_name("dutta-3"), noise, result)
    assert verdict.lower < verdict.ceiling <= result.value + 1e-9 < av.ceiling(noise, level=1).value - 5e-3
    assert verdict.ceiling_from == "level 2 of the relaxation"


@pytest.mark.parametrize(("n", "level", "turned"), [(2, 2, False), (3, 1, False), (2, 1, True)])
def test_permutations_and_blocks_change_nothing(monkeypatch, n, level, turned):
    kraus = damping(1).chains[0].rounds[0].kraus()
    noise = av.noises.each(kraus @ np.array([[0.6, 0.8j], [0.8j, 0.6]]) if turned else kraus, n=n)
    monkeypatch.setattr("aqec_verify.optimality.ceiling.bound._MAX_DENSE", 0)
    verdict = proved(av.Code(av.Step(np.eye(2**n, 2))), noise, av.ceiling(noise, level=level, gap=1e-8))
    monkeypatch.setattr(
        "aqec_verify.optimality.ceiling.relaxation.system_permutations",
        lambda _, dims, __: [np.arange(dim)[None] for dim in dims],
    )
    assert verdict.ceiling == pytest.approx(av.ceiling(noise, level=level, gap=1e-8).value, abs=1e-6)


def test_blocks_prove_nothing_by_a_symmetry_that_is_not_there():
    honest = json.loads(BLOCKS.read_text())
    honest["claims"] |= {"fidelity": {"lower": "0", "upper": "1"}, "steps": [None, None]}
    for block in honest["claims"]["ceiling"]["cuts"][0]["blocks"]:  # V X V† does not see a phase of V
        block["logical"] = array_entry(1j * array(block["logical"], "logical", 3))
    assert av.check_certificate(honest).ceiling == pytest.approx(0.816915, abs=1e-6)

    def rejected(change):
        document = copy.deepcopy(honest)
        change(document, max(document["claims"]["ceiling"]["cuts"][0]["blocks"], key=lambda b: len(str(b))))
        return "claims.ceiling.bound" in av.check_certificate(document).failures[0]

    def lower_every_block(document, _):
        for block in (each for cut in document["claims"]["ceiling"]["cuts"] for each in cut["blocks"]):
            dual = array(block["dual"], "dual", 2)
            block["dual"] = array_entry(dual - 1e-3 * np.eye(len(dual)))
        document["claims"]["ceiling"]["bound"] = "0.8169"

    assert rejected(lambda document, _: document["noise"].update(gamma=["1/2", "0.4999"]))
    assert rejected(lambda _, block: block["states"][0].reverse())
    assert rejected(lower_every_block)


def test_blocks_that_would_fill_too_many_entries_are_refused(monkeypatch):
    monkeypatch.setattr("aqec_verify.checker.proofs.sparse.MAX_MATRIX", 100)
    with pytest.raises(av.MalformedCertificate, match="entries in one matrix"):
        av.check_certificate(BLOCKS)


def test_a_herald_counts_as_levels():
    # The flag says whether the qubit was lost, so this is erasure.
    lost = av.Noise.heralded([[0.8 * np.eye(2), [[[0.6, 0]], [[0, 0.6]]]]])
    verdict = proved(av.codes.bare(), lost, av.ceiling(lost))
    assert (verdict.ceiling, verdict.globally_optimal) == (pytest.approx(1 - 0.36 * 3 / 4), True)

    # The check is told of an X, and undoes it before a second round, which dephases.
    flip, dephase = np.array([[0, 1], [1, 0]]), [0.9**0.5 * np.eye(2), 0.1**0.5 * np.diag([1, -1])]
    told = av.Noise.heralded([[0.8 * np.eye(2), 0.6 * flip], [dephase]])
    verdict = proved(av.optimize(told, starts=2).code, told, av.ceiling(told, level=1))
    assert (verdict.ceiling, verdict.globally_optimal) == (pytest.approx(0.9), True)


def test_the_relaxation_of_a_symmetric_form_says_that_it_covers_symmetric_codes_only():
    noise = av.noises.local_damping(n=3, gamma="1/10", symmetry="permutation")
    verdict = proved(av.optimize(noise, starts=2).code, noise, av.ceiling(noise, level=1))
    assert "No code with symmetric steps, logical dimension 2" in str(verdict)
    assert (
        verdict.lower
        < verdict.ceiling
        < av.ceiling(av.noises.local_damping(n=3, gamma="1/10"), level=1).value
    )


def test_the_relaxation_of_an_oscillator_says_that_it_covers_the_levels_kept_only():
    noise = av.noises.oscillator_loss(levels=2, gamma="1/10")
    verdict = proved(av.codes.bare(), noise, av.ceiling(noise))
    assert "No code with no photons beyond the levels kept, logical dimension 2" in str(verdict)
    assert "More levels may raise" in str(verdict)
    assert av.optimize(av.noises.oscillator_loss(levels=5, gamma="1/10"), starts=2).fidelity > verdict.ceiling


def test_certify_refuses_the_wrong_ceiling():
    result = av.ceiling(ONE_QUBIT, level=1)
    with pytest.raises(av.InputError, match="has a memory"):
        av.certify(av.codes.bare().with_check(av.measure("Z")), ONE_QUBIT, ceiling=result)
    with pytest.raises(av.InputError, match="another noise"):
        av.certify(IDLE, av.noises.local_damping(n=1, gamma="1/3", checks=1), ceiling=result)
    with pytest.raises(av.InputError, match="result of ceiling"):
        av.certify(IDLE, ONE_QUBIT, ceiling=result.value)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        (av.noises.local_damping(n=6, gamma="0.49"), "dimension 16384.*No other bound applies"),
        (damping(3, checks=1), "dimension 16384"),
        (
            av.noises.each([[[0.36, 0.48], [-0.48, 0.36]], [[0.8, 0], [0, -0.8]]], n=5),
            "too little symmetry",
        ),
        (damping(16, checks=200), "202 steps"),
        (av.noises.shared_bath(n=2, gamma="1/2", checks=1), "too little symmetry"),
    ],
)
def test_problems_past_the_limits_are_refused(noise, message):
    with pytest.raises(av.LimitError, match=message):
        require_within_limits(noise, 2, 1)


def test_a_ceiling_that_the_checker_could_not_prove_is_refused_before_it_is_solved():
    errors = dict.fromkeys(map("".join, product("IXYZ", repeat=5)), "1/1024")
    noise = av.noises.pauli(errors=errors)
    assert require_within_limits(noise, 2, 1) == [1]
    with pytest.raises(av.LimitError, match=r"proving level 1 of the ceiling would need .* operations"):
        require_provable_ceiling(noise, 2, 1)


def test_measured_noise_has_a_globally_optimal_code(reference):
    path = reference / "data" / "device" / "Wphys_all.mat"
    for key, *_ in whosmat(path)[::9]:
        noise = from_dict({"noise": {"comb": {"file": str(path), "key": key}}}).noise
        verdict = proved(av.optimize(noise, starts=4).code, noise, av.ceiling(noise, outcomes=2))
        assert verdict.global_gap < 1e-7
