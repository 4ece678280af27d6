import codecs
import json
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.model.comb import to_comb

EXAMPLES = Path(__file__).parents[3] / "examples" / "problems"
FIXTURE = Path(__file__).parent / "data" / "every-key.toml"
BARE = {"name": "bare"}
DAMPING = {"model": "local-damping", "gamma": 0.2}
IDENTITY = {"data": [[1, 0], [0, 1]]}


def petz(problem):
    return av.petz_fidelity(problem.code, problem.noise)


def test_the_released_format_keeps_its_meaning():
    problem = av.load(FIXTURE)
    # Dephasing leaves 1 − γ/2. The flip of qubit 1 is corrected, and then half of the trace is lost.
    assert av.fidelity(problem.code, problem.noise) == pytest.approx(0.25 * 0.9 + 0.75 * 0.5, abs=1e-12)
    assert problem.repairs == ()


def test_the_examples_do_what_they_say():
    assert petz(av.load(EXAMPLES / "repetition.toml")) == pytest.approx(1)
    echo = av.load(EXAMPLES / "echo.toml")
    assert av.fidelity(echo.code, echo.noise) == pytest.approx(1)
    code = av.codes.leung().with_check(av.measure("ZZII", "IIZZ"))
    expected = av.petz_fidelity(code, av.noises.local_damping(n=4, gamma=0.1, checks=1))
    assert petz(av.load(EXAMPLES / "leung.toml")) == pytest.approx(expected)
    assert av.load(EXAMPLES / "damping.toml").code is None


RESAVINGS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big-endian": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16, unmarked": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "a code page in a comment": lambda text: "# Müller\n".encode("cp1252") + text.encode(),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "JSON": lambda text: json.dumps(tomllib.loads(text), indent=1).encode("utf-16"),
    "other names": lambda text: (
        text.replace("local-damping", "Local_Damping")
        .replace("code", "Code")
        .replace("stabilizers", "STABILISERS")
    ).encode(),
}


@pytest.mark.parametrize("resave", RESAVINGS.values(), ids=RESAVINGS)
@pytest.mark.parametrize("name", ["leung", "repetition", "echo", "damping"])
def test_resavings_give_the_same_problem(name, resave, tmp_path):
    original = EXAMPLES / f"{name}.toml"
    (tmp_path / "copy.TXT").write_bytes(resave(original.read_text(encoding="utf-8")))
    assert av.load(tmp_path / "copy.TXT").to_dict() == av.load(original).to_dict()


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_a_saved_problem_reads_back_exactly(suffix, channel, tmp_path):
    adaptive = av.Step([channel(4, 3, 6).reshape(2, 2, 3, 6) for _ in range(2)], memory=[[0, 2], [1, 0]])
    code = (
        av.Code(av.Step(channel(2, 3, 2))).with_check(av.Step(channel(2, 6, 3)[:, None])).with_check(adaptive)
    )
    memory = av.Noise.from_kraus([channel(1, 6, 3), channel(2, 6, 12), channel(2, 3, 3)], environment=[2, 1])
    lossy = av.Noise.from_kraus([0.9 * channel(2, d, d) for d in (3, 6, 3)], lossy=True)
    noise = av.Noise.mixture([(0.3, memory), (0.7, lossy)])
    problem = av.Problem(code=code.with_decoder(av.petz(code, noise)), noise=noise)
    problem.save(tmp_path / f"saved{suffix}")
    read = av.load(tmp_path / f"saved{suffix}")
    assert read.to_dict() == problem.to_dict()
    assert av.fidelity(read.code, read.noise) == pytest.approx(av.fidelity(problem.code, noise), abs=1e-14)


@pytest.mark.parametrize("model", av.noises.names(complete=True))
def test_named_noise_is_saved_by_name(model, tmp_path):
    values = {"errors": {"IX": "1/3"}, "lossy": True} if model == "pauli" else {"n": 1, "gamma": "1/3"}
    values = {"n": 2, "t1": ["80us", "0.1ms"], "time": "500ns"} if model == "thermal-relaxation" else values
    noise = av.noises.by_name(model, **values, **({"levels": 3} if model == "oscillator-loss" else {}))
    av.Problem(code=None, noise=noise).save(tmp_path / "saved.toml")
    assert av.load(tmp_path / "saved.toml").noise.origin == noise.origin


def test_a_large_sparse_code_is_saved_small(tmp_path):
    code = av.codes.steane().with_check(av.measure("IIIZZZZ", "IYYIIYY"))
    av.Problem(code=code, noise=av.noises.dephasing(n=7, gamma=0.1, checks=1)).save(tmp_path / "saved.toml")
    assert (tmp_path / "saved.toml").stat().st_size < 20_000
    assert np.array_equal(av.load(tmp_path / "saved.toml").code.checks[0].kraus, code.checks[0].kraus)


def test_gamma_replaces_the_strength(load):
    problem = load(code={"name": "mao-4"}, noise=DAMPING, gamma="1/10")
    assert problem.noise.origin.parameters == {"n": 4, "k": 4, "gamma": "1/10", "checks": 0}
    assert_allclose(problem.code.encoder.kraus, av.codes.mao(gamma=0.1).encoder.kraus)
    mixed = load(code=BARE, noise={"mixture": [{"weight": 1, "model": "dephasing"}]}, gamma=1)
    assert petz(mixed) == pytest.approx(0.5)
    with pytest.raises(av.InputError, match="no strength"):
        av.load(EXAMPLES / "repetition.toml", gamma=0.1)


def test_a_certificate_is_a_problem(tmp_path):
    noise = av.noises.local_damping(n=1, gamma="1/5")
    certificate = av.certify(av.codes.bare(), noise, quick=True)
    certificate.save(tmp_path / "certificate.json")
    problem = av.load(tmp_path / "certificate.json")
    assert av.fidelity(problem.code, problem.noise) == pytest.approx(certificate.lower, abs=1e-9)
    assert_allclose(to_comb(problem.noise), to_comb(noise))
    assert av.load(tmp_path / "certificate.json", gamma=0.5).noise.origin.parameters["gamma"] == "1/2"


def test_dimensions_come_from_the_context(load):
    binomial = {"codewords": ["|0> + |4>", "|2>"]}
    assert load(code=binomial, noise={"model": "oscillator-loss", "gamma": 0}).noise.dims == ((5, 5),)
    roomy = load(code=binomial, noise={"model": "oscillator-loss", "gamma": 0, "levels": 12})
    assert roomy.code.encoder.out_dim == 12
    erased = load(code=BARE | {"check": [{}]}, noise={"model": "erasure", "gamma": 0.4})
    assert erased.code.checks[0].in_dim == 3
    assert petz(erased) == pytest.approx(1 - 0.75 * 0.4)
    assert load(noise=DAMPING | {"n": 2.0}).noise.dims == ((4, 4), (4, 4))


@pytest.mark.parametrize(
    ("code", "noise", "cause"),
    [
        ({"codeword": []}, DAMPING, "code: unknown key 'codeword': did you mean 'codewords'"),
        (BARE, {"model": "dephasing", "gama": 0.1}, "noise: unknown key 'gama': did you mean 'gamma'"),
        (BARE, {"modle": "dephasing"}, "did you mean 'model'"),
        (
            BARE,
            {"gamma": 0.1},
            "exactly one of model, rounds, mixture, comb, each, calibration, but has gamma",
        ),
        (BARE, None, "exactly one of noise, circuit, but has code"),
        (BARE, "dephasing", "noise must be a table"),
        (BARE | {"Name": "shor"}, DAMPING, "two spellings"),
        (BARE | {"stabilizers": ["ZZ"]}, DAMPING, "but has name, stabilizers"),
        ({"name": "leung4"}, DAMPING, "did you mean 'leung-4'"),
        ({"codewords": ["|00>", "|00> + |11>"]}, DAMPING, "codewords 0 and 1 are not orthogonal.*0.707"),
        ({"codewords": ["|0> - |0>", "|1>"]}, DAMPING, "codeword 0 is zero"),
        ({"codewords": ["|0>", "|2>"]}, DAMPING, "2 levels, but the code has dimension 3"),
        ({"stabilizers": ["ZZI", "IXX"]}, DAMPING, "ZZI and IXX do not commute"),
        (BARE | {"check": [{"measure": ["ZZ"]}]}, DAMPING, r"code.check\[0\]: 'ZZ' has 2 letters"),
        (BARE | {"check": [{"remember": "no"}]}, DAMPING, "true or false"),
        (BARE | {"check": [{}]}, {"rounds": [IDENTITY]}, "has 1 round, but a code with 1 check needs 2"),
        (BARE, DAMPING | {"checks": 1}, r"An empty \[\[code.check\]\]"),
        (BARE, DAMPING | {"n": 3}, "gives dimension 2, but round 0 of the noise takes 8"),
        (BARE, DAMPING | {"gamma": float("nan")}, "gamma must be a decimal"),
        (BARE, {"rounds": [{"data": [[1, 0], [0, float("nan")]]}]}, r"rounds\[0\].data contains NaN"),
        (BARE, {"rounds": [{"data": [[1, 0], [0, None]]}]}, "how NaN is often saved"),
        (BARE, {"rounds": [{"data": [[1, 0], [0]]}]}, "not a rectangular array"),
        (BARE, {"rounds": [{"data": [[1, 0], [0, "exit()"]]}]}, "is not a number"),
        (BARE, {"mixture": [DAMPING | {"weight": 0.5}]}, "sum to 1"),
        (BARE, {"mixture": [DAMPING]}, r"mixture\[0\] needs the key 'weight', but has model, gamma"),
        ({"encoder": IDENTITY | {"ancillas": 1}}, DAMPING, "leaves no logical system"),
    ],
)
def test_messages_point_at_the_fault(code, noise, cause, load):
    with pytest.raises(av.InputError, match=cause):
        load(code=code, noise=noise)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("[noise]\ngamma = 1/5\n", "line 2.*put a fraction in quotes"),
        ("[noise]\ngamma = 0,2\n", "decimal point"),
        ("[noise]\nmodel = “pauli”\n", "straight quotes"),
        ("```toml\n[noise]\n```", "Markdown fence"),
        ("[noise]\nlossy = True\n", "lower case"),
        ('[code]\ncodewords = ["\\ket{0}"]\n', "single quotes"),
        ('{"noise": {"gamma": 0.1, "gamma": 0.2}}', "'gamma' is repeated"),
    ],
)
def test_slips_of_syntax_get_advice(text, cause, load):
    with pytest.raises(av.InputError, match=cause):
        load(text)


def test_the_command_reports_bad_input_in_one_line(command, tmp_path):
    (tmp_path / "bad.toml").write_text('[code]\nname = "\\u001b[31m"\n[noise]\nmodel = "dephasing"\n')
    result = command("aqec", "analyze", "bad.toml")
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert "bad.toml: code.name: unknown code" in result.stderr
    assert "\x1b" not in result.stderr
