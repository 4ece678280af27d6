"""Finding the claims, and checking them."""

import pkgutil
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module

from aqec_verify.errors import InputError, unknown
from aqec_verify.runtime.workers import one_thread, workers
from proofs_checks.harness.claim import Claim, Settings
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.results import ClaimResult, StatementResult

_CLAIMS = "proofs_checks.claims"


def claim_names() -> list[str]:
    """The name of every claim, in the order in which they are shown."""
    return sorted(_modules(), key=lambda name: (load_claim(name).position, name))


def load_claim(name: str) -> Claim:
    modules = _modules()
    if name not in modules:
        raise unknown("claim", name, [*modules, "all", "list", "figures"])
    claim: Claim = import_module(f"{_CLAIMS}.{modules[name]}").CLAIM
    return claim


def check_claim(name: str, settings: Settings, tick: Callable[[str], None] = lambda _: None) -> ClaimResult:
    """Decide each statement of a claim. The result depends only on the settings, which hold the seed."""
    claim = load_claim(name)
    statements = []
    with one_thread():
        for number, statement in enumerate(claim.statements, 1):
            place = f"{name}, statement {number} of {len(claim.statements)}"
            tick(place)
            finding = statement.evidence.find(settings, partial(_tick_at, tick, place))
            # A statement that is false in general may still be true of one problem.
            open_ended = settings.problem is not None and statement.expected != "holds"
            statements.append(
                StatementResult(
                    kind=statement.kind,
                    text=statement.text,
                    latex=statement.latex,
                    missing=statement.missing,
                    expected=None if open_ended or not finding.applies else statement.expected,
                    **vars(finding),
                )
            )
        tables, charts = tuple(claim.tables(settings)), tuple(claim.charts(settings))
    return ClaimResult(
        name=name,
        title=claim.title,
        source=claim.source,
        seed=settings.seed,
        statements=tuple(statements),
        tables=tables,
        charts=charts,
        sampled=any(
            isinstance(each.evidence, Property) and each.evidence.random is not None
            for each in claim.statements
        ),
    )


def check_claims(names: Sequence[str], settings: Settings, tick: Callable[[str], None]) -> list[ClaimResult]:
    """Check claims side by side, after refusing any request that one of them cannot meet."""
    for name in names:
        for statement in load_claim(name).statements:
            try:
                statement.evidence.require_feasible(settings)
            except InputError as error:
                raise type(error)(f"{name}: {error}") from error
    if len(names) == 1 or settings.problem is not None:
        return [check_claim(name, settings, tick) for name in names]
    tick(f"checking {len(names)} claims")
    done = {}
    with workers(None) as pool:
        # The slow claims come late in the list, and starting them first evens out the load.
        for _, result in pool.each(partial(check_claim, name, settings) for name in reversed(names)):
            done[result.name] = result
            tick(f"checked {len(done)} of {len(names)} claims, last {result.name}")
    return [done[name] for name in names]


def _modules() -> dict[str, str]:
    found = (module.name for module in pkgutil.iter_modules(import_module(_CLAIMS).__path__))
    return {module.replace("_", "-"): module for module in found}


def _tick_at(tick: Callable[[str], None], place: str, news: str) -> None:
    tick(f"{place}: {news}")
