"""Whether each step of a code is optimal, and whether its optimum is unique and robust."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from aqec_verify.errors import InputError, LimitError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import reading_flags
from aqec_verify.model.code import step_name
from aqec_verify.model.rows import row_choi, row_dims
from aqec_verify.optimality.face import SpectralGap, blocks_of, narrowest, work
from aqec_verify.optimality.optimum import Optimum, every, examine
from aqec_verify.runtime.limits import require_count
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.problem import StepProblem, step_problems

# Operation counts, not a clock, so that every machine gives the same answer. Each is a few seconds.
_MAX_POSING = 1.2e9
_MAX_SOLVING = 7e7


class _Allowance(NamedTuple):
    """The work that one step may take. The checks share theirs, so that a long code takes no longer."""

    effort: float
    shared_by: int

    def refusal(self, task: str, cost: float) -> str | None:
        needed = cost * self.shared_by
        if needed <= self.effort:
            return None
        return f"too large to {task} quickly: that needs an effort of {math.ceil(needed)}"


@dataclass(frozen=True, kw_only=True)
class Diagnosis:
    """One step of a code, with the others held fixed, in floating point. None stands for inconclusive.

    From `nondegenerate` on, the fields describe the step's optimum, whether or not the code has reached it.
    `str` says the main ones in words.

    Attributes:
        step: Its position: 0 is the encoder.
        name: "encoder", "check 1", … or "decoder".
        optimal: Whether `gap` is within the tolerance.
        gap: No replacement of the step gains more fidelity than this.
        nondegenerate: Whether `sigma` is positive, which makes the optimum unique.
        strictly_complementary: Whether the range of an optimal X is the whole kernel of the slack Z.
        unique: Whether there is one optimum.
        unique_on_support: The same, disregarding inputs that never occur.
        robustness: A step within ε of the optimum has Choi matrices within `robustness`·√ε of it, in
            Frobenius norm.
        sigma: The least singular value of the partial trace on matrices within the kernel of Z.
        least_slack: The least positive eigenvalue of Z.
        kernel_dimension: The dimension of that kernel, over all memory states, flags and outcomes.
        unused_inputs: The dimension of the inputs that never occur.
        distance: From `optimum` to `second_optimum`, in Frobenius norm.
        slack_gap: The spectral gap that decides the rank of Z.
        choi_gap: The one that decides the rank of X.
        sigma_gap: The one that decides whether `sigma` is positive.
        reason: Why something is inconclusive.
        optimum: An optimal step.
        second_optimum: Another, if the optimum is not unique.

    Examples:
        >>> import aqec_verify as av
        >>> encoder, decoder = diagnose(av.codes.bare(), av.noises.local_damping(n=1, gamma="1/2"))
        >>> decoder.name, decoder.optimal
        ('decoder', True)
    """

    step: int
    name: str
    optimal: bool | None = None
    gap: float | None = None
    nondegenerate: bool | None = None
    strictly_complementary: bool | None = None
    unique: bool | None = None
    unique_on_support: bool | None = None
    robustness: float | None = None
    sigma: float | None = None
    least_slack: float | None = None
    kernel_dimension: int | None = None
    unused_inputs: int | None = None
    distance: float | None = None
    slack_gap: SpectralGap | None = None
    choi_gap: SpectralGap | None = None
    sigma_gap: SpectralGap | None = None
    reason: str | None = None
    optimum: Step | None = field(default=None, repr=False, compare=False)
    second_optimum: Step | None = field(default=None, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The diagnosis as JSON values.

        Returns:
            Every field but the two steps. An infinite number becomes None.

        Examples:
            >>> Diagnosis(step=0, name="encoder", gap=0.0).to_dict()["gap"]
            0.0
        """
        return {each.name: _plain(getattr(self, each.name)) for each in fields(self) if each.repr}

    def __str__(self) -> str:
        if self.gap is None:
            return f"{self.name}: inconclusive: {self.reason}"
        status = {True: "optimal", False: "not optimal", None: "optimality inconclusive"}[self.optimal]
        first = f"{self.name}: {status} (gap {self.gap:.1e}); {self._uniqueness()}"
        details = [
            _word(self.nondegenerate, f"nondegenerate (σ = {self.sigma or 0:.2g})", "degenerate"),
            _word(self.strictly_complementary, "strictly complementary", "not strictly complementary"),
        ]
        if self.kernel_dimension is not None and self.slack_gap is not None:
            gap = f"{self.slack_gap.zero:.0e} to {self.slack_gap.positive:.0e}"
            details.append(f"dim ker Z = {self.kernel_dimension} (spectral gap {gap})")
        return first + "\n  " + "; ".join(filter(None, [", ".join(filter(None, details)), self.reason]))

    def _uniqueness(self) -> str:
        if self.unique is None:
            return "uniqueness inconclusive"
        if self.unique:
            return f"the optimum is unique, and robust to {self.robustness:.3g}·√ε"
        if self.unique_on_support:
            return "the optimum is unique only on the inputs that occur"
        return f"the optimum is not unique: a second lies at distance {self.distance:.2g}"


def diagnose(
    code: Code,
    noise: Noise,
    *,
    steps: Iterable[int] | None = None,
    tolerance: float = 1e-6,
    effort: float = 1,
) -> tuple[Diagnosis, ...]:
    """Whether each step of a code is optimal, and whether its optimum is unique and robust.

    Args:
        code: The code. One without a decoder is given its best one.
        noise: The noise. Under a symmetric form, a step is compared with symmetric steps only.
        steps: The positions to diagnose, by default all: 0 is the encoder, and the decoder is last.
        tolerance: A step is optimal if its gap is at most this.
        effort: A step that would take more than a few seconds is inconclusive, and its `reason` says so.
            This multiplies that allowance, which the checks share.

    Returns:
        A diagnosis for each of `steps`.

    Examples:
        >>> import aqec_verify as av
        >>> (decoder,) = diagnose(av.codes.leung(), av.noises.local_damping(n=4, gamma="1/2"), steps=[1])
        >>> decoder.unique, decoder.kernel_dimension, round(decoder.sigma, 3)
        (True, 11, 0.048)
    """
    code = reading_flags(code, noise)
    last = len(code.checks) + 1
    if steps is not None and not isinstance(steps, Iterable):
        raise InputError(f"`steps` is a list of step numbers, such as [0, {last}], not {steps!r}")
    if not 0 <= tolerance < math.inf:
        raise InputError(f"the tolerance must be a number from 0 up, not {tolerance!r}")
    if not effort > 0:
        raise InputError(f"the effort must be a positive number, not {effort!r}")
    chosen = range(last + 1) if steps is None else [require_count("a step", i, 0, last) for i in steps]
    checks = sum(0 < index < last for index in chosen)

    def diagnosed(code: Code, index: int) -> Diagnosis:
        return _diagnosis(
            code, noise, index, tolerance, _Allowance(effort, checks if 0 < index < last else 1)
        )

    found = {}
    if code.decoder is None and chosen:
        found[last] = diagnosed(code, last)
        if set(chosen) != {last}:
            # The refined optimum is better: a solver's tolerance would blur the other steps' ranks.
            code = code.with_decoder(found[last].optimum or best_decoder(code, noise).decoder)
    return tuple(found.get(index) or diagnosed(code, index) for index in chosen)


def _diagnosis(code: Code, noise: Noise, index: int, tolerance: float, allowance: _Allowance) -> Diagnosis:
    name = step_name(index, len(code.checks))
    step = code.steps[index] if index < len(code.steps) else None
    try:
        problems = _posed(code, noise, index, step, allowance)
    except LimitError as error:
        return Diagnosis(step=index, name=name, reason=str(error))
    blocks = [blocks_of(problem) for problem in problems]
    solving = sum(work(block.problem) for each in blocks for block in each)
    if reason := allowance.refusal("solve", solving / _MAX_SOLVING):
        gap = None if step is None else _free_gap(problems, step)
        optimal = True if gap is not None and gap <= tolerance else None
        return Diagnosis(step=index, name=name, optimal=optimal, gap=gap, reason=reason)
    try:
        optima = [examine(*each) for each in zip(problems, blocks, strict=True)]
        flags = len(noise.flag_dims[index - 1]) if index else 1
        return _summary(index, name, step, flags, problems, optima, tolerance)
    except np.linalg.LinAlgError as error:
        return Diagnosis(step=index, name=name, reason=f"the solver failed: {error}")


def _posed(
    code: Code, noise: Noise, index: int, step: Step | None, allowance: _Allowance
) -> list[StepProblem]:
    if step is None:
        outcomes, out_dim, in_dims = 1, code.logical_dim, noise.flag_dims[-1] * code.memory
    else:
        outcomes, out_dim, in_dims = step.outcomes, step.out_dim, row_dims(step)
    contracting = 3e5 * len(noise.chains) * len(code.steps)
    posing = sum(outcomes * ((out_dim * dim) ** 3 + 1e6) + contracting for dim in in_dims)
    if reason := allowance.refusal("pose", posing / _MAX_POSING):
        raise LimitError(reason)
    return step_problems(code, noise, index)


def _free_gap(problems: Sequence[StepProblem], step: Step) -> float:
    """The bound from the step's own multiplier, which needs no solver and vanishes at an optimum."""
    pairs = [(problem, row_choi(step, row)) for row, problem in enumerate(problems)]
    bound = sum(each.bound_from(x) for each, x in pairs)
    return max(bound - sum(each.value(x) for each, x in pairs), 0.0)


def _summary(
    index: int,
    name: str,
    step: Step | None,
    flags: int,
    problems: list[StepProblem],
    optima: list[Optimum],
    tolerance: float,
) -> Diagnosis:
    """The memory states and flags are independent problems, so each property must hold for all of them."""
    best = [each.solution.x for each in optima]
    given = best if step is None else [row_choi(step, row) for row in range(step.rows)]
    value = sum(problem.value(x) for problem, x in zip(problems, given, strict=True))
    bound = sum(each.solution.dual + each.solution.dual_residual * len(each.solution.y) for each in optima)
    gain, gap = sum(each.solution.primal for each in optima) - value, max(bound - value, 0.0)
    second = [each.solution.x if each.second is None else each.second for each in optima]
    verdicts: dict[str, Any] = {
        key: every(getattr(each, key) for each in optima)
        for key in ("nondegenerate", "strictly_complementary", "unique", "unique_on_support")
    }
    gaps: dict[str, Any] = {
        key: narrowest(getattr(each, key) for each in optima)
        for key in ("slack_gap", "choi_gap", "sigma_gap")
    }

    def over_states(combine: Any, key: str) -> Any:
        values = [getattr(each, key) for each in optima]
        return None if None in values else combine(values)

    def as_step(choi: list[Array]) -> Step:
        instruments = [each.instrument(x) for each, x in zip(problems, choi, strict=True)]
        return Step.from_instruments(instruments, memory=None if step is None else step.memory, flags=flags)

    repeated = verdicts["unique"] is False
    moves = (np.linalg.norm(a - b) for a, b in zip(second, best, strict=True))
    return Diagnosis(
        step=index,
        name=name,
        optimal=True if gap <= tolerance else False if gain > tolerance else None,
        gap=gap,
        robustness=over_states(max, "robustness"),
        sigma=0.0 if verdicts["nondegenerate"] is False else over_states(min, "sigma"),
        least_slack=over_states(min, "least_slack"),
        kernel_dimension=over_states(sum, "kernel_dimension"),
        unused_inputs=over_states(sum, "unused_inputs"),
        distance=math.hypot(*moves) if repeated else None,
        reason=next(filter(None, map(_obstacle, optima)), None),
        optimum=as_step(best),
        second_optimum=as_step(second) if repeated else None,
        **verdicts,
        **gaps,
    )


def _obstacle(optimum: Optimum) -> str | None:
    if optimum.kernel_dimension is None:
        return "no spectral gap that double precision resolves decides the rank of Z"
    if optimum.nondegenerate is None:
        return "σ is too close to its rounding error"
    if optimum.unique is None or optimum.unique_on_support is None:
        return "σ is not clearly positive, yet no second optimum was found"
    if optimum.strictly_complementary is None:
        return "no spectral gap decides the highest rank of X"
    return None


def _word(answer: bool | None, yes: str, no: str) -> str:
    return "" if answer is None else yes if answer else no


def _plain(value: Any) -> Any:
    if isinstance(value, SpectralGap):
        return {key: _plain(each) for key, each in asdict(value).items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value
