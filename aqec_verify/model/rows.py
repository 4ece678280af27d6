"""What the library does with the rows of a step. A row is an incoming memory state · F + flag."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from aqec_verify.errors import InputError
from aqec_verify.model.choi import to_choi
from aqec_verify.model.linalg import Array
from aqec_verify.model.step import Step, described
from aqec_verify.runtime.limits import require_memory


def row_dims(step: Step) -> tuple[int, ...]:
    """The dimension that each row takes."""
    return step.flag_dims * step.memory_in


def row_choi(step: Step, row: int = 0) -> Array:
    """The Choi matrices of one row, with axes (outcome, out ⊗ in, out ⊗ in)."""
    kraus = step.instrument(row)
    require_memory(step.outcomes * (step.out_dim * kraus.shape[3]) ** 2, "the Choi matrices of a step")
    return to_choi(kraus)


def between(step: Step, before: Array | None = None, after: Array | None = None) -> Step:
    """The step with the operators after · K · before. Only a step that reads no flag takes `before`."""
    out_dim = step.out_dim if after is None else len(after)
    require_memory(3 * step.kraus[..., 0, :].size * out_dim, f"a step into dimension {out_dim}")
    kraus = step.kraus if before is None else step.kraus @ before
    flag_dims = step.flag_dims if step.flags > 1 else None
    return Step(kraus if after is None else after @ kraus, memory=step.memory, flag_dims=flag_dims)


def in_states(step: Step, states: ArrayLike) -> Step:
    """The step for another numbering of the incoming memory: new state m acts as `states[m]` did."""
    first = np.asarray(states)[:, None] * step.flags
    return _with_rows(step, (first + np.arange(step.flags)).ravel(), step.flag_dims)


def reading(step: Step, flag_dims: Sequence[int]) -> Step:
    """The step with a row for each value of this flag, which it ignores unless it reads it already."""
    if step.flag_dims == tuple(flag_dims):
        return step
    if not takes(step, flag_dims):
        raise InputError(f"a step that takes {described(step.flag_dims)} met {described(flag_dims)}")
    return _with_rows(step, np.repeat(np.arange(step.rows), len(flag_dims)), flag_dims)


def takes(step: Step, flag_dims: Sequence[int]) -> bool:
    """Whether the step reads this flag, or reads none and gets its dimension under every flag."""
    if step.flags == 1:
        return set(flag_dims) == {step.in_dim}
    return step.flag_dims == tuple(flag_dims)


def _with_rows(step: Step, rows: Array, flag_dims: Sequence[int]) -> Step:
    require_memory(3 * len(rows) * step.kraus[0].size, f"a step for each of {len(rows)} memory states")
    return Step(step.kraus[rows], memory=step.memory[rows], flag_dims=flag_dims)
