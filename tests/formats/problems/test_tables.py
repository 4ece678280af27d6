import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

BARE = {"name": "bare"}
ERASURE = {"flags": [{"data": 0.8 * np.eye(2)}, {"data": [[[0.6, 0]], [[0, 0.6]]]}]}


def damping(gamma):
    return {"data": np.array([np.diag([1, (1 - gamma) ** 0.5]), [[0, gamma**0.5], [0, 0]]])}


def petz(problem):
    return av.petz_fidelity(problem.code, problem.noise)


def test_each_is_the_named_product(load):
    leung = {"name": "leung-4"}
    assert petz(load(code=leung, noise={"each": damping(0.1)})) == pytest.approx(0.9823761221, abs=1e-10)
    gammas = [0.05, 0.1, 0.02, 0.3]
    named = load(code=leung, noise={"model": "amplitude-damping", "gamma": gammas})
    for noise in (
        {"each": list(map(damping, gammas))},
        {"rounds": [{"product": list(map(damping, gammas))}]},
    ):
        assert petz(load(code=leung, noise=noise)) == pytest.approx(petz(named), abs=1e-12)


@pytest.mark.parametrize("noise", [{"each": ERASURE}, {"rounds": [ERASURE]}])
def test_a_herald_is_as_good_as_a_level(noise, load):
    assert petz(load(code=BARE, noise=noise)) == pytest.approx(0.64 + 0.36 / 4)


def test_a_check_passes_the_flag_on(load):
    flip = {"flags": [{"data": 0.8 * np.eye(2)}, {"data": [[0, 0.6], [0.6, 0]]}]}
    assert petz(load(code=BARE | {"check": [{}]}, noise={"each": flip})) == pytest.approx(1)
    assert petz(load(code=BARE | {"check": [{"remember": False}]}, noise={"each": flip})) < 0.6


def test_overlapping_codewords_are_made_orthogonal_on_request(load):
    code = {"codewords": ["|00> + 0.1|11>", "0.1|00> + |11>"], "orthogonalize": True}
    problem = load(code=code, noise={"model": "dephasing", "gamma": 0})
    assert_allclose(problem.code.codewords, np.eye(4)[:, [0, 3]], atol=1e-12)
    assert str(problem.repairs[0]) == "code.codewords overlapped by 0.198, and were made orthogonal"
    with pytest.warns(UserWarning, match=r"overlapped by 0\.198"):
        av.from_codewords(*code["codewords"], orthogonalize=True)


@pytest.mark.parametrize("noise", [{"model": "local-damping", "gamma": 0.1}, {"each": damping(0.1)}])
@pytest.mark.parametrize("code", [{"codewords": ["|D^3_1>", "|111>"]}, {"name": "dutta-3"}])
def test_a_symmetric_problem_is_the_dense_one(code, noise, load):
    for basis, dim in (({"symmetry": "Permutation"}, 4), ({}, 8)):
        problem = load(code=code, noise=noise | basis)
        assert (problem.code.encoder.out_dim, petz(problem)) == (dim, pytest.approx(0.9428162405, abs=1e-10))


def test_two_modes_with_a_photon_number_are_the_dense_ones(load, tmp_path):
    code, loss = {"codewords": ["|0,4> + i|4,0>", "|2,2>"]}, {"model": "oscillator-loss", "gamma": [0.1, 0.2]}
    dense = load(code=code, noise=loss | {"levels": 5})
    reduced = av.load(tmp_path / "problem.json", photons=4)
    assert (dense.code.encoder.out_dim, reduced.code.encoder.out_dim) == (25, 5)
    assert petz(reduced) == pytest.approx(petz(dense), abs=1e-12)


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ({"name": "gkp", "delta": 0.34}, 0.997642754),
        ({"name": "cat", "alpha": 1.5, "legs": 4.0}, 0.955386029),
        ({"name": "binomial", "spacing": 2, "order": 2}, 0.980012113),
    ],
)
def test_oscillator_codes(code, expected, load):
    assert petz(load(code=code, noise={"model": "oscillator-loss", "gamma": 0.1})) == pytest.approx(
        expected, abs=1e-7
    )


def test_kets_show_the_noise_their_systems(load):
    loss = {"model": "oscillator-loss", "gamma": 0.1}
    assert load(code={"codewords": ["|04> + |40>", "|22>"]}, noise=loss).noise.oscillators == (5, 5)
    pairs = {"codewords": ["|01>", "|10>"], "levels": 2}
    assert load(code=pairs, noise=loss | {"levels": 3}).noise.oscillators == (3, 3)
    assert load(code=pairs, noise=loss | {"levels": 4}).noise.oscillators == (4,)
    assert load(code={"codewords": ["|02>", "|10>"], "levels": [2, 3]}, noise=loss).noise.oscillators == (
        2,
        3,
    )
    assert load(code={"name": "dutta-3"}, noise=loss).noise.oscillators == (2, 2, 2)
    for noise in ({"model": "dephasing", "gamma": 0.1}, {"each": damping(0.1)}):
        with pytest.warns(av.InputWarning, match="system of 8 levels is taken for several"):
            load(code={"codewords": ["|0> + |4>", "|2>"], "levels": 8}, noise=noise)


def saved_problems():
    rng = np.random.default_rng(0)
    kraus = np.linalg.qr(rng.normal(size=(4, 2, 2)) @ [1, 1j])[0].reshape(2, 2, 2)
    dicke = av.from_codewords("|D^6_0> + i|D^6_4>", "|D^6_2>", symmetry="permutation")
    sectors = av.noises.local_damping(n=6, gamma=0.1, symmetry="permutation")
    own = av.noises.each(kraus, n=6, symmetry="permutation")
    cat = av.codes.cat(alpha=1, levels=12)
    losses = [av.noises.oscillator_loss(levels=12, gamma=gamma) for gamma in (0.1, 0.2)]
    two_modes = av.from_codewords("|0,4> + |4,0>", "|2,2>", photons=4)
    counted = [av.noises.oscillator_loss(photons=4, gamma=gamma) for gamma in (0.1, 0.2)]
    circuit = "I_ERROR[loss](0.1) 0 1\nHERALDED_ERASE(0.2) 2\nCX rec[-1] 0\nMZZ 0 1\nHERALDED_ERASE(0.1) 1"
    return {
        "named sectors": (dicke, sectors),
        "own sectors": (dicke, own),
        "mixed sectors": (dicke, av.Noise.mixture([(0.25, sectors), (0.75, own)])),
        "photons": (two_modes, counted[0]),
        "mixed photons": (two_modes, av.Noise.mixture([(0.5, each) for each in counted])),
        "oscillator": (cat, losses[0]),
        "mixed oscillator": (cat, av.Noise.mixture([(0.5, each) for each in losses])),
        "circuit": av.from_stim(circuit, av.codes.repetition()),
        "product": (av.codes.five_qubit(), av.noises.each(kraus, n=5)),
    }


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_problems_save_and_load_whole(suffix, tmp_path):
    for name, (code, noise) in saved_problems().items():
        problem = av.Problem(code=code.with_decoder(av.petz(code, noise)), noise=noise)
        problem.save(tmp_path / f"saved{suffix}")
        read = av.load(tmp_path / f"saved{suffix}")
        assert read.to_dict() == problem.to_dict(), name
        assert (read.noise.oscillators, read.code.truncation) == (noise.oscillators, code.truncation)
        assert (read.noise.symmetry or "")[:2] == (noise.symmetry or "")[:2]
        assert av.fidelity(read.code, read.noise) == pytest.approx(av.petz_fidelity(code, noise), abs=1e-12)


@pytest.mark.parametrize(
    ("code", "noise", "cause"),
    [
        (BARE, {"each": {"flags": ERASURE["flags"][:1]}}, "flags together must keep trace"),
        (BARE, {"rounds": [{"flags": [{"product": [{"data": 0.5 * np.eye(2)}]}]}]}, "flags together"),
        (BARE | {"check": [{}]}, {"each": ERASURE}, "needs an `operation` that reads it"),
        (BARE | {"decoder": {"data": np.eye(2), "flag_dims": [2, 2]}}, {"each": ERASURE}, r"\[2, 1\]"),
        (BARE, {"each": {"data": np.eye(3)}}, "3 levels, but the code has dimension 2"),
        (None, {"each": damping(0.1)}, "give the number of systems"),
        (BARE, {"each": [damping(0.1)] * 2, "n": 1}, "n is 1"),
        (BARE, {"rounds": [damping(0.1)], "n": 3}, "n is 3"),
        (BARE, {"rounds": [damping(0.1)], "photons": 1}, "flags its sectors"),
        ({"name": "leung-4"}, {"each": damping(0.1), "symmetry": "permutation"}, "not symmetric"),
        (BARE | {"levels": 3}, {"each": damping(0.1)}, "levels"),
        ({"codewords": ["|0>", "|1>"], "fix": ["Z"]}, {"each": damping(0.1)}, "goes with code.gauge"),
    ],
)
def test_faults_are_named(code, noise, cause, load):
    with pytest.raises(av.InputError, match=cause):
        load(code=code, noise=noise)


def test_parameters_may_follow_the_name_of_a_code(load):
    loss = {"model": "oscillator-loss", "gamma": 0.1, "levels": 9}
    read = load(code={"name": "binomial:spacing=1,order=1,levels=6"}, noise=loss)
    assert petz(read) == pytest.approx(0.968383690, abs=1e-8)
    untuned = av.codes.by_name("mao-4:gamma=0", gamma=0.2)
    assert untuned.codewords[0, 0] == pytest.approx(0.5**0.5)
    with pytest.raises(av.InputError, match="alpha is given twice"):
        load(code={"name": "cat:alpha=1", "alpha": 2}, noise=loss)
