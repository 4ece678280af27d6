"""The optimal face of a step SDP with W ⪰ 0: the kernel of Z and the range of X, block by block.

Each block of coupled inputs is judged at its own scale, so a rare error is resolved as well as a common one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aqec_verify.model import Array
from aqec_verify.model.choi import split, trace_output
from aqec_verify.model.linalg import dagger, hermitian_part, real_if_possible
from aqec_verify.solvers.fast import coupled_blocks, fast_points
from aqec_verify.solvers.problem import StepProblem
from aqec_verify.solvers.refine import Refined, refine

ZERO = 1e-13
"""An eigenvalue of Z up to this, relative to its block of W, counts as zero."""
POSITIVE = 1e-11
"""One from this on counts as positive. Between the two, the rank is not decided."""

_NEVER = 1e-28  # the square of an amplitude that is only rounding error
_RANGE_CUTS = (1e-3, 1e-6, 1e-1)  # guesses at which eigenvalues of an interior X survive at the optimum
_WEIGHTLESS = 1e-9  # an eigenvalue of the refined X that counts as zero


@dataclass(frozen=True)
class SpectralGap:
    """What a numerical rank rests on.

    Attributes:
        zero: The largest value that was counted as zero, or the rounding error if that is larger.
        positive: The least value that was counted as positive.

    Examples:
        >>> SpectralGap(1e-15, 0.02).positive
        0.02
    """

    zero: float
    positive: float


def narrowest(gaps: Iterable[SpectralGap | None]) -> SpectralGap | None:
    """The least clear of the gaps that are known."""
    known = (gap for gap in gaps if gap is not None)
    return max(known, key=lambda gap: gap.zero / max(gap.positive, 1e-300), default=None)


class Block(NamedTuple):
    """W on the inputs `basis` (in, block), divided by `scale`.

    It is `blurred` if inputs were left out that may occur, only too rarely for double precision to show.
    """

    basis: Array
    problem: StepProblem
    scale: float
    blurred: bool


@dataclass(frozen=True, eq=False)
class Face:
    """A block's optimum. For each outcome, `kernel` is a basis of ker Z and `factor` is V with X = V V†.

    `drift` estimates the error of the bases. They mean something only if the face is `resolved`.
    """

    block: Block
    x: Array
    y: Array
    kernel: list[Array]
    factor: list[Array]
    slack_gap: SpectralGap
    choi_gap: SpectralGap
    drift: float
    resolved: bool


def work(problem: StepProblem) -> float:
    """Roughly the arithmetic in one iteration of a solver, with the overhead of its calls."""
    weights = problem.weights
    matrices = len(weights) * (weights.shape[1] ** 3 * (3 if np.iscomplexobj(weights) else 1) + 1e5)
    return float(matrices + problem.in_dim**6 / 30 + 3e5)


def change_inputs(x: Array, out_dim: int, left: Array, right: Array) -> Array:
    """(I ⊗ left) X (I ⊗ right)† for a stack of matrices X."""
    half = left @ x.reshape(len(x) * out_dim, left.shape[1], -1)
    whole = half.reshape(-1, right.shape[1]) @ dagger(right)
    return whole.reshape(len(x), out_dim * len(left), out_dim * len(right))


def blocks_of(problem: StepProblem) -> list[Block]:
    """The independent blocks of the inputs that occur."""
    marginal = trace_output(problem.weights, problem.out_dim).sum(axis=0)
    likelihood = marginal.diagonal().real
    live = np.flatnonzero(likelihood > _NEVER)
    if not len(live):
        return []
    extreme = likelihood[live].min() < POSITIVE * likelihood.max()
    roots = np.sqrt(np.abs(likelihood))
    coupling = np.abs(split(problem.weights, problem.out_dim)).max(axis=(0, 1, 3))[np.ix_(live, live)]
    coupling /= np.outer(roots[live], roots[live])
    blocks = []
    for members in coupled_blocks(coupling * (coupling > ZERO / 10)):
        rows = live[members]
        values, vectors = np.linalg.eigh(marginal[np.ix_(rows, rows)] / np.outer(roots[rows], roots[rows]))
        seen = values > 1e-14 * values[-1]
        local = np.eye(len(rows)) if seen.all() else np.linalg.qr(roots[rows, None] * vectors[:, seen])[0]
        basis = np.zeros((problem.in_dim, local.shape[1]), local.dtype)
        basis[rows] = local
        part = split(problem.weights, problem.out_dim)[:, :, rows][..., rows]
        part = part.reshape(problem.outcomes, problem.out_dim * len(rows), -1)
        part = hermitian_part(change_inputs(part, problem.out_dim, dagger(local), dagger(local)))
        size = float(np.linalg.norm(part))
        scaled = StepProblem(real_if_possible(part / size), problem.out_dim)
        blocks.append(Block(basis, scaled, size, bool(extreme and not seen.all())))
    return blocks


def face_of(block: Block) -> Face:
    """Solve the block, and refine the solution at each plausible rank until one leaves no residual."""
    x, y = fast_points(block.problem, 1e-14, central=True)
    gap = abs(float(np.trace(y).real) - block.problem.value(x))
    fallback = _classified(block, Refined(x, y, max(gap, 2 * ZERO), np.inf))
    values = np.linalg.eigvalsh(x)
    for ranks in dict.fromkeys(tuple((values > cut).sum(axis=1).tolist()) for cut in _RANGE_CUTS):
        if sum(rank**2 for rank in ranks) * block.problem.in_dim**4 > 100 * work(block.problem) + 1e9:
            continue  # so wide a face takes longer to refine than the block was allowed
        try:
            face = _classified(block, refine(block.problem, x, y, ranks))
        except np.linalg.LinAlgError:
            continue  # these ranks sent the iteration off to infinity
        if face.slack_gap.zero <= ZERO:
            return face
    return fallback


def _classified(block: Block, point: Refined) -> Face:
    problem = block.problem
    slack, directions = np.linalg.eigh(problem.slack(point.y))
    weights, vectors = np.linalg.eigh(point.x)
    null, heavy = slack <= ZERO, weights > _WEIGHTLESS
    gap = _gap(slack, null, point.error)
    # An input this unlikely has eigenvalues of Z below rounding error, which would pass for zeros.
    rarest = np.linalg.eigvalsh(trace_output(problem.weights, problem.out_dim).sum(axis=0))[0]
    clear = gap.zero <= ZERO and gap.positive >= max(POSITIVE, 1e3 * gap.zero, 100 * point.correction)
    factors = vectors * np.sqrt(np.abs(weights))[:, None]
    return Face(
        block=block,
        x=point.x,
        y=point.y,
        kernel=[each[:, chosen] for each, chosen in zip(directions, null, strict=True)],
        factor=[each[:, chosen] for each, chosen in zip(factors, heavy, strict=True)],
        slack_gap=gap,
        choi_gap=_gap(weights, ~heavy, point.error),
        drift=(gap.zero + min(point.correction, 1)) / gap.positive,
        resolved=bool(clear and rarest >= POSITIVE and not block.blurred),
    )


def _gap(values: Array, null: Array, error: float) -> SpectralGap:
    zero = max(float(np.abs(values[null]).max(initial=0)), error, 1e-16)
    return SpectralGap(zero, float(values[~null].min(initial=np.inf)))
