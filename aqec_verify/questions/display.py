"""An analysis in words: the same sections for the terminal and for a page."""

import math
import textwrap
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from aqec_verify.circuits.estimates import Estimate
from aqec_verify.model.pauli import MATRICES
from aqec_verify.model.step import counted
from aqec_verify.questions.results import Analysis, CircuitSummary

if TYPE_CHECKING:
    from aqec_verify.circuits.distance import Distance

_LABEL_WIDTH, _TEXT_WIDTH = 18, 110
_RESOLVED = 1e-10  # below this, 1 − F has too few digits in floating point to be shown
_LABELS = {
    "given": "given decoder",
    "petz": "Petz map",
    "pauli": "best Pauli",
    "logical": "best logical",
    "optimal": "best decoder",
    "twirled": "twirled",
}
_ALLOWED = {
    "pauli": "reads the record, measures the stabilisers without error, and applies a logical Pauli",
    "logical": "does the same, but applies any logical channel",
    "optimal": "reads the record, and may do anything to the qubits",
    "twirled": "is the best decoder's fidelity if each channel is replaced by its Pauli twirl",
}
_BASES = {"exact": "exact", "bounds": "rigorous bounds", "samples": "99% confidence"}
_FAULTS = {
    "general": "The faults are those of the Pauli twirl of the noise.",
    "none": "A fault is any Pauli on the qubits of one operation, with or without a flip of its result.",
}


class Row(NamedTuple):
    label: str
    value: str = ""
    remark: str = ""


class Section(NamedTuple):
    """A heading, which may have a value of its own, with rows and then sentences under it."""

    head: Row
    rows: list[Row]
    sentences: list[str]


def sections(analysis: Analysis) -> list[Section]:
    """All that was computed."""
    circuit = analysis.circuit
    noisy = circuit is None or circuit.noise != "none"
    found = [
        None if circuit is None else _circuit(circuit),
        None if circuit is None or circuit.distance is None else _distance(circuit, circuit.distance),
        _fidelity(analysis) if noisy else None,
        _worst_case(analysis),
        _knill_laflamme(analysis),
        _entropy(analysis) if noisy else None,
        _steps(analysis),
    ]
    return [each for each in found if each is not None]


def as_text(analysis: Analysis) -> str:
    lines = [analysis.subject, ""]
    width = max([_LABEL_WIDTH, *(len(name) + 4 for name in analysis.fidelity.decoders)])
    for head, rows, sentences in sections(analysis):
        lines += [_line(head, width), *(_line(row._replace(label=f"  {row.label}"), width) for row in rows)]
        lines += [_wrapped(each, "  ") for each in sentences]
    if closing := remarks(analysis):
        lines += ["", *(_wrapped(each, "") for each in closing)]
    return "\n".join(lines)


def remarks(analysis: Analysis) -> list[str]:
    """The sentences that close an analysis."""
    closing = list(analysis.notes)
    if analysis.truncation:
        closing.append(
            f"The ideal code has a weight of {analysis.truncation:.1e} beyond the levels that are kept."
        )
    if analysis.interrupted:
        closing.append("Interrupted: this is what had been reached.")
    if analysis.circuit is None:
        closing.append("These are floating-point results. `aqec certify` proves the fidelity.")
    return closing


def labelled_intervals(analysis: Analysis) -> dict[str, Estimate]:
    """The interval of each fidelity that is shown with a value, by its label."""
    known = [key for key in _keys(analysis) if getattr(analysis.fidelity, key) is not None]
    keys = [key for key in (*known, *analysis.fidelity.decoders) if key in analysis.intervals]
    return {_LABELS.get(key, key): analysis.intervals[key] for key in keys}


def _keys(analysis: Analysis) -> list[str]:
    """The fidelities to show. Under Pauli noise the last three would only repeat the best decoder's."""
    general = analysis.circuit is not None and analysis.circuit.noise == "general"
    return [key for key in _LABELS if general or key not in ("pauli", "logical", "twirled")]


def _line(row: Row, width: int) -> str:
    line = f"{row.label:<{width - 1}} {row.value}".rstrip()
    return f"{line}  ({row.remark})" if row.remark else line


def _wrapped(sentence: str, indent: str) -> str:
    return textwrap.fill(
        sentence, _TEXT_WIDTH, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )


def _circuit(circuit: CircuitSummary) -> Section:
    # Ancillas that are read with the data are opened with it, and "all of them data" would surprise.
    data = f"{len(circuit.data)} of them data" if len(circuit.data) < circuit.qubits else ""
    rows = [
        Row("qubits", str(circuit.qubits), data),
        Row("logical qubits", str(circuit.logical_qubits)),
        Row("detectors", str(circuit.detectors), "with the stabilisers at the input and the output"),
    ]
    return Section(Row("Opened circuit"), rows, [])


def _distance(circuit: CircuitSummary, distance: "Distance") -> Section:
    sentences = [_FAULTS[circuit.noise]] if circuit.noise in _FAULTS else []
    if distance.lower is None:
        return Section(
            Row("Fault distance", "infinite", "no faults make a silent logical error"), [], sentences
        )
    proof = {"relaxation": "a shortest cycle", "exhaustive": "an exhaustive search"}[distance.proof]
    if distance.upper is None:
        return Section(
            Row("Fault distance", f"at least {distance.lower}", "no witness was found"), [], sentences
        )
    if distance.lower == distance.upper:
        head = Row("Fault distance", str(distance.lower), f"proved by a witness and {proof}")
    else:
        head = Row("Fault distance", f"{distance.lower} to {distance.upper}", f"by {proof} and a witness")
    rows = [
        Row(
            "" if number > 1 else "witness",
            f"{number}. {fault.error}",
            f"line {fault.line}, tick {fault.tick}",
        )
        for number, fault in enumerate(distance.witness, 1)
    ]
    rows.append(Row("replayed", f"Stim sees no detector, and {distance.logical} on the logical qubits"))
    return Section(head, rows, sentences)


def _fidelity(analysis: Analysis) -> Section | None:
    fidelity, circuit = analysis.fidelity, analysis.circuit
    general = circuit is not None and circuit.noise == "general"
    rows, shown = [], []
    for key in _keys(analysis):
        label, value, interval = _LABELS[key], getattr(fidelity, key), analysis.intervals.get(key)
        if interval is not None:
            rows.append(_estimated(label, interval) if value is not None else _bounded(label, interval))
            shown.append(key)
        elif value is not None:
            rows.append(
                Row(
                    label,
                    f"{value:.10f}",
                    f"duality gap {fidelity.optimal_gap:.1e}" if key == "optimal" else "",
                )
            )
    rows += [_estimated(name, analysis.intervals[name]) for name in fidelity.decoders]
    if analysis.survival < 1 - 1e-9:
        rows.append(
            Row("survival", f"{analysis.survival:.10f}", "the trace that is left; no decoder exceeds it")
        )
    sentences = [f"“{_LABELS[key]}” {_ALLOWED[key]}." for key in shown if general and key in _ALLOWED]
    if fidelity.decoders and general:
        sentences.append("The rows after “twirled” are practical decoders, under the twirled noise.")
    if shown and not general:
        sentences.append(
            "Each decoder reads the record, and may measure the stabilisers without error at the end."
        )
    sentences += _comparisons(analysis, general)
    return Section(Row("Entanglement fidelity"), rows, sentences) if rows else None


def _estimated(label: str, estimate: Estimate) -> Row:
    least, most = 1 - estimate.upper, 1 - estimate.lower
    if most < _RESOLVED:
        return Row(
            label, f"{estimate.value:.10f}", f"infidelity below {_RESOLVED:.0e}, {_BASES[estimate.basis]}"
        )
    if estimate.basis == "exact" and most - least < 1e-5 * most:
        return Row(label, f"{estimate.value:.10f}", f"infidelity {1 - estimate.value:.4e}, exact")
    losses = f"infidelity {_outward(least, ROUND_FLOOR)} to {_outward(most, ROUND_CEILING)}"
    return Row(
        label,
        _rounded(estimate.value, estimate.upper - estimate.lower),
        f"{losses}, {_BASES[estimate.basis]}",
    )


def _outward(loss: float, rounding: str) -> str:
    return f"{float(Context(prec=4, rounding=rounding).create_decimal(f'{loss:.12e}')):.3e}"


def _bounded(label: str, estimate: Estimate) -> Row:
    scale = 10 ** _digits(estimate.value - estimate.lower)
    least = _rounded(math.floor(estimate.lower * scale) / scale, estimate.value - estimate.lower)
    return Row(label, f"at least {least}", f"a lower bound, from a decoder below, {_BASES[estimate.basis]}")


def _digits(width: float) -> int:
    return min(1 - math.floor(math.log10(max(width, 1e-15))), 10)


def _rounded(value: float, width: float) -> str:
    return f"{value:.{_digits(width)}f}"


def _comparisons(analysis: Analysis, general: bool) -> Iterator[str]:
    fidelity, intervals = analysis.fidelity, analysis.intervals
    if fidelity.twirled is None:
        return
    twirled = intervals["twirled"]
    if general and fidelity.pauli is not None:
        true = intervals["pauli"]
        if twirled.upper < true.lower - 1e-12:
            yield f"The twirl overstates the infidelity of “best Pauli”, by {_factor(twirled, true)}."
        elif true.upper < twirled.lower - 1e-12:
            yield f"The twirl understates the infidelity of “best Pauli”, by {_factor(true, twirled)}."
        else:
            yield "Within the intervals, the twirl gives the infidelity of “best Pauli”."
    for name in fidelity.decoders:
        noise = "Under the twirl, the" if general else "The"
        if intervals[name].upper < twirled.lower - 1e-12:
            factor = _factor(intervals[name], twirled)
            yield f"{noise} infidelity of {name} exceeds the best decoder's by {factor}."
        else:
            yield f"{noise} infidelity of {name} is the best decoder's, within the intervals."


def _factor(worse: Estimate, better: Estimate) -> str:
    """The ratio of two infidelities, with its range unless both are known closely."""
    if better.value > 1 - 1e-13:
        return "a factor that is too large to tell"
    ratio = (1 - worse.value) / (1 - better.value)
    low, high = (1 - worse.upper) / (1 - better.lower), (1 - worse.lower) / max(1 - better.upper, 1e-300)
    shown = f"a factor of {ratio:.{max(3, _digits(ratio - 1) + 1)}g}"
    if high - low < 0.005 * ratio:
        return shown
    return f"{shown} (at least {low:.3g})" if better.upper == 1 else f"{shown} ({low:.3g} to {high:.3g})"


def _worst_case(analysis: Analysis) -> Section | None:
    worst = analysis.worst_case
    if worst is None:
        return None
    if len(worst.state) == 2:
        bloch = np.einsum("pij,ji->p", MATRICES[1:], worst.state).real
        state = f"Bloch vector ({', '.join(f'{each:z.4f}' for each in bloch)})"
    else:
        state = f"populations {', '.join(f'{each:z.4f}' for each in worst.state.diagonal().real)}"
    mixed = np.linalg.eigvalsh(worst.state)[-1] < 1 - 1e-4
    rows = [
        Row("fidelity", f"{worst.fidelity:.10f}", f"duality gap {worst.fidelity_gap:.1e}"),
        Row("state", state, "entangled with a reference" if mixed else "pure"),
        Row(
            "diamond", f"{worst.diamond:.10f}", f"‖Λ − id‖◇, from 0 to 2; duality gap {worst.diamond_gap:.1e}"
        ),
    ]
    decoder = (
        "the decoder that is best on average" if analysis.fidelity.given is None else "the given decoder"
    )
    return Section(Row("Worst case", f"with {decoder}"), rows, [])


def _knill_laflamme(analysis: Analysis) -> Section | None:
    test = analysis.knill_laflamme
    distance = None if analysis.circuit is None else analysis.circuit.distance
    rows = []
    if distance is not None and distance.corrects is not None:
        errors = f"all errors of up to {counted(distance.corrects, 'fault')}"
        head = Row("Knill-Laflamme", f"holds for {errors}" if distance.corrects else "")
        if distance.violating_pair is not None and distance.upper is not None:
            first, second = (_faults(range(start, distance.upper + 1, 2)) for start in (1, 2))
            size = counted(len(distance.violating_pair[0]), "fault")
            head = head._replace(value=", and ".join(filter(None, [head.value, f"fails for {size}"])))
            rows.append(Row("violating pair", f"{first}  and  {second}", "faults of the witness"))
        noise = analysis.circuit and analysis.circuit.noise
        if noise == "general":
            head = head._replace(remark="under the twirl")
        if test is not None and noise != "none" and not math.isnan(test.residual):
            verdict = "correctable" if test.holds else "not correctable"
            rows.append(Row("true noise", verdict, f"residual {test.residual:.3e}"))
        return Section(head._replace(value=head.value or "undecided for 1 fault"), rows, [])
    if test is None:
        return None
    if not math.isnan(test.residual):
        rows.append(Row("residual", f"{test.residual:.3e}"))
    if test.worst_outcome is not None:
        state, flag = divmod(test.worst_outcome, analysis.flags)
        flagged = f", flag {flag}" if analysis.flags > 1 else ""
        rows.append(Row("worst outcome", f"memory state {state}{flagged}"))
    if test.worst_pair is not None:
        rows.append(Row("worst errors", "  and  ".join(test.worst_pair)))
    return Section(Row("Knill-Laflamme", "correctable" if test.holds else "not correctable"), rows, [])


def _faults(numbers: range) -> str:
    return f"{{{', '.join(map(str, numbers))}}}" if numbers else "none"


def _entropy(analysis: Analysis) -> Section | None:
    entropy = analysis.entropy
    if entropy is None:
        return None
    rows = []
    if analysis.circuit is not None and not math.isnan(entropy.mean_deficit):
        rows.append(
            Row("mean", f"{entropy.mean_deficit:.4g} bits", "what stays unknown of the logical error")
        )
    if not math.isnan(entropy.fidelity_bound):
        basis = analysis.intervals.get("petz")
        exact = basis is None or basis.basis == "exact"
        bound = f"{entropy.fidelity_bound:.10f}" if exact else f"about {entropy.fidelity_bound:.6f}"
        rows.append(Row("fidelity bound", bound, "the Petz map reaches at least this"))
    worst = "" if math.isnan(entropy.deficit) else f"{entropy.deficit:.6f} bits, in the worst outcome"
    return Section(Row("Entropic deficit", worst), rows, [])


def _steps(analysis: Analysis) -> Section | None:
    title = "Steps, with the best decoder" if analysis.fidelity.given is None else "Steps"
    lines = [line for step in analysis.steps for line in str(step).splitlines()]
    return Section(Row(title), [], lines) if lines else None
