"""A dynamical code: an encoder, checks and a decoder that share a classical memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model.linalg import Array, polar
from aqec_verify.model.rows import in_states
from aqec_verify.model.step import Step, counted

_PURE = 1e-6  # a second Kraus operator this weak adds 1e-12 to a fidelity


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Code:
    """An encoder, any number of checks, and a decoder if it has one. With no checks it is static.

    Args:
        encoder: The first step, with one outcome.
        checks: The steps between rounds of noise. Each reads the memory that the one before it wrote.
        decoder: The last step, with one outcome. If it is given for one memory state it is used in all.
        truncation: For an oscillator code, the weight of its ideal states beyond the levels that are kept.
            It is None for other codes.

    Examples:
        >>> Code(Step(np.eye(4, 2)))
        Code(dimension 2 in 4, 0 checks, 1 memory state, no decoder)
    """

    encoder: Step
    checks: tuple[Step, ...]
    decoder: Step | None
    truncation: float | None

    def __init__(
        self,
        encoder: Step,
        checks: Sequence[Step] = (),
        decoder: Step | None = None,
        *,
        truncation: float | None = None,
    ) -> None:
        for step in (encoder, *checks, *([] if decoder is None else [decoder])):
            if not isinstance(step, Step):
                raise InputError(f"a code is made of Step objects, not of {type(step).__name__}")
        states = (encoder, *checks)[-1].memory_out
        if decoder is not None and decoder.memory_in == 1 and states > 1:
            decoder = in_states(decoder, np.zeros(states, int))
        object.__setattr__(self, "encoder", encoder)
        object.__setattr__(self, "checks", tuple(checks))
        object.__setattr__(self, "decoder", decoder)
        object.__setattr__(self, "truncation", truncation)
        self._validate()

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in order, with the decoder last if there is one."""
        return (self.encoder, *self.checks, *([] if self.decoder is None else [self.decoder]))

    @property
    def logical_dim(self) -> int:
        """The dimension of the protected system."""
        return self.encoder.in_dim

    @property
    def memory(self) -> int:
        """The number of memory states that the decoder sees."""
        return (self.encoder, *self.checks)[-1].memory_out

    @property
    def codewords(self) -> Array | None:
        """The codewords as columns, with axes (basis state, logical), or None if the encoder mixes."""
        kraus = self.encoder.instrument()[0]
        if len(kraus) == 1:
            return kraus[0]
        rows = kraus.reshape(len(kraus), -1)
        left, values, right = np.linalg.svd(rows, full_matrices=False)
        if values[1:].max(initial=0) > _PURE * values[0]:
            return None
        # The global phase is that of the strongest stored operator.
        return polar((left[np.abs(left[:, 0]).argmax(), 0] * right[0]).reshape(kraus.shape[1:]))

    def with_check(self, check: Step, *, remember: bool = True) -> "Code":
        """The code with one more check.

        Args:
            check: The step. If it does not read the memory, it adds its outcome to it, so that the decoder
                sees the whole history.
            remember: If false, the outcome is forgotten and the memory stays as it was.

        Returns:
            A new code.

        Examples:
            >>> from aqec_verify import codes, measure
            >>> codes.repetition().with_check(measure("ZZI", "IZZ")).memory
            4
        """
        if not isinstance(check, Step):
            raise InputError(f"a check is a Step, not a {type(check).__name__}")
        blind = check.memory_in == 1
        each = in_states(check, np.zeros(self.memory, int)) if blind else check
        states = np.arange(each.rows)[:, None] // each.flags
        if not remember:
            kraus = each.kraus.reshape(each.rows, 1, -1, each.out_dim, each.in_dim)
            each = Step(kraus, memory=states, flag_dims=each.flag_dims)
        elif blind:
            each = Step(each.kraus, memory=states * each.memory_out + each.memory, flag_dims=each.flag_dims)
        return Code(self.encoder, (*self.checks, each), self.decoder, truncation=self.truncation)

    def with_decoder(self, decoder: Step | None) -> "Code":
        """The code with another decoder.

        Args:
            decoder: The step, or None for no decoder.

        Returns:
            A new code.

        Examples:
            >>> Code(Step(np.eye(2))).with_decoder(Step(np.eye(2)))
            Code(dimension 2 in 2, 0 checks, 1 memory state, with decoder)
        """
        return Code(self.encoder, self.checks, decoder, truncation=self.truncation)

    def _validate(self) -> None:
        if self.encoder.flags > 1:
            raise InputError("the encoder comes before the noise, so it has no flag to read")
        states = 1
        for index, step in enumerate(self.steps):
            name = step_name(index, len(self.checks))
            if step.memory_in != states:
                raise InputError(
                    f"{name} reads {counted(step.memory_in, 'memory state')}, but {states} can reach it"
                )
            if not 1 <= index <= len(self.checks) and (step.outcomes != 1 or step.memory_out != 1):
                raise InputError(f"the {name} must have exactly one outcome, not {step.outcomes}")
            states = step.memory_out
        if self.decoder is not None and self.decoder.out_dim != self.logical_dim:
            raise InputError(
                f"the decoder gives dimension {self.decoder.out_dim}, "
                f"but the encoder takes {self.logical_dim}"
            )

    def __repr__(self) -> str:
        return (
            f"Code(dimension {self.logical_dim} in {self.encoder.out_dim}, "
            f"{counted(len(self.checks), 'check')}, {counted(self.memory, 'memory state')}, "
            f"{'no' if self.decoder is None else 'with'} decoder)"
        )


def step_name(index: int, checks: int) -> str:
    """'encoder', 'check 1', … or 'decoder', for a position in a code with this many checks."""
    return "encoder" if index == 0 else f"check {index}" if index <= checks else "decoder"


def replace_step(code: Code, index: int, step: Step) -> Code:
    """The code with `step` at position `index`."""
    steps = [code.encoder, *code.checks]
    if index == len(steps):
        return code.with_decoder(step)
    steps[index] = step
    return Code(steps[0], steps[1:], code.decoder, truncation=code.truncation if index else None)
