"""A problem: a noise and usually a code, read from a file or saved to one."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from aqec_verify.catalog.fitting import fitted_code
from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.maps import Repair
from aqec_verify.formats.documents import parse, read_document
from aqec_verify.formats.notation.numbers import Number
from aqec_verify.formats.problems import writing
from aqec_verify.formats.problems.encoder_table import read_encoder
from aqec_verify.formats.problems.noise_table import Setting, has_strength, read_noise
from aqec_verify.formats.problems.sources import Sources
from aqec_verify.formats.problems.step_tables import read_steps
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
    """A noise, and a code if one is given.

    Attributes:
        code: The code, or None.
        noise: The noise.
        repairs: What was done to make the arrays physical, and the codewords orthogonal.

    Examples:
        >>> from aqec_verify import codes, noises
        >>> Problem(code=codes.bare(), noise=noises.dephasing(n=1, gamma=0.1)).repairs
        ()
    """

    code: Code | None
    noise: Noise
    repairs: tuple[Repair, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """Give the problem file's tables, with every array inline. Named noise keeps its name.

        Returns:
            JSON values.

        Examples:
            >>> from aqec_verify import noises
            >>> Problem(code=None, noise=noises.dephasing(n=1, gamma=0.1)).to_dict()
            {'noise': {'model': 'dephasing', 'n': 1, 'k': 1, 'gamma': '1/10', 'checks': 0}}
        """
        code = {} if self.code is None else {"code": writing.code_table(self.code)}
        return code | {"noise": writing.noise_table(self.noise)}

    def save(self, path: PathLike) -> None:
        """Write a self-contained problem file, whose arrays read back bit for bit.

        Args:
            path: Where to write: JSON if it ends in .json, and TOML otherwise.

        Examples:
            >>> import tempfile
            >>> from aqec_verify import noises
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     Problem(code=None, noise=noises.erasure(n=2, gamma=0.1)).save(f"{folder}/erasure.toml")
        """
        is_json = Path(path).suffix.lower() == ".json"
        text = json.dumps(self.to_dict()) + "\n" if is_json else writing.to_toml(self.to_dict())
        parse(text, str(path), is_json=is_json)  # never write what `load` would refuse
        write_atomically(path, text)


def load(
    path: PathLike,
    *,
    gamma: Number | None = None,
    symmetry: str | None = None,
    photons: int | None = None,
    levels: int | None = None,
) -> Problem:
    """Read a problem file or a certificate. A warning names whatever it says that was not used.

    Args:
        path: The file.
        gamma: Replaces the strength of its named noise.
        symmetry: Sets that key of [noise]: "permutation" gives the problem in the Dicke states.
        photons: Sets that key: the photon number of two modes.
        levels: Sets that key: the number of Fock states of an oscillator.

    Returns:
        The problem.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     file = Path(folder, "leung.toml")
        ...     _ = file.write_text("code.name = 'leung-4'\\nnoise = { model = 'dephasing', gamma = 0.1 }")
        ...     load(file, gamma="1/5").noise
        Noise(dephasing, n=4, k=4, gamma=1/5, checks=0)
    """
    file = Path(path)
    if file.suffix.lower() == ".stim":
        raise InputError(f"{file}: {_NEEDS_A_CODE}")
    document = read_document(file)
    given = {"symmetry": symmetry, "photons": photons, "levels": levels}
    basis = {key: value for key, value in given.items() if value is not None}
    with located(str(file)):
        if _is_certificate(document):
            return _from_certificate(document, gamma, basis)
        return from_dict(document, file.parent, gamma=gamma, **basis)


def from_dict(document: Any, folder: Path = Path(), *, gamma: Number | None = None, **basis: Any) -> Problem:
    """The problem that the tables of a problem file describe. Paths are relative to `folder`."""
    top = Table("the problem", document).allow(_TABLES)
    sources = Sources(folder)
    if top.one_of(("noise", "circuit")) == "circuit":
        if gamma is not None or basis:
            raise InputError(f"a circuit has no `{next(iter(basis))}` to set" if basis else _NO_STRENGTH)
        return _from_circuit(top, sources)
    noise_table = Table("noise", top.values["noise"])
    noise_table.values |= basis
    if "photons" in basis and "levels" not in basis:
        noise_table.values.pop("levels", None)  # the photon number is the truncation now
    if gamma is not None and not has_strength(noise_table):
        raise InputError(_NO_STRENGTH)
    if "code" not in top:
        noise = read_noise(noise_table, sources, Setting(code=None, checks=1, gamma=gamma))
        return Problem(code=None, noise=noise, repairs=tuple(sources.repairs))
    table = Table("code", top.values["code"])
    checks = require_count("the number of checks", len(table.listed("check")), 0, MAX_CHECKS)
    code, systems = read_encoder(
        table, sources, noise_table.values | ({} if gamma is None else {"gamma": gamma})
    )
    if "symmetry" in noise_table and "codewords" in table and "levels" not in table:
        noise_table.values.setdefault("n", code.encoder.out_dim - 1)  # they were read in the Dicke states
    noise = read_noise(noise_table, sources, Setting(code=code, systems=systems, checks=checks, gamma=gamma))
    _require_rounds(noise, checks)
    code = read_steps(table, sources, fitted_code(code, noise), noise)
    require_fit(code, noise)
    return Problem(code=code, noise=noise, repairs=tuple(sources.repairs))


def _require_rounds(noise: Noise, checks: int) -> None:
    fault = (
        f"the noise has {counted(noise.checks + 1, 'round')}, but a code with {counted(checks, 'check')} "
        f"needs {checks + 1}: one after the encoder and one after each check"
    )
    if noise.checks > checks:
        raise InputError(f"{fault}. An empty [[code.check]] idles through a round")
    if noise.checks < checks:
        raise InputError(fault)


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
    code, _ = read_encoder(table, sources, {"n": len(qubits)} if qubits else {})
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


def _from_certificate(document: dict[str, Any], gamma: Number | None, basis: dict[str, Any]) -> Problem:
    from aqec_verify.certificate.read import problem_of

    code, noise = problem_of(document)
    stated = {} if noise.origin is None else noise.origin.parameters
    for key, value in basis.items():
        if stated.get(key) != value:
            raise InputError(f"a certificate's code is stored in its own basis, so `{key}` cannot be changed")
    if gamma is not None:
        if noise.origin is None:
            raise InputError(_NO_STRENGTH)
        noise = from_dict({"noise": writing.noise_table(noise)}, gamma=gamma).noise
    return Problem(code=code, noise=noise)


def repair_record(problem: Problem) -> dict[str, Any]:
    """What a certificate's provenance says of the repairs, if there were any."""
    return {"repairs": [asdict(repair) for repair in problem.repairs]} if problem.repairs else {}
