"""Format version 1, as released, and files that break it."""

import copy
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aqec_verify as av
from aqec_verify import checker
from aqec_verify.certificate.read import problem_of
from aqec_verify.checker import MalformedCertificate, check_certificate, document

DATA = Path(__file__).parent / "data"
NAMED, STORED = DATA / "version-1-named.json", DATA / "version-1-stored.json"


def altered(path, where, value):
    parent = whole = json.loads(path.read_text())
    *keys, last = (int(key) if key.isdigit() else key for key in where.split("."))
    for key in keys:
        parent = parent[key]
    if value is ...:
        del parent[last]
    else:
        parent[last] = value
    return whole


def test_version_1_files_keep_their_meaning():
    named, stored = check_certificate(NAMED), check_certificate(STORED)
    assert named.lower == pytest.approx(0.734035, abs=1e-6)
    assert named.globally_optimal
    # The repetition code fails under XXI, and under nothing else in this mixture.
    assert stored.lower <= 1 - 0.5 * 0.25 <= stored.upper
    assert (stored.ceiling, stored.globally_optimal) == (None, False)
    assert "not global optimality" in str(stored)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_resaved_file_gives_the_same_verdict(tmp_path, encoding):
    text = json.dumps(json.loads(NAMED.read_text()), indent=4, sort_keys=True).replace("\n", "\r\n")
    (tmp_path / "c.json").write_bytes(text.encode(encoding))
    assert check_certificate(tmp_path / "c.json") == check_certificate(NAMED)


@pytest.mark.parametrize(
    ("path", "where", "value", "message"),
    [
        (NAMED, "format", "aqec-certificate/3", "reads only"),
        (NAMED, "format", ..., "not a certificate"),
        (NAMED, "claims.optimal", True, "unknown key 'optimal'"),
        (NAMED, "claims.fidelity", ..., "lacks the key 'fidelity'"),
        (NAMED, "claims.fidelity.lower", 0.7, "in quotes"),
        (NAMED, "claims.fidelity.lower", "nan", "in quotes"),
        (NAMED, "claims.fidelity.lower", "1e999999999", "in quotes"),
        (NAMED, "claims.steps.2", ..., "list of 3"),
        (NAMED, "claims.ceiling.cuts.0.transposed", [3], "from 0 to 2"),
        (NAMED, "claims.ceiling.level", 2, "rows and columns"),
        (NAMED, "noise.gamma", "3/2", "from 0 to 1"),
        (NAMED, "noise.model", "\x1b[2J", r"'\\x1b\[2J' is unknown"),
        (NAMED, "noise.n", 2, "to fit"),
        (NAMED, "noise.checks", 0, "needs 2 steps"),
        (NAMED, "code.steps.0.memory", [[1]], "encoder must have one outcome"),
        (NAMED, "code.steps.1.memory", [[0, 0]], "but 1 can reach it"),
        (NAMED, "code.steps.0.kraus.real.0", float("nan"), "must hold numbers"),
        (NAMED, "code.steps.0.kraus.real.0", True, "must hold numbers"),
        (NAMED, "code.steps.0.kraus.shape", [1, 1, 10**6, 10**6, 2], "the limit is"),
        (STORED, "noise.chains.0.weight", -0.5, "negative"),
        (STORED, "noise.chains.0.rounds.0.words.0.0", 4, "absent"),
        (STORED, "noise.chains.0.rounds.0.environment", 2, "environment"),
    ],
)
def test_a_malformed_file_is_refused_with_its_cause(path, where, value, message):
    with pytest.raises(MalformedCertificate, match=message):
        check_certificate(altered(path, where, value))


def test_an_encoder_may_not_signal_to_the_decoder():
    half = {"shape": [1, 2, 1, 2, 2], "real": [1, 0, 0, 0, 0, 0, 0, 1]}
    with pytest.raises(MalformedCertificate, match="encoder must have one outcome"):
        check_certificate(altered(NAMED, "code.steps.0", {"kraus": half, "memory": [[0, 1]]}))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "JSON"),
        (b"\x80\x04pickle", "JSON"),
        (b"[]", "not a certificate"),
        (b'{"format": 1, "format": 2}', "repeated"),
        (b"[" * 100_000, "nested"),
        (b'{"format": ' + b"[" * 40 + b"]" * 40 + b"}", "nested"),
        (b"[" + b"[]," * document.MAX_CONTAINERS + b"0]", "lists and objects"),
        (b" " * (document.MAX_BYTES + 1), "larger than"),
    ],
    ids=range(8),
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "c.json").write_bytes(content)
    with pytest.raises(MalformedCertificate, match=message):
        check_certificate(tmp_path / "c.json")


@pytest.mark.skipif(sys.platform != "linux", reason="the cap on memory needs Linux")
@pytest.mark.parametrize("noise", ["named", "stored", "ceiling"])
def test_a_small_file_that_asks_for_a_huge_proof_is_refused_under_a_memory_cap(tmp_path, command, noise):
    import resource

    def zeros(*shape):
        return {"shape": shape, "index": [], "real": []}

    qubits = 6 if noise == "ceiling" else 16
    steps = [{"kraus": zeros(1, 1, 1, *shape), "memory": [[0]]} for shape in ((2**qubits, 2), (2, 2**qubits))]
    huge = altered(NAMED, "code.steps", steps)
    huge["noise"] |= {"n": qubits, "k": qubits // 2, "checks": 0}
    huge["claims"]["steps"] = [None, None]
    if noise != "ceiling":
        del huge["claims"]["ceiling"]
    if noise == "stored":
        rounds = [{"factors": [zeros(1, 2, 2)] * qubits, "environment": 1}]
        huge["noise"] = {"lossy": True, "chains": [{"weight": 1, "rounds": rounds}]}
    (tmp_path / "c.json").write_text(json.dumps(huge))
    result = command(
        "aqec", "check", "c.json", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    )
    assert result.returncode == 2
    assert "the checker's limit" in result.stderr


def places(value, path=()):
    children = (
        value.items() if isinstance(value, dict) else enumerate(value[:3]) if isinstance(value, list) else ()
    )
    for key, child in children:
        if key not in ("diagnostics", "provenance"):
            yield ".".join(map(str, (*path, key)))
            yield from places(child, (*path, key))


@settings(max_examples=250)
@given(
    st.sampled_from(
        [(path, where) for path in (NAMED, STORED) for where in places(json.loads(path.read_text()))]
    ),
    st.sampled_from([..., None, True, -1, 0, 1, 2, 0.5, 1e-320, 1000, 10**400, "", "1", [], [0], [[]], {}]),
)
def test_any_edit_gets_a_verdict_or_a_refusal(place, value):
    whole = altered(*place, value)
    try:
        verdict = check_certificate(copy.deepcopy(whole))
    except MalformedCertificate:
        verdict = None
    try:
        code, noise = problem_of(whole)
    except av.InputError:
        assert verdict is None or not verdict.valid
    else:
        assert (
            verdict is None or not verdict.valid or verdict.lower <= av.fidelity(code, noise) <= verdict.upper
        )


def test_the_checker_runs_alone_and_loads_no_solver(tmp_path):
    shutil.copytree(Path(checker.__file__).parent, tmp_path / "checker")
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "checker", NAMED],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "flint" in loaded
    assert not loaded & {"aqec_verify", "scipy", "picos", "cvxpy", "qics", "sympy"}
