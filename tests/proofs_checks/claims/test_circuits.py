"""The recovery claims on Stim circuits: by their faults, and by dense matrices where those fit."""

import json
from dataclasses import replace

import pytest
import stim

from aqec_verify.circuits import pauli
from aqec_verify.circuits.estimates import Effort
from aqec_verify.circuits.intervals import exact
from aqec_verify.formats.stim.circuit import parse_circuit
from proofs_checks.harness.results import exit_status
from proofs_checks.harness.runner import check_claim, claim_names, takes_circuits
from proofs_checks.harness.settings import GivenCircuit, Settings

CLAIMS = ["knill-laflamme", "petz", "entropic-condition", "fidelity-bound"]
REPETITION = "R 0 1 2\n{noise}\nMPP Z0*Z1 Z1*Z2\nM 0 1 2\n"
FLIPS = REPETITION.format(noise="X_ERROR(0.01) 0 1 2")
ONE_FLIP = REPETITION.format(noise="E(0.1) X0\nELSE_CORRELATED_ERROR(0.1) X1")
SURFACE = str(
    stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=3, rounds=1, before_round_data_depolarization=0.01
    )
)


def judged(text):
    settings = Settings(circuit=GivenCircuit(parse_circuit(text), Effort(shots=2000)))
    return {name: check_claim(name, settings) for name in CLAIMS}


def test_the_four_recovery_claims_take_circuits():
    assert list(filter(takes_circuits, claim_names())) == CLAIMS


def test_both_engines_find_the_majority_vote():
    results = judged(FLIPS)
    assert exit_status(results.values()) == 0
    (statement,) = results["knill-laflamme"].statements
    assert "holds for errors of up to 1 fault" in statement.rests_on
    assert statement.rests_on.count(f"{3 * 0.01**2 - 2 * 0.01**3:.3g}") == 2
    assert not results["petz"].statements[0].applies


def test_a_circuit_that_corrects_its_noise_meets_the_hypothesis_of_theorem_3():
    results = judged(ONE_FLIP)
    assert exit_status(results.values()) == 0
    assert (results["petz"].statements[0].verdict, results["petz"].statements[0].informative) == ("holds", 1)


def test_damping_is_judged_densely():
    results = judged(REPETITION.format(noise="I_ERROR[amplitude-damping](0.1) 0 1 2"))
    assert exit_status(results.values()) == 0
    assert "with dense matrices" in results["entropic-condition"].statements[1].rests_on


@pytest.mark.parametrize(
    ("name", "value", "claim", "index"),
    [
        ("optimal", 0.9, "petz", 3),
        ("petz", 0.9, "fidelity-bound", 1),
        ("fidelity_bound", 1, "fidelity-bound", 4),
        ("entropy", 0, "entropic-condition", 1),
    ],
)
def test_a_fault_in_the_engine_changes_a_verdict(monkeypatch, name, value, claim, index):
    def faulty(*arguments, **options):
        found = honest(*arguments, **options | {"matching": False})
        return replace(found, estimates=found.estimates | {name: exact(value)})

    honest = pauli.pauli_fidelities
    monkeypatch.setattr(pauli, "pauli_fidelities", faulty)
    assert judged(SURFACE)[claim].statements[index].verdict == "refuted"
    if name != "fidelity_bound":
        assert "engines disagree" in judged(FLIPS)[claim].statements[index].rests_on


def test_the_command_on_a_circuit_past_dense_matrices(command, tmp_path):
    (tmp_path / "surface.stim").write_text(SURFACE)
    result = command("verify-theorem", "all", "--problem", "surface.stim", "--json", "--jobs", 1, "--time", 2)
    claims = json.loads(result.stdout)["claims"]
    assert (result.returncode, [each["name"] for each in claims]) == (0, CLAIMS)
    assert all(
        any(s["verdict"] == "holds" and s["informative"] for s in each["statements"]) for each in claims
    )
    refused = command("verify-theorem", "uniqueness", "--problem", "surface.stim")
    assert (refused.returncode, "not judged on a circuit" in refused.stderr) == (2, True)
