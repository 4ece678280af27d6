"""What the paper says of its see-saw codes under amplitude damping."""

from pathlib import Path

from aqec_verify.report.chart import Chart
from aqec_verify.sweeps.folder import point_of
from proofs_checks.cases.published import ceilings
from proofs_checks.cases.published.cloning import attainable
from proofs_checks.cases.published.comparisons import (
    HALF,
    found,
    no_code_beats,
    on_published_data,
    rounded_down,
    some_code_beats,
    wins_from,
)
from proofs_checks.cases.published.data import (
    GAMMAS,
    LOCAL,
    UNATTAINABLE,
    WEIGHT,
    Baseline,
    Setting,
    published,
)
from proofs_checks.cases.published.plots import PLOTS, chart
from proofs_checks.harness.claim import Claim, Erratum, Statement
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.results import Table
from proofs_checks.harness.settings import Settings

ONE_HIT = {n: Setting(LOCAL, n, 1, 1) for n in (2, 3, 4)}
FULL = {n: Setting(LOCAL, n, n, 1) for n in (1, 2, 3)}
WITH_MEMORY = {n: setting._replace(outcomes=2) for n, setting in FULL.items()}
DUTTA = [Baseline(name, LOCAL, 1) for name in ("dutta-3", "dutta-5")]
BARE = Baseline("bare", LOCAL, None, "best")
LEUNG_FULL = Baseline("leung-4", LOCAL, None)
LEUNG_WEIGHT = (Setting(WEIGHT, 4, 1, 1), Baseline("leung-4", WEIGHT, 1))


def against_dutta(n: int) -> list[tuple[Setting, Baseline]]:
    """The paper's n-qubit codes against the Dutta codes, under full and under weight damping."""
    full = [(FULL[n], Baseline(name, LOCAL, None)) for name in ("dutta-3", "dutta-5")]
    return full + [(Setting(WEIGHT, n, k, 1), Baseline("dutta-3", WEIGHT, k)) for k in (1, 2)]


def charts(settings: Settings) -> list[Chart]:
    """The two plots for which this claim certifies codes of its own, at γ = 1/2."""
    plots = [plot for plot in PLOTS if plot.name in ("local-k1", "full") and settings.problem is None]
    return [
        chart(
            plot, {each: [point_of(HALF, found(each, settings.seed, HALF), Path())] for each in plot.settings}
        )
        for plot in plots
    ]


def tables(settings: Settings) -> list[Table]:
    if settings.problem is not None:
        return []
    crossings = tuple(
        (str(ours.n), ours.model, str(ours.k), rival.label, f"{18 * first}/18" if first else "nowhere")
        for ours, rival in [*against_dutta(3), LEUNG_WEIGHT]
        for first in [wins_from(ours, rival)]
    )
    gains = tuple(
        (
            str(each.n),
            str(each.k),
            f"{published(each, HALF):.6f}",
            rounded_down(found(each, settings.seed, HALF).lower),
        )
        for each in (*ONE_HIT.values(), FULL[2], FULL[3])
    )
    return [
        Table(
            title="Where the published codes overtake the known ones:",
            columns=("qubits", "noise", "k", "against", "from γ"),
            rows=crossings,
        ),
        Table(
            title="One check, local damping, γ = 1/2, from short searches (`aqec optimize` goes further):",
            columns=("qubits", "k", "published", "certified here"),
            rows=gains,
        ),
    ]


CLAIM = Claim(
    title="how the see-saw codes compare with known codes",
    source="the section and appendices on amplitude damping",
    position=120,
    tables=tables,
    charts=charts,
    statements=[
        Statement(
            text="With one qubit damped, its 2-, 3- and 4-qubit codes beat dutta-3 and dutta-5 with Petz.",
            brief="One qubit damped: its codes beat Dutta's. (The 4-qubit one does.)",
            evidence=on_published_data([(ours, rival) for ours in ONE_HIT.values() for rival in DUTTA]),
            erratum=Erratum("missing hypothesis", "the restriction to the 4-qubit code."),
        ),
        Statement(
            role="corrected",
            text="Its 4-qubit code does.",
            evidence=on_published_data([(ONE_HIT[4], rival) for rival in DUTTA]),
        ),
        Statement(
            role="addition",
            text="A better 3-qubit code does too, at γ = 1/2.",
            evidence=some_code_beats(ONE_HIT[3], DUTTA),
        ),
        Statement(
            role="addition",
            text="No 2-qubit code with one check and no memory beats dutta-5 there.",
            evidence=no_code_beats(ONE_HIT[2], DUTTA[1]),
        ),
        Statement(
            role="open", text="Nor does any beat dutta-3.", evidence=no_code_beats(ONE_HIT[2], DUTTA[0])
        ),
        Statement(
            role="observed",
            text="With one qubit damped, Leung's code beats its codes.",
            brief="One qubit damped: Leung's code beats its codes.",
            evidence=on_published_data([(Baseline("leung-4", LOCAL, 1), ours) for ours in ONE_HIT.values()]),
        ),
        Statement(
            role="superseding",
            text="The paper suspects a local maximum, rightly: a 4-qubit code with one check beats Leung's.",
            brief="  Superseded: a better 4-qubit code beats Leung's.",
            evidence=some_code_beats(ONE_HIT[4], [Baseline("leung-4", LOCAL, 1, "best")]),
        ),
        Statement(
            role="observed",
            text="Under full damping its 2- and 3-qubit codes gain nothing over a bare qubit.",
            brief="Full damping: its codes gain nothing over a bare qubit.",
            evidence=on_published_data([(BARE, FULL[n]) for n in (2, 3)], or_ties=True),
        ),
        *(
            Statement(
                role="superseding",
                text=f"A better code on {n} qubits, with one check, does gain at γ = 1/2.",
                brief=f"  Superseded: a better {n}-qubit code does.",
                evidence=some_code_beats(FULL[n], [BARE]),
            )
            for n in (2, 3)
        ),
        Statement(
            role="superseding",
            text="The paper notices no gain from memory, and gives no data for it. On one qubit at γ = 1/2, "
            "a check with two outcomes beats every code without memory.",
            brief="It notices no gain from memory. Superseded: there is one.",
            evidence=some_code_beats(WITH_MEMORY[1], [FULL[1]]),
        ),
        *(
            Statement(
                role="open",
                text=f"A check with two outcomes also beats every code without memory on {n} qubits.",
                evidence=some_code_beats(WITH_MEMORY[n], [FULL[n]]),
            )
            for n in (2, 3)
        ),
        Statement(
            text="Under weight-1 damping, its 4-qubit code beats Leung's with Petz.",
            brief="Weight 1: its 4-qubit code beats Leung's. (From γ = 5/18 on.)",
            evidence=on_published_data([LEUNG_WEIGHT]),
            erratum=Erratum("missing hypothesis", "that γ is large enough."),
        ),
        Statement(
            role="corrected",
            text="It does from γ = 5/18 on.",
            evidence=on_published_data([LEUNG_WEIGHT], GAMMAS[5:]),
        ),
        Statement(
            text="With two qubits damped, its 3-qubit code beats dutta-3 with Petz.",
            brief="Two qubits damped: its 3-qubit code beats dutta-3.",
            evidence=on_published_data([(Setting(LOCAL, 3, 2, 1), Baseline("dutta-3", LOCAL, 2))]),
        ),
        Statement(
            text="Under full and weight damping, its 2- and 3-qubit codes beat the Dutta codes with Petz.",
            brief="Full and weight damping: its codes beat Dutta's. (From γ = 7/18 on.)",
            evidence=on_published_data([*against_dutta(2), *against_dutta(3)]),
            erratum=Erratum("missing hypothesis", "for three qubits, that γ is large enough."),
        ),
        Statement(
            role="corrected", text="Its 2-qubit code does.", evidence=on_published_data(against_dutta(2))
        ),
        Statement(
            role="corrected",
            text="Its 3-qubit code does from γ = 7/18 on.",
            evidence=on_published_data(against_dutta(3), GAMMAS[7:]),
        ),
        Statement(
            role="observed",
            text="Under full damping, Leung's code with Petz beats its codes at small γ (up to 5/18).",
            brief="Full damping: Leung's code beats its codes at small γ.",
            evidence=on_published_data([(LEUNG_FULL, FULL[n]) for n in (2, 3)], GAMMAS[1:6]),
        ),
        Statement(
            role="open",
            text="Some 3-qubit code with one check beats it at γ = 1/18.",
            evidence=some_code_beats(FULL[3], [LEUNG_FULL], GAMMAS[1]),
        ),
        Statement(
            text="Under full damping, its static 5-qubit code has the fidelity that is plotted.",
            brief="The static 5-qubit curve. (Its axis seems misprinted.)",
            evidence=attainable(UNATTAINABLE),
            erratum=Erratum(
                "misprint", "probably the axis. The values fit γ = i/20, and are plotted at γ = i/18."
            ),
        ),
        Statement(
            role="cross-check",
            text="The ceilings are proved to the solver's value, lie above the best codes found, and are "
            "attained on one qubit.",
            evidence=Property(predicate=ceilings.is_sound_and_tight, fixed=ceilings.bounds),
        ),
    ],
)
