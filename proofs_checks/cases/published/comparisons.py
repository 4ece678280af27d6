"""Deciding whether one code beats another: on the published data, by certificate, or by a ceiling."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache

from aqec_verify.analysis.recovery import petz
from aqec_verify.catalog import codes
from aqec_verify.certificate import Certificate, certify
from aqec_verify.model.step import counted
from aqec_verify.optimality.ceiling import ceiling
from aqec_verify.search import optimize
from proofs_checks.cases.published.data import (
    GAMMAS,
    SOLVER_ERROR,
    Baseline,
    Setting,
    baseline_fidelity,
    published,
)
from proofs_checks.harness.evidence import Computed
from proofs_checks.harness.results import Counterexample, Finding, Verdict
from proofs_checks.harness.settings import Settings

HALF = Fraction(1, 2)
Entrant = Setting | Baseline
"""The paper's see-saw code for a setting, or a known code."""


def on_published_data(
    pairs: Sequence[tuple[Entrant, Entrant]],
    gammas: Sequence[Fraction] = GAMMAS[1:],
    *,
    or_ties: bool = False,
) -> Computed:
    """The first of each pair beats the second at each strength, by more than the paper's solver error.

    With `or_ties` it only must not lose by more than that.
    """

    def compute(settings: Settings, tick: Callable[[str], None]) -> Finding:
        cases = [(_value(b, gamma) - _value(a, gamma), a, b, gamma) for a, b in pairs for gamma in gammas]
        excess, first, second, gamma = max(cases, key=lambda case: case[0])
        failures = sum(case[0] > SOLVER_ERROR for case in cases)
        count, clear = len(cases), sum(or_ties or abs(case[0]) > SOLVER_ERROR for case in cases)
        rests_on = f"{counted(count, 'comparison')} of published fidelities with recomputed ones"
        if not failures:
            verdict: Verdict = "holds" if or_ties or excess < -SOLVER_ERROR else "inconclusive"
            return Finding(
                verdict=verdict,
                rests_on=f"{rests_on}. Informative: {clear}.",
                cases=count,
                informative=clear,
                worst=excess,
            )
        counterexample = Counterexample(
            description=f"{_name(first)} against {_name(second)}, at γ = {gamma}",
            failure=f"F = {_value(first, gamma):.4f} against {_value(second, gamma):.4f}",
            exact=False,
        )
        return Finding(
            verdict="refuted",
            rests_on=f"{rests_on}, of which {failures} fail. Informative: {clear}.",
            cases=count,
            informative=clear,
            worst=excess,
            counterexample=counterexample,
        )

    return Computed(compute)


def wins_from(setting: Setting, baseline: Baseline) -> Fraction | None:
    """The least published strength from which the paper's code always beats the baseline."""
    ahead = [
        published(setting, gamma) > baseline_fidelity(baseline, gamma) + SOLVER_ERROR for gamma in GAMMAS
    ]
    return next((gamma for index, gamma in enumerate(GAMMAS) if all(ahead[index:])), None)


@cache
def found(setting: Setting, seed: int, gamma: Fraction) -> Certificate:
    """The certificate of the best code from a short search."""
    starts, effort = (6, 0.2) if setting.n <= 3 else (1, 0.1)
    options = optimize.Settings(outcomes=setting.outcomes, starts=starts, effort=effort, seed=seed)
    noise = setting.noise(gamma)
    return certify(optimize.search(noise, None, options).code, noise, quick=True)


@cache
def proved_ceiling(setting: Setting, seed: int) -> float:
    """A bound, checked in ball arithmetic, on every code of this setting at γ = 1/2."""
    noise = setting.noise(HALF)
    bound = ceiling(noise, outcomes=setting.outcomes, level=1, gap=1e-8 if setting.n == 1 else 1e-3)
    proved = certify(found(setting, seed, HALF).code, noise, ceiling=bound, quick=True).ceiling
    assert proved is not None
    return proved


@cache
def proved_baseline(baseline: Baseline, gamma: Fraction) -> tuple[float, float]:
    """An interval, checked in ball arithmetic, for a known code. For "best" it bounds every decoder."""
    code, noise = codes.by_name(baseline.code), baseline.setting.noise(gamma)
    if baseline.decoder == "petz":
        certificate = certify(code.with_decoder(petz(code, noise)), noise, quick=True)
        return certificate.lower, certificate.upper
    certificate = certify(code, noise, quick=True)
    gap = certificate.gaps[-1]
    return certificate.lower, 1 if gap is None else certificate.upper + gap


def some_code_beats(setting: Setting, rivals: Sequence[Entrant], gamma: Fraction = HALF) -> Computed:
    """A code of this setting beats each rival. Here a setting as a rival stands for all of its codes."""

    def compute(settings: Settings, tick: Callable[[str], None]) -> Finding:
        tick(f"searching on {counted(setting.n, 'qubit')}")
        ours = found(setting, settings.seed, gamma)
        bar, source = max(_bar(rival, settings.seed, gamma) for rival in rivals)
        if ours.lower > bar:
            rests_on = (
                f"A certificate proves F ≥ {rounded_down(ours.lower)}, and {source}, in ball arithmetic."
            )
            return Finding(verdict="holds", rests_on=rests_on, worst=bar - ours.lower, witness=ours.to_dict())
        rests_on = (
            f"A search reached {rounded_down(ours.lower)}, while {source}. Finding nothing proves nothing."
        )
        return Finding(verdict="inconclusive", rests_on=rests_on, informative=0, worst=bar - ours.lower)

    return Computed(compute)


def no_code_beats(setting: Setting, rival: Entrant) -> Computed:
    """No such code beats the rival at γ = 1/2. A certificate can refute it, a ceiling prove it."""

    def compute(settings: Settings, tick: Callable[[str], None]) -> Finding:
        tick(f"searching on {counted(setting.n, 'qubit')}")
        ours, (bar, source) = found(setting, settings.seed, HALF), _bar(rival, settings.seed, HALF)
        if ours.lower > bar:
            counterexample = Counterexample(
                description=f"a certified code on {counted(setting.n, 'qubit')}, at γ = 1/2",
                failure=f"F ≥ {rounded_down(ours.lower)}, while {source}",
                exact=True,
                problem=ours.to_dict(),
            )
            rests_on = "Certificates for both sides, checked in ball arithmetic."
            return Finding(
                verdict="refuted", rests_on=rests_on, worst=ours.lower - bar, counterexample=counterexample
            )
        tick("bounding every code")
        top = proved_ceiling(setting, settings.seed)
        least = (
            proved_baseline(rival, HALF)[0]
            if isinstance(rival, Baseline)
            else found(rival, settings.seed, HALF).lower
        )
        rests_on = (
            f"Every such code has F ≤ {rounded_up(top)}, and its rival has F ≥ {rounded_down(least)}, "
            "in ball arithmetic."
        )
        if top <= least:
            return Finding(verdict="holds", rests_on=rests_on, worst=top - least)
        rests_on += f" A search reached {rounded_down(ours.lower)}, and finding nothing proves nothing."
        return Finding(verdict="inconclusive", rests_on=rests_on, informative=0, worst=top - least)

    return Computed(compute)


def _bar(rival: Entrant, seed: int, gamma: Fraction) -> tuple[float, str]:
    """What a code must exceed to beat the rival, and where that comes from."""
    if isinstance(rival, Baseline):
        upper = proved_baseline(rival, gamma)[1]
        return upper, f"{_name(rival)} has F ≤ {rounded_up(upper)}"
    if rival.n == 1:
        upper = proved_ceiling(rival, seed)
        return upper, f"every code without memory has F ≤ {rounded_up(upper)}"
    # From two qubits on the ceiling is far above every known code, so it is not worth its time.
    best = rounded_down(found(rival, seed, HALF).lower)
    return 1, f"the best found without memory has {best}, which is no bound"


def _value(entrant: Entrant, gamma: Fraction) -> float:
    return published(entrant, gamma) if isinstance(entrant, Setting) else baseline_fidelity(entrant, gamma)


def _name(entrant: Entrant) -> str:
    if isinstance(entrant, Setting):
        return f"the paper's {entrant.n}-qubit code ({entrant.model}, k = {entrant.k})"
    decoder = "the Petz map" if entrant.decoder == "petz" else "any decoder"
    return f"{'a bare qubit' if entrant.code == 'bare' else entrant.code} with {decoder}"


def rounded_down(value: float) -> str:
    return f"{value // 1e-6 * 1e-6:.6f}"


def rounded_up(value: float) -> str:
    return f"{-(-value // 1e-6) * 1e-6:.6f}"
