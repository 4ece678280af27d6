"""Certifying what a search finds. A problem is planned, tested here, searched, and then certified here."""

from collections.abc import Callable, Mapping
from typing import Any

from aqec_verify.certificate.budget import require_certifiable
from aqec_verify.certificate.ceiling import require_provable_ceiling
from aqec_verify.certificate.issue import Certificate, certify
from aqec_verify.model import Code
from aqec_verify.optimality.ceiling import ceiling
from aqec_verify.search.landscape import step_sizes
from aqec_verify.search.plan import Plan


def require_provable(plan: Plan, *, with_ceiling: bool) -> None:
    """Refuse a search, before it starts, if the certificate of its result would be past the limits."""
    require_certifiable(step_sizes(plan.shape), plan.noise)
    if with_ceiling:
        require_provable_ceiling(plan.noise, plan.shape.logical_dim, plan.shape.outcomes)


def certify_found(
    plan: Plan,
    code: Code,
    provenance: Mapping[str, Any],
    *,
    with_ceiling: bool,
    quick: bool,
    progress: Callable[[str], None] | None = None,
) -> Certificate:
    """The certificate of the code that a plan led to, with the ceiling for its shape if that is asked for."""
    bound = None
    if with_ceiling:
        bound = ceiling(
            plan.noise, logical_dim=code.logical_dim, outcomes=plan.shape.outcomes, progress=progress
        )
    energy = plan.settings.energy
    return certify(
        code, plan.noise, ceiling=bound, energy=energy, provenance=provenance, quick=quick, progress=progress
    )
