import math

import pytest
import stim

from aqec_verify.circuits import sampling
from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.intervals import complement, within
from aqec_verify.circuits.pauli import pauli_fidelities

REPETITION, COLOUR, SURFACE = (
    "repetition_code:memory",
    "color_code:memory_xyz",
    "surface_code:rotated_memory_z",
)
KEYS = ("optimal", "petz", "entropy", "fidelity_bound")


def estimates(faults, *methods, matching=False, **effort):
    chosen = {"methods": methods} if methods else {}
    return pauli_fidelities(faults, Effort(**effort), matching=matching, **chosen).estimates


def holds(estimate, value):
    return estimate.lower - 1e-15 <= value <= estimate.upper + 1e-15


@pytest.mark.parametrize(
    ("task", "rounds", "optimal", "petz"),
    [
        (REPETITION, 3, 0.9405897323, 0.9100439761),
        (COLOUR, 3, 0.9638214944, 0.9451031186),
        (SURFACE, 1, 0.9928510947, 0.9885898114),
    ],
)
def test_known_values_of_generated_circuits(generated, task, rounds, optimal, petz):
    found = estimates(generated(task, rounds))
    assert {each.basis for each in found.values()} == {"exact"}
    assert (found["optimal"].value, found["petz"].value) == pytest.approx((optimal, petz), abs=1e-10)


@pytest.mark.parametrize(
    ("name", "optimal", "petz"),
    [("bolza-dp1", 0.9920203562, 0.9920078378), ("midout-3", 0.9864370129, 0.9819042565)],
)
def test_known_values_of_published_circuits(reference, faults_of, name, optimal, petz):
    found = estimates(faults_of(reference / "data" / "circuits" / f"{name}.stim"))
    assert (found["optimal"].value, found["petz"].value) == pytest.approx((optimal, petz), abs=1e-10)


def test_known_bounds_of_a_published_circuit(reference, faults_of):
    found = estimates(faults_of(reference / "data" / "circuits" / "surface-3.stim"))["optimal"]
    assert found.basis == "bounds"
    assert 0.999281 <= found.lower < found.upper <= 0.9992885


@pytest.mark.parametrize(
    ("text", "optimal", "petz"),
    [
        ("PAULI_CHANNEL_1(0.1, 0.2, 0.3) 0", 0.4, 0.3),
        ("E(0.6) X0\nELSE_CORRELATED_ERROR(0.5) Z0", 0.6, 0.44),
        ("E(0.6) X0\nE(0.5) Z0", 0.3, 0.26),
        ("X_ERROR(1) 0", 1, 1),
        ("HERALDED_ERASE(0.2) 0", 0.85, 0.85),
        ("HERALDED_PAULI_CHANNEL_1(0, 0.3, 0, 0.1) 0", 0.9, 0.85),
        ("H 0", 1, 1),
        ("X_ERROR(0.1) 0\nMPP Z0", 1, 1),
    ],
)
@pytest.mark.parametrize("method", ["table", "pruning", "trellis"])
def test_disjoint_cases_and_heralds_on_one_qubit(faults_of, text, optimal, petz, method):
    found = estimates(faults_of(stim.Circuit(text)), method)
    assert holds(found["optimal"], optimal)
    assert holds(found["petz"], petz)
    assert found["optimal"].upper - found["optimal"].lower < 0.02


@pytest.mark.parametrize("p", [0.003, 1e-6])
@pytest.mark.parametrize(("method", "basis"), [("pruning", "bounds"), ("trellis", "samples")])
def test_other_methods_hold_the_exact_values_within_a_percent(generated, p, method, basis):
    faults = generated(SURFACE, 1, p)
    truth, found = estimates(faults), estimates(faults, method)
    assert found.keys() == set(KEYS)
    for key in KEYS:
        assert found[key].basis == basis
        assert holds(found[key], truth[key].value)
    assert within(complement(found["optimal"]), 0.01 if p > 1e-5 else 0.02)


def test_sampled_intervals_cover_and_centre_on_the_exact_value(generated):
    faults = generated(REPETITION, 4, 0.02)
    truth = estimates(faults)["optimal"].value
    found = [estimates(faults, "trellis", shots=300, seed=seed)["optimal"] for seed in range(40)]
    assert all(holds(each, truth) for each in found)
    errors = [each.value - truth for each in found]
    assert 0 < abs(sum(errors)) < 3 * math.hypot(*errors)


def test_a_long_circuit_does_not_underflow(generated):
    # No Z error is seen, so after many rounds the phase is lost. A record has over 1100 random bits.
    found = estimates(generated(REPETITION, 600, 0.15), shots=64)
    assert 0.25 <= found["optimal"].value <= 0.5
    assert 1 <= found["entropy"].value <= 2


def test_the_seed_alone_decides_the_result(generated):
    faults = generated(COLOUR, 4)
    here = estimates(faults, "trellis", shots=5000, seed=1)
    assert estimates(faults, "trellis", shots=5000, seed=2) != here
    assert estimates(faults, "trellis", shots=5000, seed=1, jobs=2) == here


def test_real_decoders_stay_below_the_best_and_the_beam_comes_close(generated):
    faults = generated(COLOUR, 2, 0.003)
    best = estimates(faults)["optimal"].value
    found = estimates(faults, "decoders", shots=2500)
    assert all(each.lower < best for each in found.values())
    assert holds(found["decoder:beam search"], best)
    assert within(complement(found["decoder:beam search"]), 0.1)


def test_matching_is_near_the_best_decoder_of_a_surface_code(generated):
    found = estimates(generated(SURFACE, 1), matching=True, shots=200_000)
    best, plain, correlated = (
        1 - found[key].value for key in ("optimal", "matching", "decoder:correlated matching")
    )
    assert best < correlated < plain < 1.7 * best


def test_a_wide_circuit_gets_a_decoder_and_a_reason(generated):
    found = pauli_fidelities(generated(SURFACE, 5, 0.001, distance=5), Effort(shots=500))
    assert set(found.estimates) <= {"decoder:correlated matching", "decoder:beam search"}
    assert found.estimates["decoder:correlated matching"].lower > 0.98
    assert "open at once" in found.notes[0]


def test_decoders_take_many_logical_qubits_and_no_detectors(faults_of):
    qubits = " ".join(map(str, range(40)))
    found = estimates(faults_of(stim.Circuit(f"DEPOLARIZE1(0.01) {qubits}")), shots=1000)
    assert holds(found["decoder:beam search"], 0.99**40)
    # Forty blocks of two qubits, in each of which the likelier flip is put right.
    text = "".join(f"X_ERROR(0.1) {q}\nX_ERROR(0.01) {q + 40}\n" for q in range(40))
    checks = "MPP " + " ".join(f"Z{q}*Z{q + 40}" for q in range(40)) + "\n"
    found = estimates(faults_of(stim.Circuit(checks + text + checks)), "decoders", shots=1000)
    assert holds(found["decoder:correlated matching"], 0.99**40)


def test_hopeless_noise_is_bounded_by_a_guess(faults_of):
    found = estimates(faults_of(stim.Circuit("DEPOLARIZE1(0.7) " + " ".join(map(str, range(15))))), shots=20)
    assert found["decoder:a random guess"].lower == 4**-15


def test_a_little_work_or_no_time_still_gives_an_answer(generated, monkeypatch):
    faults = generated(SURFACE, 6, 0.001)
    assert 0.9 < estimates(faults, seconds=1e-9)["optimal"].lower < 0.999
    monkeypatch.setattr(sampling, "DEFAULT_WORK", 0.1)
    assert 0.99 < estimates(faults)["optimal"].lower < 0.999


@pytest.mark.parametrize(("method", "moment"), [("pruning", "terms"), ("trellis", "likeliest")])
def test_ctrl_c_keeps_the_bounds_reached(generated, method, moment):
    def progress(text):
        if moment in text:
            raise KeyboardInterrupt

    found = pauli_fidelities(generated(SURFACE, 3, 0.001), Effort(progress=progress), methods=[method])
    assert found.interrupted
    assert found.estimates["optimal"].basis == "bounds"
    assert holds(found.estimates["optimal"], 0.99914)
