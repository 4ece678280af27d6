"""Checking claims, on as many cores as there are. The results depend on the settings alone."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

from aqec_verify.errors import unknown
from aqec_verify.report.chart import Chart
from aqec_verify.runtime.workers import Workers, one_thread
from proofs_checks.harness.claim import Claim, Statement
from proofs_checks.harness.evidence import Computed, Part, Property, Tick
from proofs_checks.harness.index import PACKAGE, claim_files, entries
from proofs_checks.harness.results import ClaimResult, Finding, StatementResult, Table
from proofs_checks.harness.settings import Settings


class Task(NamedTuple):
    """A part of a claim's statement `number`. With no number, all that is not judged case by case."""

    claim: str
    number: int | None = None
    part: Part = None


class _Rest(NamedTuple):
    """Computed statements share their searches with the tables and charts, so one worker does them all."""

    findings: dict[int, Finding]
    tables: tuple[Table, ...]
    charts: tuple[Chart, ...]


def claim_names() -> list[str]:
    """The name of every claim, in the order in which they are shown."""
    return [entry.name for entry in entries()]


def takes_circuits(name: str) -> bool:
    evidence = (each.evidence for each in load_claim(name).statements)
    return any(isinstance(each, Property) and each.on_circuit is not None for each in evidence)


def load_claim(name: str) -> Claim:
    files = claim_files()
    if name not in files:
        raise unknown("claim", name, [*files, "all", "list", "figures"])
    claim: Claim = import_module(f"{PACKAGE}.{files[name].stem}").CLAIM
    return claim


def check_claim(name: str, settings: Settings) -> ClaimResult:
    """Decide each statement of a claim, in this process."""
    return check_claims([name], settings, Workers(), lambda news: None)[0]


def check_claims(names: Sequence[str], settings: Settings, pool: Workers, tick: Tick) -> list[ClaimResult]:
    """Decide each statement of these claims."""
    # The long tasks start first, and small batches of random cases even out the load at the end.
    work = sorted(tasks(names[::-1], settings), key=_urgency)
    done = {}
    tick(f"checking {names[0] if len(names) == 1 else 'every claim'}")
    for position, outcome in pool.each(partial(perform, task, settings) for task in work):
        done[work[position]] = outcome
        tick(f"{len(done)} of {len(work)} batches of cases checked, last for {work[position].claim}")
    with one_thread():
        return [result_of(name, settings, done.__getitem__) for name in names]


def tasks(names: Sequence[str], settings: Settings) -> Iterator[Task]:
    for name in names:
        for number, statement in enumerate(load_claim(name).statements):
            if isinstance(statement.evidence, Property):
                yield from (Task(name, number, part) for part in statement.evidence.parts(settings))
        yield Task(name)


def perform(task: Task, settings: Settings) -> Any:
    claim = load_claim(task.claim)
    evidence = dict(enumerate(each.evidence for each in claim.statements))
    if task.number is not None and isinstance(chosen := evidence[task.number], Property):
        return chosen.judge(settings, task.part)
    findings = {n: each.find(settings) for n, each in evidence.items() if isinstance(each, Computed)}
    return _Rest(findings, tuple(claim.tables(settings)), tuple(claim.charts(settings)))


def result_of(name: str, settings: Settings, outcome: Callable[[Task], Any]) -> ClaimResult:
    """A claim's verdicts, from the outcome of each of its tasks."""
    claim, rest = load_claim(name), outcome(Task(name))
    parts = defaultdict(list)
    for task in tasks([name], settings):
        parts[task.number].append(outcome(task))
    statements, sampled = [], False
    for number, statement in enumerate(claim.statements):
        if isinstance(statement.evidence, Property):
            finding = statement.evidence.conclude(settings, parts[number])
            sampled = sampled or bool(statement.evidence.random)
        else:
            finding = rest.findings[number]
        statements.append(_statement_result(statement, finding, given=settings.given))
    return ClaimResult(
        name=name,
        title=claim.title,
        source=claim.source,
        seed=settings.seed,
        statements=tuple(statements),
        tables=rest.tables,
        charts=rest.charts,
        sampled=sampled,
    )


def _urgency(task: Task) -> tuple[bool, bool]:
    return task.part is not None, task.number is not None


def _statement_result(statement: Statement, finding: Finding, *, given: bool) -> StatementResult:
    # A statement that is false in general may still be true of one problem.
    open_ended = not finding.applies or (given and statement.expected != "holds")
    flaw, remedy = statement.erratum or (None, None)
    return StatementResult(
        role=statement.role,
        text=statement.text,
        brief=statement.brief,
        latex=statement.latex,
        flaw=flaw,
        missing=remedy,
        expected=None if open_ended else statement.expected,
        **vars(finding),
    )
