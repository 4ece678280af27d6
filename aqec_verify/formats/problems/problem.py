"""A problem: a noise and usually a code, read from a file or saved to one."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.maps import Repair
from aqec_verify.formats.documents import parse, read_document
from aqec_verify.formats.notation.numbers import Number
from aqec_verify.formats.problems import writing
from aqec_verify.formats.problems.code_table import CODE_KEYS, read_encoder, read_steps
from aqec_verify.formats.problems.noise_table import Setting, has_strength, read_noise
from aqec_verify.formats.problems.sources import Sources
from aqec_verify.formats.tables import Table, located, whole
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import require_fit
from aqec_verify.model.step import counted
from aqec_verify.runtime.files import PathLike, write_atomically
from aqec_verify.runtime.limits import MAX_CHECKS, require_count

_TABLES = ("code", "noise", "circuit")
_NO_STRENGTH = "its noise has no strength `gamma` to set"
_NEEDS_A_CODE = (
    "a circuit alone can be analysed, with `aqec analyze`. Here it needs a code: "
    "write a problem file with both [code] and [circuit]"
)


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A noise, a code if one is given, and the repairs that made their arrays physical."""

    code: Code | None
    noise: Noise
    repairs: tuple[Repair, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The problem file as JSON values, with every array inline. Named noise keeps its name."""
        code = {} if self.code is None else {"code": writing.code_table(self.code)}
        return code | {"noise": writing.noise_table(self.noise)}

    def save(self, path: PathLike) -> None:
        """Write a self-contained problem file: JSON if `path` ends in .json, and TOML otherwise."""
        is_json = Path(path).suffix.lower() == ".json"
        text = json.dumps(self.to_dict()) + "\n" if is_json else writing.to_toml(self.to_dict())
        parse(text, str(path), is_json=is_json)  # never write what `load` would refuse
        write_atomically(path, text)


def load(path: PathLike, *, gamma: Number | None = None) -> Problem:
    """Read a problem file or a certificate. `gamma` replaces the strength of its named noise."""
    file = Path(path)
    if file.suffix.lower() == ".stim":
        raise InputError(f"{file}: {_NEEDS_A_CODE}")
    document = read_document(file)
    with located(str(file)):
        if _is_certificate(document):
            return _from_certificate(document, gamma)
        return from_dict(document, file.parent, gamma=gamma)


def from_dict(document: Any, folder: Path = Path(), *, gamma: Number | None = None) -> Problem:
    """The problem that the tables of a problem file describe. Paths are relative to `folder`."""
    top = Table("the problem", document).allow(_TABLES)
    sources = Sources(folder)
    if top.one_of(("noise", "circuit")) == "circuit":
        if gamma is not None:
            raise InputError(_NO_STRENGTH)
        return _from_circuit(top, sources)
    noise_table = Table("noise", top.values["noise"])
    if gamma is not None and not has_strength(noise_table):
        raise InputError(_NO_STRENGTH)
    if "code" not in top:
        noise = read_noise(noise_table, sources, Setting(dim=None, checks=1, gamma=gamma))
        return Problem(code=None, noise=noise, repairs=tuple(sources.repairs))
    table = Table("code", top.values["code"]).allow(CODE_KEYS)
    checks = require_count("the number of checks", len(table.listed("check")), 0, MAX_CHECKS)
    given = noise_table.values
    n = whole("noise.n", given["n"]) if "n" in given and "levels" not in given else None
    strength = given.get("gamma") if gamma is None else gamma
    code = read_encoder(table, sources, n=n, levels=given.get("levels"), gamma=strength)
    noise = read_noise(noise_table, sources, Setting(dim=code.encoder.out_dim, checks=checks, gamma=gamma))
    if noise.checks != checks:
        raise InputError(
            f"the noise has {counted(noise.checks + 1, 'round')}, but a code with {counted(checks, 'check')} "
            f"needs {checks + 1}: one after the encoder and one after each check"
            + ". An empty [[code.check]] idles through a round"
            * (noise.checks > checks)
        )
    code = read_steps(table, sources, code, noise)
    require_fit(code, noise)
    return Problem(code=code, noise=noise, repairs=tuple(sources.repairs))


def _from_circuit(top: Table, sources: Sources) -> Problem:
    from aqec_verify.formats.stim.circuit import CIRCUIT_KEYS, circuit_of
    from aqec_verify.formats.stim.dense import as_checks

    if "code" not in top:
        raise InputError(_NEEDS_A_CODE)
    circuit = Table("circuit", top.values["circuit"]).allow((*CIRCUIT_KEYS, "qubits"))
    table = Table("code", top.values["code"])
    if "check" in table:
        raise InputError("a [circuit] gives the checks, so the code cannot have its own")
    qubits = [whole("circuit.qubits", each, 0) for each in circuit.listed("qubits")] or None
    code = read_encoder(table, sources, n=len(qubits) if qubits else None)
    read = circuit_of(circuit, sources)
    with located("circuit"):
        code, noise = as_checks(read, code, qubits)
    code = read_steps(table, sources, code, noise)
    return Problem(code=code, noise=noise, repairs=tuple(sources.repairs))


def _is_certificate(document: Any) -> bool:
    if isinstance(document, dict) and set(document) <= set(_TABLES):
        return False  # without loading the checker, which is slow
    from aqec_verify.certificate.read import is_certificate

    return is_certificate(document)


def _from_certificate(document: dict[str, Any], gamma: Number | None) -> Problem:
    from aqec_verify.certificate.read import problem_of

    code, noise = problem_of(document)
    if gamma is not None:
        if noise.origin is None:
            raise InputError(_NO_STRENGTH)
        noise = from_dict({"noise": writing.noise_table(noise)}, gamma=gamma).noise
    return Problem(code=code, noise=noise)


def repair_record(problem: Problem) -> dict[str, Any]:
    """What a certificate's provenance says of the repairs, if there were any."""
    return {"repairs": [asdict(repair) for repair in problem.repairs]} if problem.repairs else {}
