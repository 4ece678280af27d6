"""The checker builds every noise with its own code. Random complex codes hold it equal to the library's."""

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.certificate.read import problem_of
from aqec_verify.certificate.write import noise_entry, step_entry
from aqec_verify.checker.reading.certificate import read_noise
from aqec_verify.model.linalg import polar

SYMMETRIC = {"n": 3, "symmetry": "permutation"}
TIMES = {"t1": "7", "t2": "9", "time": "3"}
FIRST = [
    *[(model, {"n": 2, "k": k}) for model in ("local-damping", "weight-damping") for k in (0, 1, 2)],
    *[(model, {"n": 2, "k": 1}) for model in ("depolarizing", "dephasing", "erasure")],
    ("amplitude-damping", {"n": 2}),
    ("oscillator-loss", {"levels": 5}),
    ("oscillator-loss", {"levels": 2, "n": 2}),
    ("shared-bath", {"n": 2}),
    ("pauli", {"errors": {"II": "1/2", "XY": "1/3", "ZI": "1/6"}}),
    ("pauli", {"errors": {"II": "1/2", "YZ": "1/4"}, "lossy": True}),
]
SECOND = [
    *[
        (model, {"n": 2, "k": 1, "gamma": ["1/3", "1/8"]})
        for model in ("local-damping", "weight-damping", "depolarizing", "dephasing", "erasure")
    ],
    ("shared-bath", {"n": 2, "gamma": ["1/3", "1/8"]}),
    ("thermal-relaxation", {"n": 1, "t1": "2", "t2": "4", "time": "1"}),
    (
        "thermal-relaxation",
        {"n": 2, "t1": ["inf", "3"], "t2": "5", "time": ["1", "2"], "excited": ["0", "1/5"]},
    ),
    ("thermal-relaxation", {"n": 1, "t1": "1e-9", "t2": "1e-9", "time": "1e9", "excited": "1/3"}),
    ("thermal-relaxation", SYMMETRIC | TIMES | {"excited": "1/7"}),
    *[(model, SYMMETRIC) for model in ("local-damping", "depolarizing", "dephasing", "erasure")],
    ("local-damping", SYMMETRIC | {"n": 4}),
    ("oscillator-loss", {"levels": 4, "dephasing": "1/3", "thermal": "1/2"}),
    ("oscillator-loss", {"n": 2, "levels": [2, 3], "dephasing": ["1", "0"], "thermal": ["0", "1/4"]}),
    ("oscillator-loss", {"n": 2, "photons": 3}),
    ("oscillator-loss", {"n": 2, "photons": 2, "gamma": ["1/3", "1/8"], "dephasing": ["1/2", "1/5"]}),
]


def isometry(rng, *shape):
    matrix = (rng.normal(size=shape) + 1j * rng.normal(size=shape)).reshape(-1, shape[-1])
    return polar(matrix).reshape(shape)


def code_for(noise):
    """A random code whose checks have two outcomes, and whose steps read the memory and the flag."""
    rng, outputs = np.random.default_rng(0), [in_dim for in_dim, _ in noise.dims[1:]] + [2]
    steps = [av.Step(isometry(rng, 2, noise.dims[0][0], 2))]
    for index, (dims, out_dim) in enumerate(zip(noise.flag_dims, outputs, strict=True)):
        outcomes = 2 if index < noise.checks else 1
        rows = [
            isometry(rng, outcomes, -(-dim // out_dim), out_dim, dim) for dim in dims * steps[-1].memory_out
        ]
        steps.append(av.Step.from_instruments(rows, flags=len(dims)))
    return av.Code(steps[0], steps[1:-1], steps[-1])


def require_same_fidelity(noise, version):
    """The checker proves the library's fidelity to 1e-10, and the file gives the same problem back."""
    code = code_for(noise)
    fidelity, entry = av.fidelity(code, noise), noise_entry(noise)
    assert read_noise(entry).version == version
    document = {
        "format": f"aqec-certificate/{version}",
        "noise": entry,
        "code": {"steps": list(map(step_entry, code.steps))},
        "claims": {
            "fidelity": {"lower": f"{fidelity - 1e-10:.13f}", "upper": f"{fidelity + 1e-10:.13f}"},
            "steps": [None] * len(code.steps),
        },
    }
    verdict, (read_code, same_noise) = av.check_certificate(document), problem_of(document)
    assert verdict.failures == ()
    assert av.fidelity(read_code, same_noise) == pytest.approx(fidelity, abs=1e-12)
    if noise.symmetry is not None:
        assert (verdict.symmetry, same_noise.symmetry.size) == noise.symmetry[:2]
    if version > 1:
        with pytest.raises(av.MalformedCertificate, match="needs the format aqec-certificate/2"):
            av.check_certificate(document | {"format": "aqec-certificate/1"})


def test_every_model_of_the_catalogue_is_covered():
    assert {model for model, _ in FIRST + SECOND} == set(av.noises.names(complete=True))


@pytest.mark.parametrize(("model", "parameters"), FIRST + SECOND)
@pytest.mark.parametrize(("checks", "gamma"), [(0, "1"), (2, "2/7")])
def test_named_noise_is_rebuilt_as_the_catalogue_builds_it(model, parameters, checks, gamma):
    strength = {} if model in ("pauli", "thermal-relaxation") else {"gamma": gamma}
    noise = av.noises.by_name(model, checks=checks, **strength | parameters)
    assert "model" in noise_entry(noise)
    require_same_fidelity(noise, 1 if (model, parameters) in FIRST else 2)
    require_same_fidelity(av.Noise.mixture([(1, noise)]), 2 if noise.is_heralded else 1)  # stored operators


@pytest.mark.parametrize(("n", "rank", "checks"), [(1, 4, 0), (3, 4, 1), (4, 2, 1), (6, 3, 0)])
@pytest.mark.parametrize("lossy", [False, True])
def test_any_channel_has_its_sectors_rebuilt_from_one_qubit(n, rank, checks, lossy):
    kraus = isometry(np.random.default_rng(n), rank + lossy, 2, 2)[:rank]
    noise = av.noises.each(kraus, n=n, checks=checks, lossy=lossy, symmetry="permutation")
    assert [each["shape"] for each in noise_entry(noise)["channels"]] == [[rank, 2, 2]] * (checks + 1)
    require_same_fidelity(noise, 2)


def test_a_channel_for_each_system_stays_a_product():
    rng = np.random.default_rng(0)
    noise = av.noises.each(isometry(rng, 3, 2, 2), isometry(rng, 2, 3, 2), isometry(rng, 4, 1, 2))
    (round_,) = noise_entry(noise)["chains"][0]["rounds"]
    assert [each["shape"] for each in round_["factors"]] == [[3, 2, 2], [2, 3, 2], [4, 1, 2]]
    require_same_fidelity(noise, 1)


def test_heralds_with_an_environment_and_in_a_mixture():
    def noise(seed):
        rng = np.random.default_rng(seed)
        first, second = isometry(rng, 2, 10, 3), isometry(rng, 2, 3, 4)
        rounds = [[first[:, :6], first[:, 6:]], [second[:, :1], second[:, 1:]]]
        return av.Noise.heralded(rounds, environment=[2])

    require_same_fidelity(av.Noise.mixture([(0.25, noise(0)), (0.75, noise(1))]), 2)


@pytest.mark.parametrize(
    ("model", "parameters"),
    [("local-damping", SYMMETRIC), ("erasure", SYMMETRIC), ("oscillator-loss", {"n": 2, "photons": 3})],
)
def test_a_symmetric_step_is_bounded_among_symmetric_steps_only(model, parameters):
    noise = av.noises.by_name(model, checks=1, gamma="1/4", **parameters)
    code = code_for(noise)
    certificate = av.certify(code, noise, quick=True)
    assert "among symmetric steps only" in str(certificate)
    best = av.best_decoder(code.with_decoder(None), noise).fidelity
    assert certificate.lower + certificate.gaps[-1] == pytest.approx(best, abs=1e-7)

    document = certificate.to_dict()
    assert av.check_certificate(document).symmetry == noise.symmetry.name
    for index, claim in enumerate(document["claims"]["steps"]):
        honest, claim["bound"] = claim["bound"], f"{float(claim['bound']) - 1e-9:.12f}"
        assert av.check_certificate(document).failures[0].startswith(f"claims.steps[{index}].bound")
        claim["bound"] = honest


def test_a_strength_longer_than_any_typed_one_is_read_back():
    noise = av.noises.dephasing(n=1, gamma="1e-90")
    assert problem_of(av.certify(av.codes.bare(), noise, quick=True).to_dict())[1].origin == noise.origin
