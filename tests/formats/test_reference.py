"""Other people's files: the paper's codes, and noise measured on superconducting qubits."""

import json
import math
from itertools import product

import numpy as np
import pytest
import scipy.io

import aqec_verify as av
from aqec_verify.model.comb import to_comb

STATED = {
    "authors-n3-k1": {"given": (0.8857, 1e-4)},
    "device": {"petz": (0.94041387, 5e-9), "optimal": (0.96947702, 5e-9)},
    "ladder": {"petz": (0.9475238374, 5e-11), "optimal": (0.95114, 5e-6)},
    "leung-with-checks": {"petz": (0.9539469679, 5e-11), "optimal": (0.96497, 5e-6)},
    "repetition-with-checks": {"petz": (1, 1e-12)},
}


@pytest.mark.parametrize("name", STATED)
def test_analyze_gives_the_stated_values(name, reference, command):
    result = command("aqec", "analyze", reference / "problems" / f"{name}.toml", "--json")
    report = json.loads(result.stdout)
    for key, (value, tolerance) in STATED[name].items():
        assert report["fidelity"][key] == pytest.approx(value, abs=tolerance)
    assert len(report["repairs"]) == (3 if name.startswith("authors") else 0)


CASES = {
    "misread": {"stim_loss_tag": 0.842, "stim_rotation_tag": 0.756, "stim_t_tag": 0.81},
    "refused": {
        **dict.fromkeys(["xz_rows", "mtx", "qasm_encoder", "gauge", "latex_phantom"], 0.9875167),
        **{"each": 0.8429939, "t1_t2": 0.9644342, "per_qubit_gamma": 0.9959860, "ptm_form": 0.9025},
        **{"choi_csv": 0.81, "qetlab_pairs": 0.81, "stim_heralded": 0.85},
    },
}


@pytest.mark.parametrize(("folder", "name"), [(folder, name) for folder in CASES for name in CASES[folder]])
def test_inputs_as_users_have_them(folder, name, reference):
    if name.startswith("qasm"):
        pytest.importorskip("qiskit")
    problem = av.load(reference / "cases" / folder / f"{name}.toml")
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(
        CASES[folder][name], abs=1e-7
    )


def test_the_stated_variations(reference, load):
    ladder = av.load(reference / "problems" / "ladder.toml", gamma=0)
    assert av.knill_laflamme(ladder.code, ladder.noise).holds
    text = (reference / "problems" / "repetition-with-checks.toml").read_text(encoding="utf-8")
    forgetful = load(text.replace("[[code.check]]", "[[code.check]]\nremember = false"))
    best = av.best_decoder(forgetful.code, forgetful.noise).decoder
    assert av.fidelity(forgetful.code.with_decoder(best), forgetful.noise) == pytest.approx(5 / 8, abs=1e-7)


def simulated(arrays, noise):
    """The fidelity of the raw Choi matrices, from density matrices."""
    dim, total = noise.dims[0][0], 0
    encoder, check, decoder = (arrays[key].reshape((dim,) * 4) for key in ("enc", "chk", "dec"))
    for (weight, rounds), i, j in product(noise.chains, (0, 1), (0, 1)):
        state = encoder[i * dim // 2, :, j * dim // 2]
        for round_, step in zip(rounds, (check, decoder), strict=True):
            state = np.einsum("ij,iajb->ab", sum(k @ state @ k.conj().T for k in round_.kraus()), step)
        total += weight * np.trace(state.reshape(2, dim // 2, 2, dim // 2)[i, :, j]).real / 4
    return total


def negative_weight(choi):
    """‖Tr_out J₋‖, the diamond norm of the negative part."""
    values, vectors = np.linalg.eigh(choi)
    negative = (vectors * np.minimum(values, 0)) @ vectors.conj().T
    return np.linalg.norm(np.einsum("iaja->ij", negative.reshape((math.isqrt(len(choi)),) * 4)), 2)


def test_each_of_the_authors_codes(reference, load):
    files = sorted((reference / "data" / "authors").glob("*.npz"))
    assert len(files) == 12
    for file in files:
        model, n, k = file.stem.split("-")
        steps = {key: {"file": str(file), "key": key, "form": "choi"} for key in ("enc", "chk", "dec")}
        ancillas = {"ancillas": int(n[1]) - 1}
        code = {
            "encoder": steps["enc"] | ancillas,
            "check": [{"operation": steps["chk"]}],
            "decoder": steps["dec"] | ancillas,
        }
        problem = load(code=code, noise={"model": f"{model}-damping", "k": int(k[1]), "gamma": "1/2"})
        expected = simulated(np.load(file), problem.noise)
        # To first order, a repair adds the negative part and scales the trace back by that and the defect.
        moved = sum(2 * negative_weight(each) for each in np.load(file).values())
        moved += sum(each.defect for each in problem.repairs)
        assert abs(av.fidelity(problem.code, problem.noise) - expected) <= moved < 1e-3


def test_measured_combs_need_repair_and_their_physical_versions_do_not(reference, load):
    code = {"name": "bare", "check": [{}]}
    raw, physical = (reference / "data" / "device" / f"W{kind}_all.mat" for kind in ("exp", "phys"))
    theirs = {key: value for key, value in scipy.io.loadmat(physical).items() if key.startswith("W")}
    measured = {key: value for key, value in scipy.io.loadmat(raw).items() if key.startswith("W")}
    assert (len(theirs), len(measured)) == (11, 10)
    for key, matrix in theirs.items():
        noise = load(noise={"comb": {"file": str(physical), "key": key}}).noise
        assert np.abs(to_comb(noise) - matrix).max() < 1e-8
    for key, matrix in measured.items():
        noise = {"comb": {"file": str(raw), "key": key}}
        with pytest.raises(av.InputError, match="set `repair`"):
            load(code=code, noise=noise)
        problem = load(code=code, noise=noise | {"repair": True})
        assert load(noise=noise | {"repair": True}).repairs == problem.repairs
        # The experimenters solved the same SDP.
        published = np.linalg.norm(theirs[key.replace("exp", "ph")] - matrix)
        assert published - 1e-7 < problem.repairs[0].distance <= published
        assert 0.25 < av.petz_fidelity(problem.code, problem.noise) < 1
