"""What each plot shows."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from aqec_verify.model.step import counted
from aqec_verify.report.chart import Chart, Curve
from aqec_verify.sweeps.folder import Point
from proofs_checks.cases.published.data import (
    GAMMAS,
    LOCAL,
    SEESAW,
    WEIGHT,
    Baseline,
    Setting,
    baseline_fidelity,
)

_BASELINE_COLOURS = {"bare": 6, "dutta-3": 4, "dutta-5": 5, "leung-4": 3, "five-qubit": 7}


class Plot(NamedTuple):
    """Certified codes for each of `settings`, the paper's own where it has them, and the baselines."""

    name: str
    title: str
    settings: Sequence[Setting]
    baselines: Sequence[Baseline]
    ceilings: Sequence[Setting] = ()


def _with_petz(model: str, k: int | None, *names: str) -> list[Baseline]:
    return [Baseline(name, model, k) for name in names]


def _with_best(k: int | None) -> list[Baseline]:
    return [Baseline(name, LOCAL, k, "best") for name in ("leung-4", "five-qubit")]


_BARE = Baseline("bare", LOCAL, None, "best")
_KNOWN = ("dutta-3", "dutta-5", "leung-4")
_KINDS = ((0, 1), (1, 1), (1, 2))

PLOTS = (
    Plot(
        "local-k1",
        "One qubit damped (local damping, k = 1)",
        [Setting(LOCAL, n, 1, 1) for n in (2, 3, 4)],
        [_BARE, *_with_petz(LOCAL, 1, *_KNOWN)],
    ),
    Plot(
        "local-k2",
        "Two qubits damped (local damping, k = 2)",
        [Setting(LOCAL, 3, 2, 1)],
        [_BARE, *_with_petz(LOCAL, 2, *_KNOWN)],
    ),
    Plot(
        "full",
        "Every qubit damped",
        [Setting(LOCAL, n, n, 1) for n in (2, 3)],
        [_BARE, *_with_petz(LOCAL, None, *_KNOWN)],
    ),
    Plot(
        "weight-k1",
        "At most one decay in each round (weight damping, k = 1)",
        [Setting(WEIGHT, n, 1, 1) for n in (2, 3, 4)],
        [_BARE, *_with_petz(WEIGHT, 1, "dutta-3", "leung-4")],
    ),
    Plot(
        "weight-k2",
        "At most two decays in each round (weight damping, k = 2)",
        [Setting(WEIGHT, n, 2, 1) for n in (2, 3)],
        [_BARE, *_with_petz(WEIGHT, 2, "dutta-3", "leung-4")],
    ),
    Plot(
        "weight-kn",
        "Any number of decays (weight damping, k = n)",
        [Setting(WEIGHT, n, n, 1) for n in (2, 3)],
        [_BARE, *_with_petz(WEIGHT, None, *_KNOWN)],
    ),
    Plot(
        "static",
        "Static codes, every qubit damped",
        [Setting(LOCAL, n, n, 0) for n in (4, 5)],
        _with_best(None),
    ),
    Plot(
        "static-k1",
        "Static codes, one qubit damped",
        [Setting(LOCAL, n, 1, 0) for n in (4, 5)],
        _with_best(1),
    ),
    Plot(
        "memory",
        "Static, one check, and one check with memory: three qubits, all damped",
        [Setting(LOCAL, 3, 3, *kind) for kind in _KINDS],
        [_BARE],
        [Setting(LOCAL, 3, 3, 0)],
    ),
    Plot(
        "memory-one-qubit",
        "Memory beats every code without it: one damped qubit",
        [Setting(LOCAL, 1, 1, *kind) for kind in _KINDS[1:]],
        [],
        [Setting(LOCAL, 1, 1, 1)],
    ),
)


def chart(plot: Plot, points: Mapping[Setting, Sequence[Point]]) -> Chart:
    """The plot with these certified points."""
    return Chart(plot.title, list(_curves(plot, points)))


def _curves(plot: Plot, points: Mapping[Setting, Sequence[Point]]) -> Iterator[Curve]:
    for colour, setting in enumerate(plot.settings):
        gammas, name = _floats([point.gamma for point in points[setting]]), label(setting)
        yield Curve(f"{name}: certified", "certified", colour, gammas, [p.lower for p in points[setting]])
        if setting in SEESAW:
            yield Curve(f"{name}: published", "published", colour, _floats(GAMMAS), SEESAW[setting])
        if setting in plot.ceilings:
            bounds = [point.ceiling or 1 for point in points[setting]]
            yield Curve(f"{name}: ceiling on such codes", "ceiling", colour, gammas, bounds)
    for baseline in plot.baselines:
        values = [baseline_fidelity(baseline, gamma) for gamma in GAMMAS]
        yield Curve(baseline.label, "baseline", _BASELINE_COLOURS[baseline.code], _floats(GAMMAS), values)


def label(setting: Setting) -> str:
    kind = counted(setting.checks, "check") if setting.checks else "static"
    name = f"{counted(setting.n, 'qubit')}, {kind}"
    return f"{name}, memory" if setting.outcomes > 1 else name


def _floats(gammas: Sequence[Fraction]) -> list[float]:
    return [float(gamma) for gamma in gammas]
