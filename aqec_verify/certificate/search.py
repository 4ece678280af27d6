"""Certifying what a search finds."""

from collections.abc import Callable, Mapping
from typing import Any

from aqec_verify.certificate.issue import Certificate, certify, require_certifiable
from aqec_verify.model import Code, Noise
from aqec_verify.optimality.ceiling import ceiling, require_within_limits
from aqec_verify.search.landscape import step_sizes
from aqec_verify.search.optimize import Settings, planned_shape


def require_provable(noise: Noise, start: Code | None, settings: Settings, *, with_ceiling: bool) -> None:
    """Refuse a search, before it starts, if it or the certificate of its result is past the limits."""
    shape = planned_shape(noise, start, settings)
    require_certifiable(step_sizes(shape), noise)
    if with_ceiling:
        require_within_limits(noise, shape.logical_dim, shape.outcomes)


def certify_found(
    code: Code,
    noise: Noise,
    provenance: Mapping[str, Any],
    *,
    with_ceiling: bool,
    quick: bool,
    progress: Callable[[str], None] | None = None,
) -> Certificate:
    """The certificate, with the ceiling for the code's own shape if that is asked for."""
    outcomes, bound = max(step.outcomes for step in code.steps), None
    if with_ceiling:
        bound = ceiling(noise, logical_dim=code.logical_dim, outcomes=outcomes, progress=progress)
    return certify(code, noise, ceiling=bound, provenance=provenance, quick=quick, progress=progress)
