import json
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import unitary_group

import aqec_verify as av
from aqec_verify.model.pauli import Pauli

GALLERY = Path(__file__).resolve().parents[2] / "examples" / "gallery"
LEUNG = ("sqrt(1/2)|0000> + sqrt(1/2)|1111>", "sqrt(1/2)|0011> + sqrt(1/2)|1100>")


def disguised(code, physical, seed):
    return av.Code(av.Step(physical @ code.codewords @ unitary_group.rvs(2, random_state=seed)))


def retyped(result, noise, folder):
    """The printed kets as a problem file, under the same noise."""
    document = av.Problem(code=None, noise=noise).to_dict() | {"code": {"codewords": list(result.codewords)}}
    (folder / "typed.json").write_text(json.dumps(document))
    problem = av.load(folder / "typed.json")
    return av.best_decoder(problem.code, problem.noise).fidelity


@pytest.mark.parametrize("seed", range(3))
def test_leung_is_found_under_a_logical_unitary_and_phases(seed):
    phases = [np.diag([1, np.exp(1j * angle)]) for angle in np.random.default_rng(seed).uniform(0, 7, 4)]
    code = disguised(av.codes.leung(), reduce(np.kron, phases), seed)
    result = av.explain(code, av.noises.local_damping(n=4, gamma=0.1))
    assert result.codewords == LEUNG
    assert result.latex[0] == r"\sqrt{\tfrac{1}{2}}\,|0000\rangle + \sqrt{\tfrac{1}{2}}\,|1111\rangle"
    assert (result.nearest.name, result.nearest.overlap) == ("leung-4", pytest.approx(1))
    assert (result.fidelity, result.loss) == pytest.approx((0.9875167, 0), abs=1e-7)


def test_rotations_are_undone_only_where_the_noise_allows(tmp_path):
    local = reduce(np.kron, unitary_group.rvs(2, size=3, random_state=1))
    code = disguised(av.codes.repetition(), local, 0)
    free = av.explain(code, av.noises.depolarizing(n=3, gamma=0.1))
    assert [ket.count("|") for ket in free.codewords] == [1, 1]
    noise = av.noises.local_damping(n=3, gamma=0.1)
    bound = av.explain(code, noise, max_loss=0)
    assert min(ket.count("|") for ket in bound.codewords) > 4
    assert retyped(bound, noise, tmp_path) == pytest.approx(av.best_decoder(code, noise).fidelity, abs=1e-8)


def test_the_loss_is_what_was_lost_and_stays_within_the_budget():
    code = av.from_codewords("0.8|0000> + 0.6|1111> + 0.02|0110>", "|0011> + |1100>")
    noise = av.noises.local_damping(n=4, gamma=0.2)
    before = av.best_decoder(code, noise).fidelity
    exact, rough = (av.explain(code, noise, max_loss=loss) for loss in (0, 0.01))
    assert exact.loss < 2e-9
    assert rough.codewords[0].count("|") == 2
    assert rough.loss == pytest.approx(before - av.fidelity(rough.code, noise), abs=1e-9)
    assert rough.loss <= 0.01


def static_gallery():
    documents = {path: json.loads(path.read_text()) for path in sorted(GALLERY.glob("*.json"))}
    return [path for path, document in documents.items() if len(document["claims"]["steps"]) == 2]


@pytest.mark.parametrize("path", static_gallery(), ids=lambda path: path.stem)
def test_the_kets_of_a_static_gallery_code_give_its_certified_fidelity(path, tmp_path):
    problem = av.load(path)
    certified = float(json.loads(path.read_text())["claims"]["fidelity"]["lower"])
    result = av.explain(problem.code, problem.noise)
    assert retyped(result, problem.noise, tmp_path) == pytest.approx(result.fidelity, abs=1e-8)
    assert result.fidelity == pytest.approx(certified, abs=2e-4)


def test_dicke_and_fock_states_are_named():
    code, noise = av.symmetric_form(av.codes.dutta_5(), av.noises.local_damping(n=5, gamma=0.1))
    result = av.explain(disguised(code, np.eye(6), 0), noise)
    assert (result.codewords, result.nearest.name) == (("|D^5_2>", "|D^5_5>"), "dutta-5")
    code = disguised(av.codes.binomial(spacing=1, order=1, levels=6), np.diag(np.exp(0.7j * np.arange(6))), 0)
    result = av.explain(code, av.noises.oscillator_loss(levels=6, gamma=0.1))
    assert result.codewords == ("sqrt(1/2)|n=0> + sqrt(1/2)|n=4>", "|n=2>")
    assert result.nearest.name == "binomial:spacing=1,order=1"


def test_a_syndrome_measurement_and_its_corrections_are_put_in_words():
    projectors = av.measure("ZZI", "IZZ").instrument()[:, 0]
    fixes = [Pauli(letters).matrix() for letters in ("III", "IIX", "XII", "IXI")]
    check = av.Step(np.array([fix @ each for fix, each in zip(fixes, projectors, strict=True)])[:, None])
    noise = av.noises.depolarizing(n=3, gamma=0.2, checks=1)
    (words,) = av.explain(av.codes.repetition().with_check(check), noise).checks
    lines = [line.strip() for line in words.splitlines()]
    assert lines[0] == "It measures ZZI, ZIZ."
    assert lines[2::2] == [
        "It leaves the state as it finds it.",
        *(f"It applies {p}." for p in ("IIX", "XII", "IXI")),
    ]
    assert lines[3].endswith("is the reading +1, −1.")


def test_a_measurement_stays_one_when_the_basis_changes():
    phases = reduce(np.kron, [np.diag([1, np.exp(1j * angle)]) for angle in (1, 2, 3, 4)])
    code = disguised(av.codes.leung(), phases, 0).with_check(av.measure("ZZII", "IIZZ"))
    (words,) = av.explain(code, av.noises.local_damping(n=4, gamma=0.1, checks=1)).checks
    assert words.count("It leaves the state as it finds it.") == 4


def test_the_simpler_code_is_certified(command, tmp_path):
    path = GALLERY / "three-qubits-memory.json"
    result = json.loads(command("aqec", "explain", path, "--out", "simpler.json", "--json").stdout)
    verdict = av.check_certificate(tmp_path / "simpler.json")
    assert verdict.valid
    assert float(verdict.lower) == pytest.approx(result["fidelity"], abs=1e-9)
    assert result["fidelity"] + result["loss"] == pytest.approx(0.786378, abs=1e-6)
    assert sum(ket.count("|") for ket in result["codewords"]) == 3
