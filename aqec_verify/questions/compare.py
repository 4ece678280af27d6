"""Several codes under one noise."""

import math
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from aqec_verify.analysis.recovery import petz_fidelity_of
from aqec_verify.catalog import codes as catalogue
from aqec_verify.catalog import noises
from aqec_verify.catalog.checks import with_idle_checks
from aqec_verify.catalog.fitting import fitted_code, fitted_noise, qubits_of
from aqec_verify.catalog.parameters import is_list
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.grid import parse_grid
from aqec_verify.formats.notation.numbers import Number, probability
from aqec_verify.formats.problems.problem import load
from aqec_verify.formats.tables import located
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import branches
from aqec_verify.questions.curves import SMALL, LeadingTerm, advantage, break_even, leading_term
from aqec_verify.runtime.files import PathLike
from aqec_verify.solvers.decoder import best_fidelity_of

Strength = Fraction | None
Contender = Code | PathLike | Callable[[Strength], Code]
NoiseFor = Callable[[Code, Strength], Noise]

_GAP, _ROUNDING = 1e-13, 1e-14  # a leading term is read from infidelities down to 1e-9


@dataclass(frozen=True, kw_only=True)
class ComparedCode:
    """One code's entanglement fidelities, in floating point, with an entry for each strength.

    Attributes:
        name: The code's name, or its file.
        logical_dim: Its logical dimension d. It is compared with log₂ d bare qubits.
        petz: With the Petz map. An entry is None where the code does not exist, as `mao-4` past 0.29.
        optimal: With the best decoder.
        leading: The leading term of `1 - optimal`, where one is resolved.
        beats_bare: Whether it is better than no code at the least strength that tells them apart.
        break_even: The strength at which it stops being better, if it does within the range.
    """

    name: str
    logical_dim: int
    petz: tuple[float | None, ...]
    optimal: tuple[float | None, ...]
    leading: LeadingTerm | None
    beats_bare: bool | None
    break_even: float | None


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Codes under one noise.

    Attributes:
        gamma: The strengths. With none, each code has one entry and the best code comes first.
        codes: The codes.
        bare: One unencoded qubit, the best one where they differ. None if the noise has no one-qubit form.
    """

    gamma: tuple[float, ...]
    codes: tuple[ComparedCode, ...]
    bare: ComparedCode | None

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON values."""
        return asdict(self)


class _Entry(NamedTuple):
    build: Callable[[Strength], Code]
    own: Noise | None = None


class _Point(NamedTuple):
    petz: float
    optimal: float
    gap: float
    logical_dim: int


_Points = Callable[[Strength], _Point | None]


def compare(
    codes: Sequence[PathLike] | Mapping[str, Contender],
    noise: str | NoiseFor,
    *,
    gamma: str | Iterable[Number] | None = None,
    parameters: Mapping[str, Any] | None = None,
    progress: Callable[[str], None] | None = None,
) -> Comparison:
    """Judge several codes under one noise, each with the Petz map and with its best decoder.

    Args:
        codes: Catalogue names, problem files and certificates, of which the encoder and the checks are
            used. A mapping names each itself, and also takes a `Code` or a function from γ to one.
        noise: A catalogue name, or a function that gives the `Noise` for a code and a strength.
        gamma: The strengths, as numbers or as "first:last:count". Without them the codes are ranked.
        parameters: Those of a named noise. Its size and its rounds come from each code, and of a value for
            each qubit a code takes the first.
        progress: Called with a line of status.

    Returns:
        The fidelities, and for each code its leading term and its break-even point.

    Examples:
        >>> import aqec_verify as av
        >>> leung, = av.compare(["leung-4"], "amplitude-damping", gamma="0:1/2:6").codes
        >>> leung.leading.order, round(leung.leading.coefficient, 3)
        (2, 1.25)
    """
    if isinstance(codes, str) or not codes:
        raise InputError("give a list of codes to compare")
    named = codes if isinstance(codes, Mapping) else {str(each): each for each in codes}
    if isinstance(noise, str):
        return comparison_of(named, partial(_named_noise, noise, parameters or {}), gamma, progress)
    if not callable(noise):
        raise InputError("codes differ in size, so `noise` is a name, or a function of the code and γ")
    if parameters:
        raise InputError("`parameters` belong to a named noise, not to a function")
    return comparison_of(named, lambda code, strength, _: noise(code, strength), gamma, progress)


def comparison_of(
    codes: Mapping[str, Contender],
    noise_for: Callable[[Code, Strength, Noise | None], Noise],
    gamma: str | Iterable[Number] | None,
    progress: Callable[[str], None] | None,
) -> Comparison:
    """`noise_for` is also told the noise of a code's own file, which says what its dimension means."""
    gammas = _strengths(gamma)
    least = gammas[0] if gammas else None
    entries, met = {name: _entry(each) for name, each in codes.items()}, {}
    for name, (build, own) in entries.items():  # refuse any misfit before the first long computation
        with located(name):
            met[name] = noise_for(build(least), least, own)
    if len({each.checks for each in met.values() if each.origin and each.origin.model == "shared-bath"}) > 1:
        raise InputError(
            "under shared-bath noise the number of rounds matters: give all codes the same checks"
        )
    widest = entries[max(met, key=lambda name: met[name].dims[0][0])]
    bare = cache(lambda strength: _bare_point(noise_for(widest.build(least), strength, widest.own)))

    def judged(name: str, entry: _Entry) -> ComparedCode:
        @cache
        def points(strength: Strength) -> _Point | None:
            if progress is not None:
                progress(name if strength is None else f"{name} at γ = {float(strength):.6g}")
            try:
                code = entry.build(strength)
            except InputError:  # a code that is tuned to γ may exist for some strengths only
                return None
            return _point(code, noise_for(code, strength, entry.own))

        with located(name):
            return _summary(name, points, bare, gammas)

    results = [judged(name, entry) for name, entry in entries.items()]
    if not gammas:
        results = ranked(results)
    name = "best bare qubit" if "bare" in codes else "bare"
    baseline = _summary(name, bare, lambda _: None, gammas) if bare(least) else None
    return Comparison(gamma=tuple(map(float, gammas)), codes=tuple(results), bare=baseline)


def with_baseline(result: Comparison) -> list[ComparedCode]:
    """The codes and then the bare qubit, unless it is among them already."""
    codes = list(result.codes)
    if result.bare is None:
        return codes
    for index, code in enumerate(codes):
        if code.name == "bare" and code.optimal == result.bare.optimal:
            codes[index] = replace(code, beats_bare=None)  # it is not compared with itself
            return codes
    return [*codes, result.bare]


def ranked(codes: Iterable[ComparedCode]) -> list[ComparedCode]:
    """The best first, by the fidelity for each logical qubit at the first strength."""
    return sorted(codes, key=lambda each: -((each.optimal[0] or 0) ** (1 / math.log2(each.logical_dim))))


def _strengths(gamma: str | Iterable[Number] | None) -> list[Fraction]:
    if gamma is None:
        return []
    if isinstance(gamma, Iterable) and not isinstance(gamma, str):
        return sorted({probability("gamma", each) for each in gamma})
    return parse_grid(str(gamma))


def is_file(name: PathLike) -> bool:
    """Whether a code is given by a file, and not by its name in the catalogue."""
    return not isinstance(name, str) or Path(name).suffix.lower() in (".toml", ".json")


def _entry(contender: Contender) -> _Entry:
    if callable(contender):
        return _Entry(contender)
    if isinstance(contender, Code):
        return _Entry(lambda _: contender.with_decoder(None))
    if not isinstance(contender, str | os.PathLike):
        raise InputError(f"a code to compare is a Code, a name or a file, not a {type(contender).__name__}")
    if not is_file(contender):
        return _Entry(lambda strength: catalogue.by_name(str(contender), gamma=strength))
    problem = load(contender)
    if problem.code is None:
        raise InputError(f"{contender} has no code to compare")
    return _entry(problem.code)._replace(own=problem.noise)


def _named_noise(
    model: str, parameters: Mapping[str, Any], code: Code, strength: Strength, own: Noise | None
) -> Noise:
    values: dict[str, Any] = {"checks": len(code.checks), **parameters} | (
        {} if strength is None else {"gamma": strength}
    )
    symmetry = None if own is None else own.symmetry
    if symmetry is not None and symmetry.name == "photons":
        values["photons"] = symmetry.size
    elif symmetry is not None:
        values |= {"symmetry": symmetry.name, "n": symmetry.size}
    elif "levels" not in noises.parameters_of(model):
        qubits = qubits_of(code)
        values = {key: list(each)[:qubits] if is_list(each) else each for key, each in values.items()}
    return fitted_noise(model, code, **values)


def _point(code: Code, noise: Noise) -> _Point:
    memory = branches(with_idle_checks(fitted_code(code, noise), noise), noise)
    return _Point(petz_fidelity_of(memory), *best_fidelity_of(memory, _GAP), code.logical_dim)


def _bare_point(noise: Noise) -> _Point | None:
    """The best single system of a named noise, in its two lowest levels."""
    origin = noise.origin
    if origin is None or "errors" in origin.parameters:
        return None
    values = {key: each for key, each in origin.parameters.items() if key not in ("symmetry", "photons", "k")}
    if "photons" in origin.parameters:
        values["levels"] = 2
    if origin.model != "shared-bath":  # its rounds do not compose to one of their total strength
        values["checks"] = 0
    points = []
    for system in range(max((len(each) for each in values.values() if isinstance(each, list)), default=1)):
        own = {key: each[system] if isinstance(each, list) else each for key, each in values.items()}
        points.append(_point(catalogue.bare(), noises.by_name(origin.model, **own | {"n": 1})))
    return max(points, key=lambda point: point.optimal)


def _summary(name: str, points: _Points, bare: _Points, gammas: Sequence[Fraction]) -> ComparedCode:
    grid: Sequence[Strength] = gammas or [None]
    found = [points(strength) for strength in grid]
    logical_dim = next(filter(None, found)).logical_dim

    def loss(of: _Points, copies: float, strength: Strength) -> tuple[float, float]:
        point = of(strength)
        if point is None:
            return 0.0, math.inf
        return 1 - point.optimal**copies, copies * (point.gap + _ROUNDING)

    own, baseline = partial(loss, points, 1), partial(loss, bare, math.log2(logical_dim))
    # A coarse grid could step over a crossing, and at γ = 1 all codes tie.
    tried = sorted({*gammas, *SMALL[:4], *(gammas[-1] * j / 5 for j in range(1, 5))}) if gammas else []
    first = next(filter(None, (advantage(own, baseline, each) for each in tried or grid)), 0)
    return ComparedCode(
        name=name,
        logical_dim=logical_dim,
        petz=tuple(point and point.petz for point in found),
        optimal=tuple(point and point.optimal for point in found),
        leading=leading_term(own) if gammas else None,
        beats_bare=first > 0 if bare(grid[0]) else None,
        break_even=break_even(own, baseline, tried),
    )
