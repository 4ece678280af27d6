import csv

import numpy as np
import pytest

import aqec_verify as av

FLIPS = av.noises.pauli(errors={"III": "7/10", "XII": "1/10", "IXI": "1/10", "IIX": "1/10"}, checks=1)


@pytest.mark.parametrize(
    ("name", "n", "expected"),
    [
        ("dutta-3", 3, 0.9428162405),
        ("leung-4", 4, 0.9823761221),
        ("five-qubit", 5, 0.9827062004),
        ("steane", 7, 0.9791626047),
        ("shor", 9, 0.9966401414),
    ],
)
def test_known_petz_fidelities(name, n, expected):
    code, noise = av.codes.by_name(name), av.noises.local_damping(n=n, gamma="1/10")
    assert av.petz_fidelity(code, noise) == pytest.approx(expected, abs=1e-9)
    assert av.fidelity(code.with_decoder(av.petz(code, noise)), noise) == pytest.approx(expected, abs=1e-9)


def test_every_published_petz_fidelity(reference):
    with (reference / "data" / "published.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["decoder"] == "petz"]
    assert len(rows) == 130
    for row in rows:
        noise = av.noises.by_name(row["noise"], n=int(row["n"]), k=int(row["k"]), gamma=row["gamma"])
        found = av.petz_fidelity(av.codes.by_name(row["code"]), noise)
        assert found == pytest.approx(float(row["fidelity"]), abs=1e-6), row


@pytest.mark.parametrize(("gamma", "expected"), [(0, 1), ("1e-9", 1), (1, 0.25)])
def test_extreme_strengths(gamma, expected):
    # The stabiliser XXXX says nothing of the logical state, and at γ = 0 one outcome never occurs.
    code = av.codes.leung().with_check(av.measure("XXXX"))
    noise = av.noises.local_damping(n=4, gamma=gamma, checks=1)
    for decoder in (av.petz, av.uhlmann):
        assert av.fidelity(code.with_decoder(decoder(code, noise)), noise) == pytest.approx(expected)
    assert av.entropies(code, noise).fidelity_bound == pytest.approx(expected)


def test_correctability_can_need_the_memory():
    remembered = av.codes.repetition().with_check(av.measure("ZZI", "IZZ"))
    forgotten = av.codes.repetition().with_check(av.measure("ZZI", "IZZ"), remember=False)
    assert av.knill_laflamme(remembered, FLIPS).holds
    assert av.fidelity(remembered.with_decoder(av.perfect_recovery(remembered, FLIPS)), FLIPS) > 1 - 1e-12
    assert not av.knill_laflamme(forgotten, FLIPS).holds
    with pytest.raises(av.InputError, match="no perfect recovery"):
        av.perfect_recovery(forgotten, FLIPS)


def test_the_residual_and_the_worst_pair_in_closed_form():
    test = av.knill_laflamme(av.codes.bare(), av.noises.pauli(errors={"I": "9/10", "Z": "1/10"}))
    assert test.residual == pytest.approx(np.sqrt(2 * 2 * 0.09) / 2)
    assert sorted(test.worst_pair) == ["I", "Z"]


def test_the_worst_outcome_is_the_one_with_the_logical_error():
    code = av.codes.repetition().with_check(av.measure("ZZI", "IZZ"))
    flip, phase = np.kron(np.eye(4), [[0, 1], [1, 0]]), np.kron(np.diag([1, -1]), np.eye(4))
    noise = av.Noise.from_kraus([np.array([np.eye(8), flip, flip @ phase]) / np.sqrt(3), np.eye(8)])
    assert av.knill_laflamme(code, noise).worst_outcome == 0b01


def test_measuring_the_logical_qubit_costs_a_bit_that_mutual_information_misses():
    noise = av.noises.dephasing(n=1, gamma=0, checks=1)
    found = av.entropies(av.codes.bare().with_check(av.measure("Z")), noise)
    assert [each.mutual_information for each in found.outcomes] == pytest.approx([0, 0])
    assert (found.deficit, found.fidelity_bound) == pytest.approx((1, 0.5))


@pytest.mark.parametrize("judge", [av.fidelity, av.petz, av.knill_laflamme, av.best_decoder, av.diagnose])
def test_arguments_in_the_wrong_order_are_named(judge):
    with pytest.raises(av.InputError, match="not Noise and Code"):
        judge(av.noises.dephasing(n=1, gamma=0), av.codes.bare())


@pytest.mark.parametrize(
    ("state", "message"),
    [
        ([1, 0], "shape"),
        ([[1, 0], [0, 1]], "trace 2"),
        ([[2, 0], [0, -1]], "eigenvalue -1"),
        ([[1, 1], [0, 0]], "not Hermitian"),
    ],
)
def test_a_state_that_is_not_a_density_matrix_is_refused(state, message):
    code = av.codes.bare().with_decoder(av.idle(2))
    with pytest.raises(av.InputError, match=message):
        av.fidelity(code, av.noises.dephasing(n=1, gamma=0), state=state)
