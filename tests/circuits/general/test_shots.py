"""Sampled fidelities, and what is said when a circuit is out of reach."""

import math

import numpy as np
import pytest
import stim

from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.general import fidelities, general_fidelities, order, records
from aqec_verify.circuits.general.fidelities import plan_of, sampled, summed
from aqec_verify.circuits.general.network import network
from aqec_verify.circuits.general.plan import planned
from aqec_verify.circuits.general.shots import Guide, Shots, guide_for
from aqec_verify.circuits.sampling import running
from aqec_verify.questions.analysis import analyze

DAMPED = "R 0 1 2 3\nMPP X0*X1*X2*X3 Z0*Z1 Z2*Z3\nI_ERROR[amplitude-damping](0.002) 0 1 2 3\nM 0 1 2 3"
# The rotations add up, so the twirl takes this for a far better circuit than it is.
COHERENT = """
R 0 1 2
MZZ 0 1 1 2
REPEAT 30 {
    I[R_X(theta=0.004)] 0 1
}
X_ERROR(0.002) 0 1 2
MZZ(0.01) 0 1 1 2
M 0 1 2
"""


def surface(distance, rounds):
    return str(stim.Circuit.generated("surface_code:rotated_memory_z", distance=distance, rounds=rounds))


def found_by(method, circuit, **effort):
    with running(Effort(**effort)) as run:
        return method(circuit, plan_of(circuit), run)


def pauli_shots(circuit):
    """Shots that leave out the best channel, which is most of their cost on so small a circuit."""
    guide = guide_for(circuit, plan_of(circuit), np.random.default_rng(0))
    return Shots(planned(network(circuit, circuit.operations), diagonal=True), guide)


@pytest.mark.parametrize("text", [DAMPED, COHERENT], ids=["damped", "coherent"])
def test_intervals_cover_the_exact_value(opened, text):
    circuit, rng = opened(text), np.random.default_rng(1)
    loss = 1 - found_by(summed, circuit).estimates["pauli"].value
    draw = pauli_shots(circuit)
    estimates = [draw(rng, 100).estimate(0, math.inf) for _ in range(200)]
    # At 1% there are more than 6 misses once in 230 times.
    assert sum(not each.lower <= loss <= each.upper for each in estimates) <= 6
    assert np.median([each.upper / each.lower for each in estimates]) < 3
    assert np.mean([each.value for each in estimates]) == pytest.approx(loss, rel=0.04)


def test_a_misleading_guide_adds_no_bias(opened):
    circuit = opened(DAMPED.replace("0.002", "0.2"))
    wrong = pauli_shots(opened(DAMPED.replace("I_ERROR[amplitude-damping]", "Z_ERROR"))).guide
    draw = Shots(pauli_shots(circuit).plan, Guide(wrong.plan, 3 * wrong.infidelity, 2))
    estimate = draw(np.random.default_rng(0), 20_000).estimate(0, math.inf)
    assert estimate.lower <= 1 - found_by(summed, circuit).estimates["pauli"].value <= estimate.upper
    assert estimate.upper / estimate.lower < 1.1


def test_samples_give_both_fidelities_and_the_channel(random_circuit):
    circuit = random_circuit(3, data=2)
    exact, found = found_by(summed, circuit), found_by(sampled, circuit, shots=1500)
    assert found.shots == 1500
    for key, estimate in found.estimates.items():
        assert estimate.basis == "samples"
        assert estimate.lower <= exact.estimates[key].value <= estimate.upper
    assert found.estimates["pauli"].upper < found.estimates["logical"].lower
    for part in ("probabilities", "coherences"):
        ours, theirs = (np.array(getattr(each.logical_channel, part)) for each in (found, exact))
        assert ours == pytest.approx(theirs, abs=0.02)


def test_a_seed_gives_one_result_on_any_number_of_jobs(opened):
    circuit = opened(DAMPED)
    one, two, other = (
        found_by(sampled, circuit, shots=300, seed=seed, jobs=jobs) for seed, jobs in ((5, 1), (5, 2), (6, 1))
    )
    assert one == two != other


def test_a_perfect_code_gets_a_rigorous_interval(opened):
    circuit = opened("R 0 1 2\nMZZ 0 1 1 2\nI[R_X(theta=0.4)] 0\nM 0 1 2")
    estimate = found_by(sampled, circuit, shots=1000).estimates["pauli"]
    assert 0.98 < estimate.lower < estimate.value == 1


def test_many_records_are_sampled(opened):
    circuit = opened(surface(3, 2), tick_noise="I_ERROR[amplitude-damping](0.01)")
    found = general_fidelities(circuit, Effort(shots=3))
    assert {key: each.basis for key, each in found.estimates.items()} == dict.fromkeys(
        ("pauli", "logical"), "samples"
    )
    assert any("too narrow" in note for note in found.notes)


def test_too_wide_is_said_before_allocating(opened, monkeypatch):
    monkeypatch.setattr(records, "_buffers", None)
    noise = "I_ERROR[amplitude-damping](0.01)"
    found = general_fidelities(opened(surface(5, 2), tick_noise=noise), Effort())
    assert not found.estimates
    assert "too wide" in found.notes[0]
    monkeypatch.setenv("AQEC_MEMORY_GB", "0.001")
    found = general_fidelities(opened(surface(3, 2), tick_noise=noise), Effort())
    assert not found.estimates
    assert "AQEC_MEMORY_GB" in found.notes[0]


def test_too_wide_still_gives_the_twirl(monkeypatch):
    monkeypatch.setattr(order, "HOPELESS", 2)
    found = analyze(stim.Circuit(DAMPED), distance=False)
    assert (found.fidelity.pauli, found.fidelity.logical) == (None, None)
    assert found.intervals["twirled"].basis == "exact"
    assert any("too wide" in note for note in found.notes)


def test_an_interrupted_sum_bounds_the_rest(opened, monkeypatch):
    circuit = opened(DAMPED.replace("0.002", "0.2"))
    exact = found_by(summed, circuit).estimates["pauli"].value
    monkeypatch.setattr(records, "_BATCH_BITS", 0)
    monkeypatch.setattr(fidelities, "_DENSE_SECONDS", 0)

    def progress(text):
        if text.startswith("records"):
            raise KeyboardInterrupt

    found = general_fidelities(circuit, Effort(progress=progress))
    estimate = found.estimates["pauli"]
    assert found.interrupted
    assert estimate.basis == "bounds"
    assert 0 < estimate.lower < exact < estimate.upper < 1
