"""What the parts of one search share: its clock, its workers and the best code so far."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.model import Code, Noise
from aqec_verify.runtime.workers import Workers
from aqec_verify.search.budget import within_energy
from aqec_verify.search.shape import Shape


@dataclass
class Run:
    """`best` always has the `shape` and the `energy` that were asked for, to be handed over at any moment."""

    noise: Noise
    shape: Shape
    rng: np.random.Generator
    workers: Workers = field(default_factory=Workers)
    seconds: float = math.inf
    progress: Callable[[str], None] | None = None
    effort: float = 1
    energy: float | None = None
    best: tuple[float, Code] | None = None
    cut_short: bool = False
    began: float = field(default_factory=time.time)

    @property
    def value(self) -> float:
        return -math.inf if self.best is None else self.best[0]

    def deadline(self, share: float = 1) -> float:
        """The moment when this share of the allowed time is gone."""
        return self.began + share * self.seconds

    def late(self, share: float = 1) -> bool:
        """Whether this share of the time is gone. Work that is skipped for that cuts the search short."""
        over = time.time() > self.deadline(share)
        self.cut_short |= over
        return over

    def admitted(self, code: Code) -> Code | None:
        """`code` in the shape and within the energy, or None if it cannot be made so."""
        fitted = self.shape.embedded(code)
        if fitted is None or self.energy is None:
            return fitted
        return within_energy(fitted, self.noise, self.energy, self.shape.free)

    def offer(self, code: Code, value: float | None = None) -> None:
        """Keep `code` if it fits the shape and is the best so far."""
        if value is not None and value <= self.value:
            return
        fitted = self.admitted(code)
        if fitted is not None:
            value = fidelity(fitted, self.noise) if value is None else value
            if value > self.value:
                self.best = (value, fitted)

    def report(self, activity: str) -> None:
        if self.progress is not None and self.best is not None:
            elapsed = time.time() - self.began
            self.progress(f"{activity}: best fidelity {self.value:.8f} after {elapsed:.0f} s")
