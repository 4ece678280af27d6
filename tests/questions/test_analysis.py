import json
import math
import runpy
from pathlib import Path

import pytest
import stim

import aqec_verify as av
from aqec_verify.circuits import pauli
from aqec_verify.circuits.estimates import Estimate, Findings
from aqec_verify.report.circuit import layout_figure, write_analysis_page

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
# Majority voting fails when two or three of the bits flip.
FLIPS = stim.Circuit("R 0 1 2\nMZZ 0 1 1 2\nX_ERROR(0.1) 0 1 2\nM 0 1 2")
VOTED = 1 - 3 * 0.1**2 * 0.9 - 0.1**3


def test_a_circuit_and_its_code_get_the_same_answers(tmp_path):
    flips = {"III": 0.729, "XXX": 0.001} | dict.fromkeys(("XII", "IXI", "IIX"), 0.081)
    flips |= dict.fromkeys(("XXI", "XIX", "IXX"), 0.009)
    pair = av.from_stabilizers("ZZI", "IZZ"), av.noises.pauli(errors=flips)
    FLIPS.to_file(tmp_path / "flips.stim")
    for subject in (FLIPS, tmp_path / "flips.stim", str(tmp_path / "flips.stim")):
        assert av.best_decoder(subject).fidelity == pytest.approx(VOTED)
    assert av.petz_fidelity(FLIPS) == pytest.approx(av.petz_fidelity(*pair))
    for name in ("deficit", "mean_deficit", "fidelity_bound"):
        assert getattr(av.entropies(FLIPS), name) == pytest.approx(getattr(av.entropies(*pair), name))
    test = av.knill_laflamme(FLIPS)
    assert (type(test), test.holds) == (type(av.knill_laflamme(*pair)), False)
    assert test.worst_pair == ("X0 (line 3, tick 0), X2 (line 3, tick 0)", "X1 (line 3, tick 0)")
    assert av.knill_laflamme(stim.Circuit(str(FLIPS).replace("(0.1) 0 1 2", "(0.1) 0 1"))).holds


def test_a_circuit_has_the_keys_of_a_code_and_its_own():
    code = av.analyze(EXAMPLES / "problems" / "leung.toml").to_dict()
    for options in ({}, {"fidelity": False, "distance": False}):
        found = json.loads(json.dumps(av.analyze(FLIPS, **options).to_dict(), allow_nan=False))
        for key, value in code.items():
            assert set(value) <= set(found[key]) if isinstance(value, dict) else key in found
        assert {"lower", "upper", "witness"} <= set(found["circuit"]["distance"])
        assert found["fidelity"]["twirled"] == (None if options else pytest.approx(VOTED))
    assert found["knill_laflamme"]["holds"] is None


def test_a_known_rotation_is_correctable_though_its_twirl_is_not():
    found = av.analyze(stim.Circuit("I[R_X(theta=0.2*pi)] 0"))
    assert found.fidelity.pauli == pytest.approx(math.cos(0.1 * math.pi) ** 2) == found.fidelity.twirled
    assert found.fidelity.logical == pytest.approx(1, abs=1e-6)
    assert (found.circuit.distance.upper, found.knill_laflamme.holds) == (1, True)
    assert "the twirl gives the infidelity" in str(found)


@pytest.mark.parametrize(("second", "verdict"), [("0.1", "understates"), ("-0.05", "overstates")])
def test_the_factor_by_which_the_twirl_misjudges(second, verdict):
    found = av.analyze(stim.Circuit(f"I[R_X(theta=0.1*pi)] 0\nI[R_X(theta={second}*pi)] 0"), distance=False)
    p, q, true = (math.sin(turn * math.pi / 2) ** 2 for turn in (0.1, float(second), 0.1 + float(second)))
    ratio = true / (p + q - 2 * p * q)
    assert f"{verdict} the infidelity of “best Pauli”, by a factor of {max(ratio, 1 / ratio):.3g}." in str(
        found
    )


def test_a_weaker_decoder_is_only_a_lower_bound(monkeypatch):
    weak = Findings({"matching": Estimate(0.95, 0.94, 0.96, "samples")}, ("Too wide.",))
    monkeypatch.setattr(pauli, "pauli_fidelities", lambda *_, **__: weak)
    found = av.analyze(FLIPS)
    assert (found.fidelity.optimal, found.fidelity.decoders) == (None, {"matching": 0.95})
    assert found.to_dict()["intervals"]["optimal"] == {"lower": 0.94, "upper": 1.0, "basis": "samples"}
    assert "at least 0.94" in str(found)
    with pytest.raises(av.LimitError, match="Too wide"):
        av.best_decoder(FLIPS)


def test_ctrl_c_keeps_the_distance(monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setattr(pauli, "pauli_fidelities", interrupt)
    found = av.analyze(FLIPS)
    assert (found.interrupted, found.circuit.distance.lower, found.fidelity.optimal) == (True, 3, None)
    with pytest.raises(KeyboardInterrupt):
        av.petz_fidelity(FLIPS)


def test_a_limit_keeps_what_came_before_it(monkeypatch):
    monkeypatch.setenv("AQEC_MEMORY_GB", "1e-9")
    found = av.analyze(FLIPS)
    assert (found.circuit.logical_qubits, found.fidelity.optimal) == (1, None)
    assert "AQEC_MEMORY_GB" in found.notes[-1]


def test_data_names_the_qubits_that_carry_the_input():
    circuit = stim.Circuit("R 0 1 2\nCX 0 2 1 2\nM 2\nX_ERROR(0.1) 0\nM 0 1")
    assert av.analyze(circuit).fidelity.optimal == pytest.approx(0.9)
    named = av.analyze(circuit, data=[0, 1])
    assert (named.circuit.logical_qubits, named.fidelity.optimal) == (1, 1)
    assert "No logical qubit" in av.analyze(stim.Circuit("R 0\nH 0")).notes[0]


def test_the_worst_case_of_a_damped_qubit():
    found = av.analyze(av.codes.bare(), av.noises.local_damping(n=1, gamma=0.3), worst_case=True)
    assert found.to_dict()["worst_case"]["fidelity"] == pytest.approx(0.7, abs=1e-6)
    assert "Bloch vector (0.0000, 0.0000, -1.0000)  (pure)" in str(found)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((FLIPS, av.noises.local_damping(n=3, gamma=0.1)), {}, "holds its own noise"),
        ((av.codes.leung(),), {}, "needs its noise"),
        (
            (av.codes.leung(), av.noises.local_damping(n=4, gamma=0.1)),
            {"shots": 5},
            "`shots` is an option for",
        ),
        ((str(FLIPS),), {}, r"stim.Circuit\(text\)"),
        ((3,), {}, "not int"),
        ((FLIPS,), {"data": [7]}, "qubit 7"),
        ((FLIPS,), {"data": "0,1"}, "list of qubits"),
        ((FLIPS,), {"time": -1}, "time must be"),
        ((FLIPS,), {"tolerance": -1}, "tolerance"),
        ((FLIPS,), {"worst_case": True}, "this is a circuit"),
    ],
)
def test_bad_requests(arguments, options, message):
    with pytest.raises(av.InputError, match=message):
        av.analyze(*arguments, **options)


def test_the_page_draws_the_witness_and_keeps_names_as_text(tmp_path):
    (tmp_path / "<b>.stim").write_text(f"{FLIPS}\nX_ERROR(0) 3")
    found = av.analyze(tmp_path / "<b>.stim", matching=True, shots=2000)
    write_analysis_page(tmp_path / "page.html", found)
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert ("&lt;b&gt;.stim" in page, "<b>" in page, page.count("<img")) == (True, False, 2)
    assert "infidelity of matching is the best decoder" in page
    numbered = [
        text.get_text() for text in layout_figure(found.circuit).axes[0].texts if text.get_weight() == "bold"
    ]
    assert numbered == ["1", "2", "3"]


@pytest.mark.parametrize(("name", "arguments"), [("12", (2, 6, 2)), ("96", (8, 12, 4, 0.001))])
def test_the_example_circuits_are_what_their_script_prints(name, arguments):
    honeycomb = runpy.run_path(str(EXAMPLES / "circuits" / "honeycomb.py"))["honeycomb"]
    assert (EXAMPLES / "circuits" / f"honeycomb-{name}.stim").read_text() == honeycomb(*arguments) + "\n"


def test_an_infidelity_below_rounding_is_not_given_digits():
    shown = str(av.analyze(stim.Circuit(str(FLIPS).replace("0.1", "1e-8")), distance=False))
    assert "infidelity below 1e-10" in shown
    assert "e-16" not in shown


def test_a_pauli_rotation_is_one_operation_for_the_distance():
    gauges = "MXX 0 3 1 4 2 5 3 6 4 7 5 8\nMZZ 0 1 1 2 3 4 4 5 6 7 7 8\n" * 2
    circuit = stim.Circuit(gauges + "SPP Z0*Z1*Z3*Z4*Z6*Z7\n" + gauges)
    distance = av.analyze(circuit, fidelity=False).circuit.distance
    assert (distance.lower, distance.upper) == (1, 1)  # Z0*Z3*Z6 is a logical operator of Bacon-Shor


def test_a_witness_names_its_own_line_of_a_chain():
    circuit = stim.Circuit("R 0 1\nMZZ 0 1\nE(0.1) X0\nELSE_CORRELATED_ERROR(0.1) Z1\nM 0 1")
    (fault,) = av.analyze(circuit, fidelity=False).circuit.distance.witness
    assert (fault.error, fault.line) == ("Z1", 4)


def test_noise_outside_the_dropped_ends_is_named():
    found = av.analyze(stim.Circuit("X_ERROR(0.3) 0\nR 0\nM 0\nZ_ERROR(0.2) 0"))
    assert found.fidelity.optimal == pytest.approx(0.7 * 0.8)
    assert [note for note in found.notes if "counts" in note] == [
        "Line 2: this reset is dropped, so the noise before it counts.",
        "Line 4: this noise follows a dropped readout, so it counts.",
    ]
