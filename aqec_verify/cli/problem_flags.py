"""The PROBLEM that most commands take, declared once: a file, or flags."""

import math
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli.console import note
from aqec_verify.errors import InputError

if TYPE_CHECKING:
    from aqec_verify.formats.notation.numbers import Number
    from aqec_verify.formats.problems.problem import Problem
    from aqec_verify.model import Code, Noise

_CODE, _NOISE, _SPACE = "Code, without a file", "Noise, without a file", "Symmetry and truncation"
_CODE_FLAGS = ("delta", "lattice", "alpha", "legs", "spacing", "order")
_LISTS = ("gamma", "t1", "t2", "duration", "excited", "dephasing", "thermal")
_SPACE_FLAGS = ("symmetry", "photons", "levels")
_NOISE_FLAGS = ("n", "k", "errors", "lossy", *_LISTS, *_SPACE_FLAGS)


def _flag(name: str, metavar: str | None, panel: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text, rich_help_panel=panel, show_default=False)


@dataclass(frozen=True, kw_only=True)
class ProblemFlags:
    """What the user gave. `options.takes_problem` turns each field into a flag of a command."""

    file: Annotated[
        Path | None, typer.Argument(metavar="[PROBLEM]", help="A problem file or a certificate.")
    ] = None
    code: Annotated[
        str | None, _flag("code", "NAME", _CODE, "A catalogue code, such as leung-4 or gkp:delta=0.3.")
    ] = None
    delta: Annotated[str | None, _flag("delta", "X", _CODE, "gkp: the width of its peaks.")] = None
    lattice: Annotated[str | None, _flag("lattice", "NAME", _CODE, "gkp: square or hexagonal.")] = None
    alpha: Annotated[str | None, _flag("alpha", "X", _CODE, "cat: the coherent amplitude.")] = None
    legs: Annotated[int | None, _flag("legs", "N", _CODE, "cat: 2, 4 (the default), 6 or more.")] = None
    spacing: Annotated[int | None, _flag("spacing", "S", _CODE, "binomial: the losses it detects.")] = None
    order: Annotated[int | None, _flag("order", "N", _CODE, "binomial: its order.")] = None
    noise: Annotated[
        str | None, _flag("noise", "NAME", _NOISE, "A catalogue noise, such as amplitude-damping.")
    ] = None
    n: Annotated[
        int | None, _flag("n", "N", _NOISE, "The number of qubits or modes. By default, the code's.")
    ] = None
    k: Annotated[int | None, _flag("k", "K", _NOISE, "How many of them are hit. By default, all.")] = None
    gamma: Annotated[
        str | None, _flag("gamma", "G", _NOISE, "The strength: 0.1, 1/10, or 0.1,0.2 for each qubit.")
    ] = None
    checks: Annotated[
        int | None,
        _flag("checks", "L", _NOISE, "The checks: the code's own, or 1 with no code. Extra ones are idle."),
    ] = None
    t1: Annotated[
        str | None, _flag("t1", "TIME", _NOISE, "thermal-relaxation: T1, such as 100us or 100us,80us.")
    ] = None
    t2: Annotated[str | None, _flag("t2", "TIME", _NOISE, "thermal-relaxation: T2. By default, 2 T1.")] = None
    duration: Annotated[
        str | None, _flag("duration", "TIME", _NOISE, "How long the qubits relax, over all rounds.")
    ] = None
    excited: Annotated[
        str | None, _flag("excited", "P", _NOISE, "thermal-relaxation: the excited population at rest.")
    ] = None
    calibration: Annotated[
        Path | None, _flag("calibration", "FILE", _NOISE, "Take T1 and T2 from a device's JSON or CSV.")
    ] = None
    qubits: Annotated[
        str | None, _flag("qubits", "Q,Q,…", _NOISE, "The qubits of that device. A code takes the first.")
    ] = None
    repair: Annotated[
        bool, _flag("repair", None, _NOISE, "Lower a calibrated T2 that exceeds 2 T1, and say so.")
    ] = False
    dephasing: Annotated[
        str | None, _flag("dephasing", "KAPPA", _NOISE, "oscillator-loss: the strength of dephasing.")
    ] = None
    thermal: Annotated[
        str | None, _flag("thermal", "X", _NOISE, "oscillator-loss: the bath's mean photon number.")
    ] = None
    errors: Annotated[
        str | None, _flag("errors", "TABLE", _NOISE, "pauli: probabilities, such as II=0.9,XX=0.1.")
    ] = None
    lossy: Annotated[bool, _flag("lossy", None, _NOISE, "pauli: they may sum to less than 1.")] = False
    symmetry: Annotated[
        str | None, _flag("symmetry", "permutation", _SPACE, "Keep to the Dicke states, of up to 100 qubits.")
    ] = None
    photons: Annotated[
        int | None, _flag("photons", "N", _SPACE, "Keep to two modes that hold exactly N photons.")
    ] = None
    levels: Annotated[
        int | None,
        _flag("levels", "L", _SPACE, "The Fock states of a mode. By default, what the code needs."),
    ] = None
    built: list["Noise"] = field(default_factory=list, repr=False, compare=False)
    """The noise that was last built from them, which a refusal may want to comment on."""

    @property
    def named(self) -> list[str]:
        """The flags that were given, as they are typed."""
        return [f"--{name}" for name in self._given(*flag_names()) if name != "file"]

    @property
    def has_strength(self) -> bool:
        """Whether the noise that the flags name takes `gamma`."""
        from aqec_verify.catalog import noises

        return self.calibration is None and "gamma" in noises.parameters_of(self._model())

    def problem(self, *, quiet: bool = False) -> "Problem":
        """The problem. Unless `quiet`, its repairs and its truncation are reported on standard error."""
        problem = self.at(None)
        if not quiet:
            report_repairs(problem)
        return problem

    def at(self, gamma: "Number | None") -> "Problem":
        """The problem, with `gamma` in place of its own strength unless that is None."""
        from aqec_verify.formats.problems.problem import Problem, load

        if self.file is not None:
            extra = [flag for flag in self.named if flag.removeprefix("--") not in _SPACE_FLAGS]
            if extra:
                raise InputError(f"give either a problem file or flags, not both: remove {', '.join(extra)}")
            problem = load(self.file, gamma=gamma, **self._given(*_SPACE_FLAGS))
            self.built[:] = [problem.noise]
            return problem
        self._model()
        if self.code is None:
            self._require_used()
            return Problem(code=None, noise=self._noise(None, self._parameters(gamma)))
        code = self.catalogue_code(self.code, gamma)
        self._require_used()
        qubits = code.encoder.out_dim.bit_length() - 1
        if code.truncation is None and self.n not in (None, qubits):
            raise InputError(f"{self.code} has {qubits} qubits, but --n is {self.n}")
        fitted, noise = self._fitted(code, self._parameters(gamma))
        return Problem(code=fitted, noise=noise)

    def catalogue_code(self, text: str, gamma: "Number | None" = None) -> "Code":
        """The code NAME or NAME:KEY=VALUE,…, with those of the flags that it takes."""
        from aqec_verify.catalog import codes

        name, accepted = text.partition(":")[0], codes.parameters_of(text)
        values = {key: value for key, value in self._given(*_CODE_FLAGS, "levels").items() if key in accepted}
        values |= codes.parameters_in(text)
        strength = self.gamma if gamma is None else gamma
        if "gamma" in accepted and "gamma" not in values and strength is not None:
            if "," in str(strength):
                raise InputError(f"{name} is tuned to one strength: say which, as in {name}:gamma=0.1")
            values["gamma"] = strength
        _require_flags(f"the {name} code", accepted, set(values))
        code = codes.by_name(name, **values)
        qubits = code.encoder.out_dim.bit_length() - 1
        if code.truncation is None and qubits > 1 and self.n is None and self._takes("levels"):
            raise InputError(f"{name} is a code on {qubits} qubits, but {self.noise} acts on an oscillator")
        return code

    def noise_for(
        self, code: "Code", gamma: "Number | None" = None, *, own: "Noise | None" = None
    ) -> tuple["Code", "Noise"]:
        """The noise at the size of one of several codes, and the code in its basis.

        A list with a value for each qubit is cut to the code's. `own` is the noise that the code came with,
        which says what its dimension means.
        """
        flags = self
        if own is not None and own.symmetry is not None and own.symmetry.name == "photons":
            flags = replace(self, photons=own.symmetry.size, levels=None)
        elif own is not None and own.symmetry is not None:
            flags = replace(self, symmetry=own.symmetry.name, n=own.symmetry.size)
        elif own is not None and own.oscillators:
            if not self._takes("levels"):
                raise InputError("the code is in an oscillator, but the noise acts on qubits")
            flags = replace(self, n=len(own.oscillators))
        values = flags._parameters(gamma)
        if not self._takes("levels"):
            qubits = flags.n or code.encoder.out_dim.bit_length() - 1
            values = {key: each[:qubits] if isinstance(each, list) else each for key, each in values.items()}
        return flags._fitted(code, values)

    def _given(self, *names: str) -> dict[str, Any]:
        values = {name: getattr(self, name) for name in names}
        return {name: value for name, value in values.items() if value is not None and value is not False}

    def _model(self) -> str:
        from aqec_verify.catalog import noises
        from aqec_verify.catalog.parameters import catalogue_key

        if self.calibration is not None:
            if catalogue_key(self.noise or "thermal-relaxation") != "thermal-relaxation":
                raise InputError(
                    f"a calibration file gives thermal-relaxation noise: remove --noise {self.noise}"
                )
            return "thermal-relaxation"
        for name in self._given("qubits", "repair"):
            raise InputError(f"--{name} is for a device's file: give --calibration")
        if self.noise is None:
            known = ", ".join(noises.names(complete=True))
            raise InputError(f"give a problem file, or --noise with one of {known}")
        return self.noise

    def _takes(self, parameter: str) -> bool:
        from aqec_verify.catalog import noises

        return parameter in noises.parameters_of(self._model())

    def _require_used(self) -> None:
        from aqec_verify.catalog import codes

        for name in self._given(*_CODE_FLAGS):
            if self.code is not None and name in codes.parameters_in(self.code):
                raise InputError(f"{self.code} gives {name} already: remove --{name}")
            if self.code is None or name not in codes.parameters_of(self.code):
                subject = "there is no --code" if self.code is None else f"{self.code} does not take it"
                raise InputError(f"--{name} is a parameter of a code, but {subject}")

    def _parameters(self, gamma: "Number | None") -> dict[str, Any]:
        """The parameters of the noise, under the catalogue's names."""
        from aqec_verify.catalog.parameters import typed_table

        values = self._given(*_NOISE_FLAGS)
        for name in _LISTS:
            if "," in values.get(name, ""):
                values[name] = [each.strip() for each in values[name].split(",")]
        if "errors" in values:
            values["errors"] = typed_table("--errors", values["errors"], "II=0.9,XX=0.1")
        if "duration" in values:
            values["time"] = values.pop("duration")
        return values if gamma is None else values | {"gamma": gamma}

    def _fitted(self, code: "Code", values: dict[str, Any]) -> tuple["Code", "Noise"]:
        from aqec_verify.catalog.checks import with_idle_checks
        from aqec_verify.catalog.fitting import fitted_code
        from aqec_verify.model.branches import require_fit

        noise = self._noise(code, values)
        code = with_idle_checks(fitted_code(code, noise), noise)
        require_fit(code, noise)
        return code, noise

    def _noise(self, code: "Code | None", values: dict[str, Any]) -> "Noise":
        from aqec_verify.catalog import noises
        from aqec_verify.catalog.fitting import fitted_noise
        from aqec_verify.catalog.parameters import listed_count

        model, own = self._model(), 1 if code is None else len(code.checks)
        values = values | {"checks": own if self.checks is None else self.checks}
        accepted = noises.parameters_of(model)
        for key in values:
            if key not in accepted or (self.calibration and key not in ("n", "time", "checks")):
                subject = "a calibration file" if self.calibration else f"{model} noise"
                raise InputError(f"{subject} does not take --{_flag_of(key)}")
        if self.calibration is not None:
            noise = self._calibrated(self.calibration, code, values)
        else:
            implied = ["n"] if code is not None or listed_count(*values.values()) else []
            _require_flags(f"{model} noise", accepted, {*values, *implied})
            if "levels" in accepted and code is None and self.levels is None and self.photons is None:
                raise InputError(f"{model} noise needs --levels, or --photons for two modes")
            noise = fitted_noise(model, code, **values)
        self.built[:] = [noise]
        return noise

    def _calibrated(self, path: Path, code: "Code | None", values: dict[str, Any]) -> "Noise":
        from aqec_verify.catalog.fitting import qubits_of
        from aqec_verify.formats.device import from_device
        from aqec_verify.formats.tables import whole

        if "time" not in values:
            raise InputError("a calibration file needs --duration, such as 2us: how long the qubits relax")
        chosen = (
            None if self.qubits is None else [whole("a qubit", each, 0) for each in self.qubits.split(",")]
        )
        n = values.get("n") if code is None else qubits_of(code)
        return from_device(
            path, qubits=chosen, n=n, time=values["time"], checks=values["checks"], repair=self.repair
        )


def flag_names() -> list[str]:
    """The fields of `ProblemFlags` that the user sets."""
    return [each.name for each in fields(ProblemFlags) if each.name != "built"]


def report_repairs(problem: "Problem") -> None:
    """Say on standard error how the problem was repaired or truncated."""
    for repair in problem.repairs:
        note(f"repaired: {repair}")
    if problem.code is not None and problem.code.truncation:
        weight = problem.code.truncation
        bound = 1.05 * math.sqrt(2 * weight)  # so that two digits never round it down
        note(
            f"truncated: the codewords lose a weight of {weight:.1e}, which moves the fidelity of any one "
            f"decoder, or of the best, by at most {bound:.1e}"
        )


def _flag_of(parameter: str) -> str:
    return "duration" if parameter == "time" else parameter


def _require_flags(subject: str, accepted: Any, given: set[str]) -> None:
    for name, parameter in accepted.items():
        if parameter.default is parameter.empty and name not in given:
            raise InputError(f"{subject} needs --{_flag_of(name)}")
