"""Named noise. Parameters stay exact, so that a certificate can rebuild the noise from them."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from aqec_verify.catalog.noises.correlated import pauli, shared_bath, weight_damping
from aqec_verify.catalog.noises.independent import (
    amplitude_damping,
    dephasing,
    depolarizing,
    each,
    erasure,
    local_damping,
)
from aqec_verify.catalog.noises.oscillator import oscillator_loss
from aqec_verify.catalog.noises.relaxation import thermal_relaxation
from aqec_verify.catalog.parameters import catalogue_key, listed_count, require_parameters
from aqec_verify.errors import unknown
from aqec_verify.model import Noise

__all__ = [
    "amplitude_damping", "by_name", "dephasing", "depolarizing", "each", "erasure", "local_damping", "names",
    "oscillator_loss", "pauli", "shared_bath", "thermal_relaxation", "weight_damping",
]  # fmt: skip

# Programs loop over `names()` and give each its parameters, so a new model does not go into this list.
_BASIC: tuple[Callable[..., Noise], ...] = (
    local_damping, weight_damping, pauli, depolarizing, dephasing, erasure, oscillator_loss, shared_bath,
)  # fmt: skip
_OTHERS: tuple[Callable[..., Noise], ...] = (amplitude_damping, thermal_relaxation)
_MODELS = {catalogue_key(build.__name__): build for build in _BASIC + _OTHERS}


def names(*, complete: bool = False) -> list[str]:
    """The names that `by_name`, `--noise` and problem files take.

    Args:
        complete: Whether to list them all, in a list that may grow.

    Returns:
        By default the eight basic models, a fixed list that a loop can rely on.

    Examples:
        >>> names()[:2]
        ['local-damping', 'weight-damping']
        >>> names(complete=True)[8:]
        ['amplitude-damping', 'thermal-relaxation']
    """
    return [name for name, build in _MODELS.items() if complete or build in _BASIC]


def by_name(model: str, /, **parameters: Any) -> Noise:
    """A noise from the catalogue.

    Args:
        model: Its name, in any case.
        **parameters: Those of the function of that name. A list with a value for each system implies `n`.

    Returns:
        The noise.

    Examples:
        >>> by_name("Dephasing", gamma=[0.1, 0.5])
        Noise(dephasing, n=2, k=2, gamma=[1/10, 1/2], checks=0)
    """
    accepted = parameters_of(model)
    listed = listed_count(*(value for key, value in parameters.items() if key != "errors"))
    if listed is not None:
        parameters = {"n": listed} | parameters
    require_parameters(f"{model} noise", accepted, parameters)
    return _builder(model)(**parameters)


def parameters_of(model: str) -> Mapping[str, inspect.Parameter]:
    """The parameters that a named noise takes."""
    return inspect.signature(_builder(model)).parameters


def _builder(model: str) -> Callable[..., Noise]:
    build = _MODELS.get(catalogue_key(model))
    if build is None:
        raise unknown("noise model", model, _MODELS)
    return build
