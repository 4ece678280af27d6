"""The files of a sweep. A point is finished exactly when its certificate exists."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from aqec_verify.certificate.read import problem_of
from aqec_verify.checker import MalformedCertificate, check_certificate
from aqec_verify.errors import InputError
from aqec_verify.formats.documents import read_document
from aqec_verify.formats.notation.numbers import probability
from aqec_verify.formats.problems.problem import Problem, from_dict
from aqec_verify.formats.problems.writing import code_table, noise_table, to_toml
from aqec_verify.model import Code, Step
from aqec_verify.runtime.files import make_folder, write_atomically, write_csv
from aqec_verify.search.plan import Settings

FORMAT = "aqec-sweep/1"


class Point(NamedTuple):
    """What the certificate of one strength proves. `step_gap` is the largest, if every step has one."""

    gamma: Fraction
    lower: float
    upper: float
    step_gap: float | None
    ceiling: float | None
    certificate: Path


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep:
    """A search at each strength in `gammas`, kept in `folder`. With `ceiling` each certificate has one."""

    folder: Path
    problem_at: Callable[[Fraction], Problem]
    gammas: Sequence[Fraction]
    settings: Settings
    ceiling: bool = False

    def open(self) -> list[Fraction]:
        """Start the folder, or make sure that it holds this sweep. Returns its strengths, old and new."""
        make_folder(self.folder)
        manifest, gammas = self.folder / "sweep.toml", set(self.gammas)
        options = asdict(self.settings) | {"fix": list(self.settings.fix), "ceiling": self.ceiling}
        if self.settings.energy is not None:
            options["energy"] = str(self.settings.energy)
        if manifest.exists():
            earlier = self._require_same(manifest, options)
            gammas.update(gamma for gamma in earlier if self.certificate(gamma).exists())
        elif any(path.exists() for path in (self.folder / "results.csv", *map(self.certificate, gammas))):
            raise InputError(f"{self.folder} holds results but no sweep.toml: choose another folder")
        head: dict[str, Any] = {"format": FORMAT, "gammas": [str(gamma) for gamma in sorted(gammas)]}
        head |= {key: value for key, value in options.items() if value is not None}
        write_atomically(manifest, to_toml({"sweep": head, **self.problem_at(min(gammas)).to_dict()}))
        return sorted(gammas)

    def certificate(self, gamma: Fraction) -> Path:
        name = str(gamma).replace("/", "_")
        if len(name) > 100:
            name = f"{float(gamma):.3e}-{hashlib.sha256(name.encode()).hexdigest()[:16]}"
        return self.folder / f"gamma-{name}.json"

    def checked(self, gamma: Fraction) -> Point:
        """A finished point, from checking its certificate."""
        path = self.certificate(gamma)
        try:
            verdict = check_certificate(path)
            fault = None if verdict.valid else verdict.failures[0]
        except MalformedCertificate as error:
            fault = str(error)
        if fault is None:
            stated = _tables(Problem(code=None, noise=problem_of(path)[1]))
            if not _alike(stated["noise"], _tables(self.problem_at(gamma))["noise"]):
                fault = "it is about another noise"
            elif not self._keeps(verdict.energy):
                fault = "it is about another energy"
        if fault is not None:
            raise InputError(f"{path} does not check ({fault}): remove it, and that point is done again")
        return point_of(gamma, verdict, path)

    def draft(self, gamma: Fraction) -> Code | None:
        """The code that seeds this point's neighbours: its draft, or else its certified code."""
        # A draft only saves time, so one that cannot be read is made again.
        damaged = suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
        with damaged, np.load(self._draft(gamma), allow_pickle=False) as stored:
            steps = [
                Step(
                    stored[f"kraus_{r}"], memory=stored[f"memory_{r}"], flag_dims=stored.get(f"flag_dims_{r}")
                )
                for r in range(sum(name.startswith("kraus_") for name in stored))
            ]
            return Code(steps[0], steps[1:-1], steps[-1])
        return problem_of(self.certificate(gamma))[0] if self.certificate(gamma).exists() else None

    def has_draft(self, gamma: Fraction) -> bool:
        return self.certificate(gamma).exists() or self.draft(gamma) is not None

    def save_draft(self, gamma: Fraction, code: Code) -> None:
        arrays: dict[str, Any] = {}
        for index, step in enumerate(code.steps):
            arrays |= {f"kraus_{index}": step.kraus, f"memory_{index}": step.memory}
            if step.flags > 1:
                arrays[f"flag_dims_{index}"] = step.flag_dims
        stream = io.BytesIO()
        np.savez(stream, **arrays)
        write_atomically(self._draft(gamma), stream.getvalue())

    def remove_drafts(self) -> None:
        for path in (*self.folder.glob("gamma-*.draft"), *self.folder.glob(".gamma-*.tmp")):
            path.unlink(missing_ok=True)

    def save_table(self, points: Iterable[Point]) -> None:
        header = ("gamma", "fidelity", "lower", "upper", "step_gap", "ceiling", "certificate")
        rows = (
            (float(p.gamma), p.lower, p.lower, p.upper, p.step_gap, p.ceiling, p.certificate.name)
            for p in sorted(points, key=lambda point: point.gamma)
        )
        write_csv(self.folder / "results.csv", header, rows)

    def _keeps(self, proved: float | None) -> bool:
        asked = self.settings.energy
        if asked is None or proved is None:
            return asked is None and proved is None
        return abs(proved - asked) < 1e-7

    def _draft(self, gamma: Fraction) -> Path:
        return self.certificate(gamma).with_suffix(".draft")

    def _require_same(self, manifest: Path, options: Mapping[str, Any]) -> list[Fraction]:
        document = read_document(manifest)
        head = document.pop("sweep", None) if isinstance(document, dict) else None
        if not isinstance(head, dict) or head.get("format") != FORMAT:
            raise InputError(f"{manifest} is not in the format {FORMAT}")
        if not isinstance(head.get("gammas"), list) or not head["gammas"]:
            raise InputError(f"{manifest} lists no `gammas`")
        gammas = [probability(f"a gamma in {manifest}", each) for each in head["gammas"]]
        stored, asked = _tables(from_dict(document)), _tables(self.problem_at(min(gammas)))
        changed = [
            f"another {key}" for key in ("noise", "code") if not _alike(stored.get(key), asked.get(key))
        ]
        changed += [
            f"{key} = {head.get(key, 'the default')}" for key in options if head.get(key) != options[key]
        ]
        if changed:
            raise InputError(
                f"{self.folder} holds a different sweep, with {', '.join(changed)}: "
                "repeat its options to resume it, or choose another folder"
            )
        return gammas


def point_of(gamma: Fraction, proved: Any, path: Path) -> Point:
    """The point for a `Certificate` or a valid `Verdict`."""
    gap = None if None in proved.gaps else max(proved.gaps)
    return Point(gamma, proved.lower, proved.upper, gap, proved.ceiling, path)


def _tables(problem: Problem) -> dict[str, Any]:
    """The problem as JSON values, in the form in which older folders state unnamed noise."""
    code = {} if problem.code is None else {"code": code_table(problem.code)}
    return code | {"noise": noise_table(problem.noise, plain=True)}


def _alike(first: Any, second: Any) -> bool:
    """Equality of JSON values, up to the rounding by which two machines differ."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_alike(first[key], second[key]) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_alike, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return abs(first - second) < 1e-12
    return first == second
