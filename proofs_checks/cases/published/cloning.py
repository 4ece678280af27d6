"""No static code of any size has F > 3/4 under full damping at γ = 1/2.

There each qubit's environment receives the same state as the qubit. Decoding both would clone the logical
qubit, and the mean fidelity of two clones is at most the largest eigenvalue of (Φ_RA + Φ_RB)/2.
"""

from collections.abc import Callable

import sympy as sp

from proofs_checks.cases.published.data import GAMMAS, SOLVER_ERROR, Setting, published
from proofs_checks.harness.evidence import Computed
from proofs_checks.harness.results import Counterexample, Finding
from proofs_checks.harness.settings import Settings

_SWAP = sp.Matrix(4, 4, lambda i, j: int(divmod(i, 2) == divmod(j, 2)[::-1]))


def static_bound(gamma: sp.Rational) -> sp.Expr:
    """The bound that cloning puts on F, in exact arithmetic. It is 1 unless the channel is symmetric."""
    dilation = sp.Matrix([[1, 0], [0, sp.sqrt(gamma)], [0, sp.sqrt(1 - gamma)], [0, 0]])
    if _SWAP * dilation != dilation:
        return sp.S.One
    bell = sp.Matrix([1, 0, 0, 1])
    first, exchange = (
        sp.kronecker_product(bell * bell.T / 2, sp.eye(2)),
        sp.kronecker_product(sp.eye(2), _SWAP),
    )
    return max(((first + exchange * first * exchange) / 2).eigenvals())


def attainable(setting: Setting) -> Computed:
    """Some code reaches the last published fidelity of this static curve. Cloning can only refute that."""

    def compute(settings: Settings, tick: Callable[[str], None]) -> Finding:
        gamma = GAMMAS[-1]
        value, bound = published(setting, gamma), static_bound(sp.Rational(gamma))
        rests_on = f"No static code has F > {bound} at γ = {gamma}, by an exact bound on cloning."
        if value <= bound + SOLVER_ERROR:
            return Finding(
                verdict="inconclusive", rests_on=rests_on, informative=0, worst=value - float(bound)
            )
        counterexample = Counterexample(
            description=f"γ = {gamma}, where the environment receives as good a copy as the decoder",
            failure=f"the published F is {value:.4f}",
            exact=True,
        )
        return Finding(
            verdict="refuted", rests_on=rests_on, worst=value - float(bound), counterexample=counterexample
        )

    return Computed(compute)
