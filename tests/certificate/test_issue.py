import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.certificate import hints
from aqec_verify.certificate.read import problem_of
from aqec_verify.checker import limits
from aqec_verify.cli.export import export
from aqec_verify.model.choi import to_choi

DAMPING = av.noises.local_damping(n=4, gamma="1/10")


@pytest.mark.parametrize(
    ("name", "n", "best"), [("five-qubit", 5, 0.9881715699), ("steane", 7, 0.9842350878)]
)
def test_a_code_without_a_decoder_gets_the_best(name, n, best):
    certificate = av.certify(av.codes.by_name(name), av.noises.local_damping(n=n, gamma="0.1"), quick=True)
    assert certificate.lower == pytest.approx(best, abs=1e-9)
    assert certificate.upper - certificate.lower < 1e-10
    assert certificate.gaps[-1] < 1e-8


def test_the_gap_of_a_poor_decoder_is_what_the_best_one_gains():
    code = av.codes.leung()
    certificate = av.certify(code.with_decoder(av.petz(code, DAMPING)), DAMPING, quick=True)
    assert certificate.gaps[-1] == pytest.approx(0.9875167 - 0.9823761, abs=2e-7)


def test_a_converged_code_needs_no_solver(monkeypatch):
    monkeypatch.setattr(hints, "fast_points", lambda *_: pytest.fail("an SDP was solved"))
    code = av.codes.bare().with_check(av.Step(np.eye(2))).with_decoder(av.Step(np.eye(2)))
    assert max(av.certify(code, av.noises.local_damping(n=1, gamma="1/2", checks=1), quick=True).gaps) < 1e-10


def test_the_file_is_repeatable_and_holds_its_problem(tmp_path):
    for name in "ab":
        certificate = av.certify(av.codes.leung(), DAMPING, provenance={"seed": 3})
        certificate.save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert str(certificate) == str(av.check_certificate(tmp_path / "a"))
    assert repr(certificate).startswith("Certificate(0.9875167")
    document = certificate.to_dict()
    assert document["provenance"]["seed"] == 3
    assert document["diagnostics"]["arithmetic"] == "floating point"
    assert document["diagnostics"]["steps"][-1]["unique"] is True
    again = av.certify(*problem_of(tmp_path / "a"), quick=True).to_dict()
    assert (again["code"], again["claims"]) == (document["code"], document["claims"])
    assert "steps" not in again["diagnostics"]


def test_a_barely_physical_step_with_redundant_operators_is_tidied():
    unitary = np.array([[0.6, 0.8j], [0.8j, 0.6]])
    step = av.Step([0.6 * unitary, (0.8 + 4e-9) * unitary, 0 * unitary])
    certificate = av.certify(av.Code(step), av.noises.dephasing(n=1, gamma="1/5"), quick=True)
    assert certificate.code.encoder.kraus.shape[2] == 1
    np.testing.assert_allclose(to_choi(certificate.code.encoder.kraus), to_choi(step.kraus), atol=1e-8)
    assert 0.9 - 1e-9 < certificate.lower <= certificate.upper < certificate.lower + 1e-11


def test_many_checks_keep_the_interval_narrow():
    code = av.codes.bare()
    for _ in range(40):
        code = code.with_check(av.Step([[0.6 * np.eye(2)], [0.8 * np.eye(2)]]), remember=False)
    certificate = av.certify(code, av.noises.local_damping(n=1, gamma="19/100", checks=40), quick=True)
    assert 0.9025 - 1e-9 < certificate.lower <= 0.9025 <= certificate.upper < 0.9025 + 1e-9


def test_no_claim_about_named_noise_exceeds_one():
    certificate = av.certify(av.codes.bare(), av.noises.local_damping(n=1, gamma=0), quick=True)
    assert certificate.upper == 1
    assert av.check_certificate(certificate.to_dict()).valid


def test_a_step_past_the_limits_goes_without_a_bound(monkeypatch):
    monkeypatch.setattr(limits, "MAX_MATRIX", 2**14)
    noise = av.noises.local_damping(n=4, gamma="1/10", checks=1)
    certificate = av.certify(av.codes.leung().with_check(av.Step(np.eye(16))), noise, quick=True)
    assert [gap is None for gap in certificate.gaps] == [False, True, False]
    assert "no bound on what a better check 1 could gain" in str(certificate)


def test_bad_requests_name_their_cause():
    with pytest.raises(av.LimitError, match="checker's limit"):
        av.certify(av.Code(av.Step(np.eye(2**12, 2))), av.noises.weight_damping(n=12, k=1, gamma="0.1"))
    with pytest.raises(av.InputError, match="JSON values"):
        av.certify(av.codes.leung(), DAMPING, provenance={"seed": object()})
    with pytest.raises(av.InputError, match="not Noise and Code"):
        av.certify(DAMPING, av.codes.leung())


def test_a_subsystem_code_is_certified_and_has_no_codewords(tmp_path):
    """Two qubits, of which the second is gauge: the fidelity is that of a bare qubit."""
    code = av.Code(av.Step([np.kron(np.eye(2), each[:, None]) / 2**0.5 for each in np.eye(2)]))
    certificate = av.certify(code, av.noises.local_damping(n=2, gamma="19/100"), quick=True)
    assert 0.9025 - 1e-9 < certificate.lower <= 0.9025 <= certificate.upper
    certificate.save(tmp_path / "c.json")
    export(tmp_path / "c.json", tmp_path / "c.npz")
    with np.load(tmp_path / "c.npz") as arrays:
        assert sorted(arrays) == ["step_0", "step_1"]


def test_a_symmetric_code_is_exported_in_the_dicke_basis(tmp_path):
    noise = av.noises.local_damping(n=3, gamma="1/10", symmetry="permutation")
    av.certify(av.Code(av.Step(np.eye(4)[:, [1, 3]])), noise).save(tmp_path / "c.json")
    export(tmp_path / "c.json", tmp_path / "c.npz")
    with np.load(tmp_path / "c.npz") as arrays:
        code = av.Code(
            av.Step(arrays["codewords"]), [], av.Step(arrays["step_1"], flag_dims=arrays["flag_dims_1"])
        )
    assert av.fidelity(code, noise) == pytest.approx(0.9475, abs=1e-9)


def test_steps_that_ignore_a_flag_are_stored_for_each_value():
    noise = av.Noise.heralded([[0.8 * np.eye(2), 0.6 * np.diag([1, -1])]] * 2)
    idle = av.Step(np.eye(2))
    certificate = av.certify(av.Code(idle, [idle], idle), noise, quick=True)
    assert certificate.lower == pytest.approx(0.64**2 + 0.36**2, abs=1e-9)
    # A check that read the flag could undo the first round.
    assert certificate.lower + certificate.gaps[1] == pytest.approx(0.64, abs=1e-9)
    assert av.check_certificate(certificate.to_dict()).valid
