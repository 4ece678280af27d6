"""A dynamical code: an encoder, checks and a decoder that share a classical memory."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aqec_verify.errors import InputError
from aqec_verify.model.step import Step, counted
from aqec_verify.runtime.limits import require_memory


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Code:
    """An encoder, any number of checks, and a decoder if it has one. With no checks it is static.

    Each step reads the memory that the one before it wrote. A decoder that is given for one memory state
    is used in all of them.
    """

    encoder: Step
    checks: tuple[Step, ...]
    decoder: Step | None

    def __init__(self, encoder: Step, checks: Sequence[Step] = (), decoder: Step | None = None) -> None:
        for step in (encoder, *checks, *([] if decoder is None else [decoder])):
            if not isinstance(step, Step):
                raise InputError(f"a code is made of Step objects, not of {type(step).__name__}")
        if decoder is not None and decoder.memory_in == 1:
            states = (encoder, *checks)[-1].memory_out
            decoder = Step(_for_each_state(decoder, states)) if states > 1 else decoder
        object.__setattr__(self, "encoder", encoder)
        object.__setattr__(self, "checks", tuple(checks))
        object.__setattr__(self, "decoder", decoder)
        self._validate()

    @property
    def steps(self) -> tuple[Step, ...]:
        """The steps in order, with the decoder last if there is one."""
        return (self.encoder, *self.checks, *([] if self.decoder is None else [self.decoder]))

    @property
    def logical_dim(self) -> int:
        return self.encoder.in_dim

    @property
    def memory(self) -> int:
        """The number of memory states that the decoder sees."""
        return (self.encoder, *self.checks)[-1].memory_out

    def with_check(self, check: Step, *, remember: bool = True) -> "Code":
        """The code with one more check.

        A check that does not read the memory adds its outcome to it, so the decoder sees the whole history.
        With `remember=False` the outcome is forgotten and the memory stays as it was.
        """
        if not isinstance(check, Step):
            raise InputError(f"a check is a Step, not a {type(check).__name__}")
        states = np.arange(self.memory if check.memory_in == 1 else check.memory_in)[:, None]
        kraus = _for_each_state(check, len(states))
        if not remember:
            check = Step(kraus.reshape(len(states), 1, -1, check.out_dim, check.in_dim), memory=states)
        elif check.memory_in == 1:
            check = Step(kraus, memory=states * check.memory_out + check.memory)
        return Code(self.encoder, (*self.checks, check), self.decoder)

    def with_decoder(self, decoder: Step | None) -> "Code":
        """The code with this decoder, or with none."""
        return Code(self.encoder, self.checks, decoder)

    def _validate(self) -> None:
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
    return Code(steps[0], steps[1:], code.decoder)


def _for_each_state(step: Step, states: int) -> np.ndarray:
    require_memory(3 * states * step.kraus[0].size, f"a step for each of {states} memory states")
    return np.broadcast_to(step.kraus, (states, *step.kraus.shape[1:]))
