"""The set of optima of one step SDP with W ⪰ 0: nondegeneracy, uniqueness and robustness.

With P_o a basis of ker Z_o, the optima are the X_o = P_o M_o P_o† ⪰ 0 with Σ_o Tr_out X_o = I. σ is the least
singular value of (M_o) ↦ Σ_o Tr_out(P_o M_o P_o†). That map acts apart on each pair of blocks of inputs.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.choi import lift, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part
from aqec_verify.optimality.face import Block, Face, SpectralGap, blocks_of, change_inputs, face_of, narrowest
from aqec_verify.solvers.problem import StepProblem, StepSolution, measured
from aqec_verify.solvers.refine import trace_tensor

_FEASIBLE = 1e-9  # how far a second optimum may be from keeping trace
_CLEAR_WEIGHT = 1e-6  # the least eigenvalue of X that is surely positive


@dataclass(frozen=True, eq=False, kw_only=True)
class Optimum:
    """An optimum of highest rank, and what is known of the others. None stands for inconclusive.

    `unused_inputs` is the dimension of the inputs that never occur. `least_slack` is λ, the least positive
    eigenvalue of Z. `second` holds the Choi matrices of another optimum whenever `unique` is False.
    """

    solution: StepSolution = field(repr=False)
    second: Array | None = field(repr=False)
    unused_inputs: int
    kernel_dimension: int | None
    sigma: float | None
    least_slack: float | None
    nondegenerate: bool | None
    strictly_complementary: bool | None
    unique: bool | None
    unique_on_support: bool | None
    robustness: float | None
    slack_gap: SpectralGap | None
    choi_gap: SpectralGap | None
    sigma_gap: SpectralGap | None


class _Pair(NamedTuple):
    """σ between two blocks, and the size below which it is rounding error."""

    left: Face
    right: Face
    sigma: float
    error: float

    @property
    def injective(self) -> bool | None:
        if self.sigma <= min(self.error, _FEASIBLE):
            return False
        return True if self.sigma >= 100 * self.error else None


def every(answers: Iterable[bool | None]) -> bool | None:
    """Three-valued `all`: one False decides it, and otherwise one None leaves it open."""
    seen = set(answers)
    return False if False in seen else None if None in seen else True


def robustness_constant(problem: StepProblem, sigma: float, least_slack: float) -> float:
    """C in ‖X − X*‖_F ≤ C √ε, for a nondegenerate step and any feasible X within ε of the optimum."""
    return math.sqrt(2 * problem.in_dim * (1 + problem.outcomes * problem.out_dim / sigma**2) / least_slack)


def examine(problem: StepProblem, blocks: Sequence[Block] | None = None) -> Optimum:
    """Solve the SDP to rounding error and describe its optima. `blocks` spares finding them again."""
    faces = [face_of(block) for block in (blocks_of(problem) if blocks is None else blocks)]
    solution, spare = _assembled(problem, faces)
    unused = problem.in_dim - sum(face.block.problem.in_dim for face in faces)
    choices = problem.outcomes * problem.out_dim
    free = unused > 0 and choices > 1 and not any(face.block.blurred for face in faces)

    resolved = [face for face in faces if face.resolved]
    complete = True if len(resolved) == len(faces) else None
    pairs = [_pair(*each) for each in combinations_with_replacement(resolved, 2)]
    injective = every([complete, *(pair.injective for pair in pairs)])
    nondegenerate = False if free else injective
    moves = (_move(pair) for pair in pairs if pair.injective is False)
    move = next((each for each in moves if each is not None), None)
    on_support = injective or (None if move is None else False)
    if move is None and free:
        move = _move_unused(problem, spare)

    sigma = min((pair.sigma for pair in pairs), default=1.0) if nondegenerate else None
    slack = min((face.slack_gap.positive * face.block.scale for face in faces), default=math.inf)
    ranks = sum(basis.shape[1] for face in faces for basis in face.kernel)
    return Optimum(
        solution=solution,
        second=None if move is None else solution.x + move,
        unused_inputs=unused,
        kernel_dimension=ranks + unused * choices if complete else None,
        sigma=0.0 if nondegenerate is False else sigma,
        least_slack=slack if complete else None,
        nondegenerate=nondegenerate,
        strictly_complementary=every(_complementary(face) for face in faces),
        unique=nondegenerate or (None if move is None else False),
        unique_on_support=on_support,
        robustness=None if sigma is None else robustness_constant(problem, sigma, slack),
        slack_gap=narrowest(face.slack_gap for face in faces),
        choi_gap=narrowest(face.choi_gap for face in resolved),
        sigma_gap=narrowest(_sigma_gap(pair) for pair in pairs),
    )


def _assembled(problem: StepProblem, faces: list[Face]) -> tuple[StepSolution, Array]:
    """The blocks' optima as one, and the projector on the unused inputs, which go to the mixed state."""
    dim, out_dim = problem.in_dim, problem.out_dim
    used = sum(face.block.problem.in_dim for face in faces)
    dtype = problem.weights.dtype
    x = np.zeros((problem.outcomes, out_dim, used, out_dim, used), dtype)
    y, basis, start = np.zeros((used, used), dtype), np.zeros((dim, used), dtype), 0
    for face in faces:
        size = face.block.problem.in_dim
        place = slice(start, start + size)
        x[:, :, place, :, place] = face.x.reshape(problem.outcomes, out_dim, size, out_dim, size)
        y[place, place], basis[:, place] = face.block.scale * face.y, face.block.basis
        start += size
    spare = np.eye(dim) - basis @ dagger(basis)
    whole = np.stack([lift(spare, out_dim) / (problem.outcomes * out_dim)] * problem.outcomes)
    if used:
        whole += change_inputs(x.reshape(problem.outcomes, out_dim * used, -1), out_dim, basis, basis)
    y = basis @ y @ dagger(basis)
    return measured(problem, whole, y, solver="fast", status="refined"), spare


def _trace_matrix(left: Sequence[Array], right: Sequence[Array], out_dim: int) -> Array:
    tensors = [trace_tensor(*each, out_dim) for each in zip(left, right, strict=True)]
    return np.hstack([each.reshape(each.shape[0] * each.shape[1], -1) for each in tensors])


def _pair(left: Face, right: Face) -> _Pair:
    error = 10 * (left.drift + right.drift) + 1e-14
    unknowns = sum(p.shape[1] * q.shape[1] for p, q in zip(left.kernel, right.kernel, strict=True))
    if unknowns > left.block.problem.in_dim * right.block.problem.in_dim:
        return _Pair(left, right, 0.0, error)
    matrix = _trace_matrix(left.kernel, right.kernel, left.block.problem.out_dim)
    return _Pair(left, right, float(np.linalg.svd(matrix, compute_uv=False).min(initial=np.inf)), error)


def _sigma_gap(pair: _Pair) -> SpectralGap | None:
    return None if pair.injective is False else SpectralGap(pair.error, pair.sigma)


def _complementary(face: Face) -> bool | None:
    """Whether rank X = dim ker Z. A lower rank settles it only if no other optimum can exist."""
    if not face.resolved or face.choi_gap.positive < _CLEAR_WEIGHT:
        return None
    if all(p.shape[1] == v.shape[1] for p, v in zip(face.kernel, face.factor, strict=True)):
        return True
    return False if _pair(face, face).injective else None


def _move(pair: _Pair) -> Array | None:
    """A change of X = V V† to V (I + M) V† with ‖M‖ = 1, which keeps it positive, optimal and feasible."""
    left, right, out_dim = pair.left, pair.right, pair.left.block.problem.out_dim
    matrix = _trace_matrix(left.factor, right.factor, out_dim)
    if not matrix.size:
        return None
    # One column more than there are rows already has a null vector.
    null, count = np.zeros(matrix.shape[1], complex), min(matrix.shape[1], len(matrix) + 1)
    null[:count] = np.linalg.svd(matrix[:, :count], full_matrices=count > len(matrix))[2][-1].conj()
    shapes = [(v.shape[1], w.shape[1]) for v, w in zip(left.factor, right.factor, strict=True)]
    pieces = np.split(null, np.cumsum([math.prod(shape) for shape in shapes])[:-1])
    parts = [piece.reshape(shape) for piece, shape in zip(pieces, shapes, strict=True)]
    if left is right:
        both = ([hermitian_part(phase * part) for part in parts] for phase in (1, 1j))
        parts = max(both, key=lambda option: sum(float(np.linalg.norm(part)) for part in option))
    size = max(np.linalg.norm(part, 2) for part in parts if part.size) * (2 if left is right else 1)
    half = np.stack([v @ m @ dagger(w) for v, m, w in zip(left.factor, parts, right.factor, strict=True)])
    move = 2 * hermitian_part(change_inputs(half / size, out_dim, left.block.basis, right.block.basis))
    excess = np.linalg.norm(trace_output(move, out_dim).sum(axis=0))
    return move if excess <= _FEASIBLE and np.linalg.norm(move) > 1e-3 else None


def _move_unused(problem: StepProblem, spare: Array) -> Array:
    """From sending the unused inputs to the mixed state, to sending them to outcome 0 and |0⟩."""
    change = np.full((problem.outcomes, problem.out_dim), -1 / (problem.outcomes * problem.out_dim))
    change[0, 0] += 1
    return np.stack([np.kron(np.diag(row), spare) for row in change])
