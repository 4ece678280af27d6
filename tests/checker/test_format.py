"""Each version of the format, as released, and files that break it."""

import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from aqec_verify import checker
from aqec_verify.checker import MalformedCertificate, check_certificate, document
from aqec_verify.checker.__main__ import main

DATA = Path(__file__).parent / "data"
NAMED, STORED = DATA / "version-1-named.json", DATA / "version-1-stored.json"
SECTORS, CHANNEL, HERALDS, ENERGY, COPIES, BLOCKS = (
    DATA / f"version-2-{name}.json"
    for name in ("sectors", "channel", "heralds", "energy", "copies", "blocks")
)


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


@pytest.mark.parametrize(
    ("path", "fidelity", "energy", "symmetry"),
    [
        (SECTORS, 1 - 0.1 / 2 - 0.1**2 / 4, None, "permutation"),  # the Dicke states 1 and 3 of three qubits
        (CHANNEL, 1 - 0.1 / 2 - 0.1**2 / 4, None, "permutation"),
        (HERALDS, 0.64**2 + (1 - 0.64**2) / 4, None, None),  # a qubit that is erased in either round
        (ENERGY, 0.982467, 2.00000001, None),  # the smallest binomial code
        (
            DATA / "version-2-photons.json",
            0.9 * (1 + math.exp(-0.2)) / 2 + 0.1 / 4,
            None,
            "photons",
        ),  # two rails
        (DATA / "version-2-relaxation.json", (1 + math.exp(-1 / 5) + 2 * math.exp(-1 / 4)) / 4, None, None),
    ],
)
def test_version_2_files_keep_their_meaning(path, fidelity, energy, symmetry):
    verdict = check_certificate(path)
    assert verdict.lower == pytest.approx(fidelity, abs=5e-7)
    assert (verdict.energy, verdict.symmetry) == (energy, symmetry)


@pytest.mark.parametrize(
    "provenance", [{"shape": "static", "real": True}, {"shape": [10**9], "real": []}, "text"]
)
def test_provenance_is_free_text(provenance):
    assert check_certificate(altered(NAMED, "provenance", provenance)) == check_certificate(NAMED)


def test_version_2_prices_keep_their_meaning():
    priced = DATA / "version-2-prices.json"
    assert max(check_certificate(priced).gaps) < 1e-6
    assert not check_certificate(altered(priced, "claims.steps.0.prices", ...)).valid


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
        (NAMED, "noise.model", "amplitude-damping", "is unknown"),
        (NAMED, "noise.gamma", ["1/2"], "needs the format aqec-certificate/2"),
        (NAMED, "claims.energy", "1", "acts on oscillators"),
        (NAMED, "claims.steps.0.prices", [1, 1], "unknown key 'prices'"),
        (SECTORS, "noise.k", 2, "from 3 to 3"),
        (SECTORS, "noise.gamma", ["0", "0", "1"], "one value for all"),
        (SECTORS, "noise.symmetry", "cyclic", "permutation"),
        (SECTORS, "code.steps.1.1", ..., "list of 2"),
        (SECTORS, "claims.steps.1.dual.1", ..., "list of 2"),
        (COPIES, "claims.ceiling.copies", 1, "from 2 to"),
        (COPIES, "claims.ceiling.level", 1, "unknown key 'level'"),
        (BLOCKS, "format", "aqec-certificate/1", "this ceiling needs the format"),
        (BLOCKS, "claims.ceiling.level", 2, "must have 8 rows"),
        (BLOCKS, "claims.ceiling.logical_dim", 33, "dimension 17424"),
        (BLOCKS, "claims.ceiling.cuts.0.blocks.0.states.0.0", 16, "from 0 to 15"),
        (CHANNEL, "noise.channels.0.shape", [1, 4, 2], "one qubit"),
        (HERALDS, "noise.chains.0.rounds.0.1.factors.0.shape", [4, 1, 1], "differ in their input"),
        (HERALDS, "code.steps.2.1.memory", [[1]], "decoder must have one outcome"),
        (ENERGY, "format", "aqec-certificate/1", "claims.energy needs the format"),
        (ENERGY, "claims.energy", "-1", "from 0 to"),
        (ENERGY, "claims.steps.0.prices", [-1], "negative"),
        (ENERGY, "claims.steps.1.prices", [1], "list of 0"),
        (ENERGY, "noise.photons", 3, "unknown key 'levels'"),
    ],
)
def test_a_malformed_file_is_refused_with_its_cause(path, where, value, message):
    with pytest.raises(MalformedCertificate, match=message):
        check_certificate(altered(path, where, value))


def test_a_source_of_another_kind_is_refused():
    circular = {"format": "aqec-certificate/1"}
    circular |= {"noise": circular, "code": circular, "claims": circular}
    for source, message in [
        (circular, "lists and objects"),
        (0, "path or as a dictionary"),
        ("\0", "cannot read"),
    ]:
        with pytest.raises(MalformedCertificate, match=message):
            check_certificate(source)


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


def test_the_checker_runs_alone_and_loads_no_solver(tmp_path):
    shutil.copytree(Path(checker.__file__).parent, tmp_path / "checker")
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "checker", SECTORS],
        env=os.environ | {"PYTHONIOENCODING": "cp1252"},
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert result.returncode == 0
    assert "flint" in loaded
    assert not loaded & {"aqec_verify", "scipy", "picos", "cvxpy", "qics", "sympy"}


@pytest.mark.parametrize(
    ("where", "value", "crash", "status"),
    [
        ("code.steps.0.kraus.real.0", 0.5, None, 1),
        ("claims.Σ", 1, None, 2),
        ("provenance", "", MemoryError, 2),
        ("provenance", "", ZeroDivisionError, 3),
    ],
)
def test_alone_it_exits_with_1_only_for_a_claim(tmp_path, monkeypatch, capsys, where, value, crash, status):
    def fail(*_):
        raise crash

    (tmp_path / "c.json").write_text(json.dumps(altered(NAMED, where, value)))
    monkeypatch.setattr(sys, "argv", ["checker", str(tmp_path / "c.json")])
    if crash:
        monkeypatch.setattr("aqec_verify.checker.check.prove", fail)
    assert main() == status
    said = "".join(capsys.readouterr())
    assert said.isascii()
    assert ("REJECTED" in said) == (status == 1)
