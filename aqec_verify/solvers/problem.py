"""The step SDP, for one memory state and flag, with Choi matrices that have their output factor first.

primal:  max Σ_o Tr(W_o X_o)  with  X_o ⪰ 0,  Σ_o Tr_out X_o = I
dual:    min Tr Y             with  Z_o = I ⊗ Y − W_o ⪰ 0
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import backward, forward, reading_flags
from aqec_verify.model.choi import lift, to_choi, to_kraus, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part, pad, polar, real_if_possible, stack_padded
from aqec_verify.model.rows import row_dims
from aqec_verify.runtime.limits import require_memory
from aqec_verify.solvers.photons import photon_costs

_REPAIRS = 5


@dataclass(frozen=True, eq=False)
class StepProblem:
    """`weights` holds the Hermitian W_o, with axes (outcome, out ⊗ in, out ⊗ in)."""

    weights: Array = field(repr=False)
    out_dim: int

    @property
    def in_dim(self) -> int:
        return self.weights.shape[1] // self.out_dim

    @property
    def outcomes(self) -> int:
        return len(self.weights)

    def value(self, x: Array) -> float:
        """The primal objective at the Choi matrices `x`."""
        return float(np.vdot(self.weights, x).real)

    def slack(self, y: Array) -> Array:
        """Z_o = I ⊗ Y − W_o."""
        return lift(y, self.out_dim) - self.weights

    def multiplier(self, x: Array) -> Array:
        """Ȳ = Σ_o Tr_out(W_o X_o), which is the dual optimum when `x` is optimal."""
        rows = self.weights.reshape(self.outcomes, self.out_dim, self.in_dim, -1)
        columns = x.reshape(self.outcomes, -1, self.out_dim, self.in_dim)
        return np.tensordot(rows, columns, ((0, 1, 3), (0, 2, 1)))

    def feasible_dual(self, y: Array) -> Array:
        """`y` made Hermitian and shifted until its slack is just positive, so that its trace is a bound."""
        y = hermitian_part(y)
        return y - np.linalg.eigvalsh(self.slack(y)).min() * np.eye(self.in_dim)

    def repaired_dual(self, y: Array, enough: float = -math.inf) -> Array:
        """A feasible point near `y`, of as small a trace as a few tries give, or of one below `enough`.

        Raising Y just where its slack is negative often costs less than a shift. One try is sure to be
        feasible without any shift, since M ⪯ out_dim · I ⊗ Tr_out M for positive M.
        """
        y, identity = hermitian_part(y), np.eye(self.in_dim)
        found: list[Array] = []
        for _ in range(_REPAIRS):
            values, vectors = np.linalg.eigh(self.slack(y))
            found.append(y - values.min() * identity)
            if _trace(found[-1]) <= enough or _trace(found[-1]) > _trace(found[0]):
                break
            negative = (vectors * np.maximum(-values, 0)[:, None]) @ dagger(vectors)
            lack = trace_output(negative, self.out_dim).sum(axis=0)
            found.append(y + self.out_dim * lack)
            y = y + 1.5 * lack
        return min(found, key=_trace)

    def bound_from(self, x: Array) -> float:
        """What no instrument exceeds, from the multiplier of `x`. It needs no solver."""
        return _trace(self.feasible_dual(self.multiplier(x)))

    def instrument(self, x: Array, cutoff: float = 1e-14) -> Array:
        """Kraus operators (outcome, k, out, in) of the physical instrument next to the Choi matrices `x`."""
        kraus = stack_padded([to_kraus(each, self.out_dim, cutoff) for each in x])
        kraus = pad(kraus, 1, -(-self.in_dim // (self.out_dim * self.outcomes)))
        return polar(kraus.reshape(-1, self.in_dim)).reshape(kraus.shape)


@dataclass(frozen=True, eq=False, kw_only=True)
class StepSolution:
    """A primal and a dual point. Every number is recomputed from them, and none is the solver's.

    `primal_residual` is the larger of −λ_min(X) and ‖Σ Tr_out X − I‖₂, `dual_residual` is −λ_min(Z), each
    at least 0, and `complementarity` is ‖Z X‖_F. `status` says why the solver stopped.
    """

    x: Array = field(repr=False)
    y: Array = field(repr=False)
    z: Array = field(repr=False)
    primal: float
    dual: float
    primal_residual: float
    dual_residual: float
    complementarity: float
    solver: str
    status: str

    @property
    def gap(self) -> float:
        return self.dual - self.primal


def measured(problem: StepProblem, x: Array, y: Array, *, solver: str, status: str) -> StepSolution:
    """The solution at `x` and `y`, with its values and residuals."""
    x, y = hermitian_part(x), hermitian_part(y)
    z = problem.slack(y)
    excess = trace_output(x, problem.out_dim).sum(axis=0) - np.eye(problem.in_dim)
    return StepSolution(
        x=x,
        y=y,
        z=z,
        primal=problem.value(x),
        dual=float(np.trace(y).real),
        primal_residual=float(max(-np.linalg.eigvalsh(x).min(), np.abs(np.linalg.eigvalsh(excess)).max())),
        dual_residual=float(max(-np.linalg.eigvalsh(z).min(), 0)),
        complementarity=float(np.linalg.norm(z @ x)),
        solver=solver,
        status=status,
    )


def step_problems(
    code: Code, noise: Noise, index: int, *, prices: Sequence[float] | Array = ()
) -> list[StepProblem]:
    """The SDP of step `index` (0 is the encoder) for each memory state and flag. Their values sum to F.

    A replacement has as many outcomes as the step, and they set the memory as the step's do. Only the
    decoder's SDP can be posed for a code without a decoder. With `prices`, one for this step and each later
    check, the objective is F less each price times the mean photon number after that step.
    """
    code = reading_flags(code, noise)
    logical, last = code.logical_dim, len(code.checks) + 1
    if not 0 <= index <= last:
        raise InputError(f"the code has steps 0 to {last}, not {index}")
    if index < last and code.decoder is None:
        raise InputError("the best encoder or check depends on the decoder, and the code has none")
    if index == last:
        out_dim, in_dims = logical, noise.flag_dims[-1] * code.memory
        table = np.zeros((len(in_dims), 1), int)
    else:
        step = code.steps[index]
        table, out_dim, in_dims = step.memory, step.out_dim, row_dims(step)
    require_step_memory(table.shape[1], out_dim, in_dims)
    weights = [np.zeros((table.shape[1], out_dim, out_dim, dim, dim), complex) for dim in in_dims]
    for chain in noise.chains:
        future = {m: _gram(each.operators, out_dim) for m, each in backward(code, chain, index).items()}
        for row, each in forward(code, chain, index).items():
            past = _gram(each.operators, in_dims[row])
            for outcome, following in enumerate(table[row]):
                if following in future:
                    weights[row][outcome] += np.tensordot(future[following], past, ((1, 3), (1, 3)))
    for row, dim in enumerate(in_dims):
        weights[row] = (
            weights[row].swapaxes(2, 3).reshape(-1, out_dim * dim, out_dim * dim).conj() / logical**2
        )
    if np.any(prices):
        for row, costs in enumerate(photon_costs(code, noise, index)):
            weights[row] -= np.tensordot(prices, costs, 1)
    return [StepProblem(real_if_possible(hermitian_part(each)), out_dim) for each in weights]


def require_step_memory(outcomes: int, out_dim: int, in_dims: Sequence[int]) -> None:
    """Refuse a step whose SDPs, one for each of `in_dims`, and a solver's copies of one, do not fit."""
    squares = np.array(in_dims, float) ** 2
    entries = (3 * squares.sum() + 10 * squares.max()) * outcomes * out_dim**2
    require_memory(entries, f"the SDP of a step from dimension {max(in_dims)} to {out_dim}")


def _trace(matrix: Array) -> float:
    return float(np.trace(matrix).real)


def _gram(operators: Array, dim: int) -> Array:
    """Σ_e |K_e⟩⟩⟨⟨K_e| with axes (system, rest, system, rest), the rest being environment ⊗ logical."""
    rest = operators[0].size // dim
    require_memory(2 * (dim * rest) ** 2, "the state of the system and its environment")
    return to_choi(operators).reshape(dim, rest, dim, rest)
