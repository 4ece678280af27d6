"""The fidelities of a circuit under any noise: summed where the records are few, and otherwise sampled."""

import math
from dataclasses import replace

import numpy as np

from aqec_verify.analysis.recovery import petz_fidelity_of
from aqec_verify.circuits.estimates import Effort, Estimate, Findings
from aqec_verify.circuits.general.channel import logical_channel
from aqec_verify.circuits.general.decoders import scores, seconds_to_score, shortfall
from aqec_verify.circuits.general.dense import dense_problem
from aqec_verify.circuits.general.network import network
from aqec_verify.circuits.general.order import HOPELESS
from aqec_verify.circuits.general.plan import Plan, planned
from aqec_verify.circuits.intervals import complement, exact
from aqec_verify.circuits.opening import Opened
from aqec_verify.circuits.sampling import Run, running
from aqec_verify.errors import LimitError
from aqec_verify.model.branches import branches
from aqec_verify.runtime.limits import memory_limit
from aqec_verify.solvers.decoder import best_fidelity_of

MAX_OPERATIONS = 50_000  # planning takes memory that grows with their square
MAX_LOGICAL_QUBITS = 8
MAX_CHANNEL_QUBITS = 3
"""With more logical qubits only the Pauli part of the logical channel is computed."""
_DENSE_SECONDS = 20
_OPERATIONS_A_SECOND = 1e9
_SUM_SHARE = 0.15  # of the default work
_SUM_PRECISION = 1e-11
_NEGLIGIBLE = 1e-17  # of a record's share in a sum
_GRACE = 2  # seconds past the limit in which a sum may still finish
_PRECISION = 0.02
_LEAST_SHOTS = 100
_LEFT_OUT = "so `pauli` and `logical` are left out"


def general_fidelities(opened: Opened, effort: Effort, *, optimal: bool = True) -> Findings:
    """The fidelities `pauli` and `logical`, and `petz` and `optimal` where dense matrices fit.

    Args:
        opened: The circuit.
        effort: The limits on sampling, and where it runs.
        optimal: Whether to solve the SDP for the best decoder.

    Returns:
        What could be computed, with a note on what could not. Ctrl-C keeps what was reached.
    """
    found = dense = Findings({})
    with running(effort) as run:
        with run.stoppable():
            dense = _dense(opened, optimal, min(_DENSE_SECONDS, run.left() / 2))
            found = _by_records(opened, run)
        notes = (*found.notes, *dense.notes, *run.notes)
        estimates = found.estimates | dense.estimates
        return replace(found, estimates=estimates, notes=notes, interrupted=run.interrupted)


def plan_of(opened: Opened) -> Plan:
    """The plan for the circuit's own noise.

    Raises:
        LimitError: If it is too long or too wide, with a clause that says so.
    """
    if len(opened.operations) > MAX_OPERATIONS:
        raise LimitError(f"the circuit has more than {MAX_OPERATIONS:,} operations")
    if opened.k > MAX_LOGICAL_QUBITS:
        raise LimitError(f"the circuit is too wide: it has more than {MAX_LOGICAL_QUBITS} logical qubits")
    plan = planned(network(opened, opened.operations), diagonal=opened.k > MAX_CHANNEL_QUBITS)
    if plan is None:
        raise LimitError(f"the circuit is too wide: a record needs more than 2^{HOPELESS} Pauli coefficients")
    if plan.bytes > memory_limit():
        raise LimitError(
            f"the circuit is too wide: a record needs 2^{plan.width} Pauli coefficients, which take "
            f"{plan.bytes / 1e9:.3g} GB against a limit of {memory_limit() / 1e9:.3g} GB (AQEC_MEMORY_GB)"
        )
    return plan


def _dense(opened: Opened, optimal: bool, seconds: float) -> Findings:
    try:
        memory = branches(*dense_problem(opened, most=seconds * _OPERATIONS_A_SECOND))
        estimates = {"petz": exact(min(petz_fidelity_of(memory), 1))}
        if optimal:
            value, gap = best_fidelity_of(memory)
            estimates["optimal"] = Estimate(min(value, 1), min(value, 1), min(value + gap, 1), "exact")
    except LimitError as error:
        return Findings({}, (f"Under noise that is not Pauli, `optimal` and `petz` are left out: {error}.",))
    return Findings(estimates)


def _by_records(opened: Opened, run: Run) -> Findings:
    run.effort.progress("planning for the true noise")
    try:
        plan = plan_of(opened)
    except LimitError as error:
        return Findings({}, (f"Under its true noise {error}, {_LEFT_OUT}.",))
    allowed = 4 * run.work / _LEAST_SHOTS if run.effort.seconds is None else max(run.left(), 1)  # a shot
    if run.effort.shots is None and 2 * plan.seconds > allowed:
        note = (
            f"Under its true noise a record needs 2^{plan.width} Pauli coefficients and about "
            f"{plan.seconds:.2g} s, {_LEFT_OUT}. With --shots, or with a --time that allows for a few "
            "hundred records, they are computed."
        )
        return Findings({}, (note,))
    found = summed(opened, plan, run) or sampled(opened, plan, run)
    if not plan.diagonal:
        return found
    note = f"The best logical channel is sought for at most {MAX_CHANNEL_QUBITS} logical qubits."
    estimates = {key: value for key, value in found.estimates.items() if key != "logical"}
    return replace(found, estimates=estimates, notes=(*found.notes, note))


def summed(opened: Opened, plan: Plan, run: Run) -> Findings | None:
    """The sum over all records, or None if they are too many. Cut short, it bounds the rest."""
    from aqec_verify.circuits.general import records

    count, seconds = records.listing_cost(plan, run.rng("listing"))
    seconds += count * seconds_to_score(plan.k, plan.diagonal)
    allowed = min(_SUM_SHARE * run.work, max(run.left() / 2, 0.5))
    if seconds > allowed:
        return None
    most = 4 * count * allowed / seconds
    totals, mass, seen = np.zeros(1), 0.0, 0
    with run.stoppable():
        for batch in records.listed(plan):
            chances = np.exp(batch.logs)
            values = scores(batch.transfers, _SUM_PRECISION + _NEGLIGIBLE / (chances + _NEGLIGIBLE))
            totals, mass, seen = totals + chances @ values, mass + chances.sum(), seen + len(chances)
            if seen > most:  # the estimate of their number was far too low
                return None
            run.effort.progress(f"records of the true noise: {mass:.1%}")
            if run.left() < -_GRACE:
                break
        else:
            estimates = _fidelities(exact(totals[0]), exact(totals[1]), _SUM_PRECISION, plan)
            return Findings(estimates, logical_channel=logical_channel(opened, totals[2:], "exact"))
    if not seen:
        return Findings({})
    rest = max(1 - mass, 0)
    pauli, logical = (Estimate(loss + rest / 2, loss, loss + rest, "bounds") for loss in totals[:2].tolist())
    return Findings(_fidelities(pauli, logical, _SUM_PRECISION, plan))


def _fidelities(pauli: Estimate, logical: Estimate, precision: float, plan: Plan) -> dict[str, Estimate]:
    """From the infidelities. The best channel may be a little better than the one that was found."""
    missed = precision * pauli.value + float(shortfall(0, 4 ** min(plan.k, MAX_CHANNEL_QUBITS)))
    return {"pauli": complement(pauli), "logical": complement(replace(logical, lower=logical.lower - missed))}


def sampled(opened: Opened, plan: Plan, run: Run) -> Findings:
    """The means over sampled records, each with its exact fidelity."""
    from aqec_verify.circuits.general.shots import SHORTFALL, Shots, guide_for

    draw = Shots(plan, guide_for(opened, plan, run.rng("guide")))
    size = 4**plan.k
    columns = size if plan.diagonal else size * (size + 1) // 2
    means = run.mean(
        draw,
        largest=[1.0 if draw.guide is None else math.inf] * 2 + [None] * columns,
        cost=draw.seconds,
        label="infidelity under the true noise",
        precision=_PRECISION,
        least=_LEAST_SHOTS,
    )
    if not means.estimates:
        return Findings({})
    pauli, logical, *parts = means.estimates
    notes = []
    if draw.guide is not None:
        notes.append(
            f"The intervals of `pauli` and `logical` are from {means.shots:,} weighted shots, and their 99% "
            "is approximate."
        )
    if draw.guide is not None and means.shots < _LEAST_SHOTS:
        notes.append(f"Below {_LEAST_SHOTS} shots they may be too narrow.")
    channel = logical_channel(opened, np.array([each.value for each in parts]), "samples")
    estimates = _fidelities(pauli, logical, SHORTFALL, plan)
    return Findings(estimates, tuple(notes), means.shots, logical_channel=channel)
