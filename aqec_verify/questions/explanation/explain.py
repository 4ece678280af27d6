"""Simplifying a code, and saying what it is."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from aqec_verify.analysis.fidelity import fidelity
from aqec_verify.errors import InputError
from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.branches import branches, reading_flags
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar
from aqec_verify.questions.explanation import frames, sparse
from aqec_verify.questions.explanation.basis import input_basis
from aqec_verify.questions.explanation.checks import arriving, chance, described_check, leaving, principal
from aqec_verify.questions.explanation.kets import as_latex, as_text
from aqec_verify.questions.explanation.nearest import NearestCode, nearest_code
from aqec_verify.runtime.limits import require_count
from aqec_verify.solvers.decoder import best_decoder, best_fidelity_of

_MAX_LOSS, _SHARE, _MIN_LOSS = 1e-4, 0.02, 1e-9
_MAX_LOGICAL = 8


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """A simpler form of a code, in floating point.

    Attributes:
        codewords: Its logical basis states, as kets that `from_codewords` and problem files take back.
        latex: The same kets in LaTeX.
        checks: Each check in words.
        nearest: The nearest code of the catalogue, or None if none has this shape.
        fidelity: That of `code`.
        loss: The original's fidelity less this one. It is negative if the new decoder is better.
        code: The simpler code: exactly those kets, the checks in their basis, and the best decoder.
    """

    codewords: tuple[str, ...]
    latex: tuple[str, ...] = field(repr=False)
    checks: tuple[str, ...] = field(repr=False)
    nearest: NearestCode | None
    fidelity: float
    loss: float
    code: Code = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """All but the code, as JSON values."""
        values = {key: value for key, value in vars(self).items() if key != "code"}
        return values | {"nearest": self.nearest and asdict(self.nearest)}


def explain(
    code: Code, noise: Noise, *, max_loss: float | None = None, progress: Callable[[str], None] | None = None
) -> Explanation:
    """Make a code sparse and real as far as its fidelity allows, and write it down.

    Args:
        code: A code of logical dimension up to 8, such as one that `optimize` found. An encoder that is no
            isometry is replaced by the nearest to its main Kraus operator, whatever that costs.
        noise: Its noise, whose symmetries are used.
        max_loss: The fidelity that simpler amplitudes may cost. By default it is 2% of the infidelity, and at
            most 1e-4.
        progress: Called with a line of status.

    Returns:
        The kets, the checks in words, the nearest catalogue code, and the simpler code itself.

    Examples:
        >>> import aqec_verify as av
        >>> kets = "|0000> + i|0011> + i|1100> + |1111>", "|0000> - i|0011> - i|1100> + |1111>"
        >>> code = av.from_codewords(*kets)
        >>> av.explain(code, av.noises.local_damping(n=4, gamma=0.1)).codewords
        ('sqrt(1/2)|0000> + sqrt(1/2)|1111>', 'sqrt(1/2)|0011> + sqrt(1/2)|1100>')
    """
    show = progress or (lambda _: None)
    simple = reading_flags(code, noise).with_decoder(None)
    require_count("the logical dimension of a code to explain", code.logical_dim, 1, _MAX_LOGICAL)
    if max_loss is not None and not 0 <= max_loss <= 1:
        raise InputError(f"the loss that simplifying may cause must be from 0 to 1, not {max_loss}")
    original = _best_fidelity(simple, noise) if code.decoder is None else fidelity(code, noise)
    basis = input_basis(noise, 0)

    show("choosing the basis")
    simple = _encoding(simple, polar(principal(code.encoder.instrument()[0])[0]))
    axes = [frames.free_axes(simple, noise, index) for index in range(noise.checks + 1)]
    angles, logical = frames.sparsest(_codewords(simple), basis.sites, axes[0], mix=True)
    simple = frames.turned_onward(_encoding(simple, _codewords(simple) @ logical), noise, 0, angles, axes)
    simple = _rephased(simple, noise, axes)

    start = _best_fidelity(simple, noise)
    budget = min(_MAX_LOSS, _SHARE * (1 - start)) if max_loss is None else max_loss

    def affordable(codewords: Array) -> bool:
        show(f"trying codewords with {np.count_nonzero(codewords)} terms")
        # A large gain is no simplification either: it would be another code.
        return abs(_best_fidelity(_encoding(simple, codewords), noise) - start) <= max(budget, _MIN_LOSS)

    simple = _rephased(_encoding(simple, sparse.pruned(_codewords(simple), affordable)), noise, axes)
    codewords = sparse.made_real(_without_dust(_codewords(simple)), affordable)
    codewords = codewords[:, np.argsort((codewords != 0).argmax(axis=0), kind="stable")]
    kets = sparse.written(codewords, affordable)
    encoder = sparse.encoder_of(kets, len(codewords))
    assert encoder is not None
    simple = _encoding(simple, encoder)
    for index in range(1, len(code.checks) + 1):
        simple = _in_plain_frame(simple, noise, index, axes)

    show("decoding, and searching the catalogue")
    best = best_decoder(simple, noise)
    return Explanation(
        codewords=tuple(as_text(ket, basis) for ket in kets),
        latex=tuple(as_latex(ket, basis) for ket in kets),
        checks=tuple(described_check(simple, noise, index + 1) for index in range(len(code.checks))),
        nearest=nearest_code(encoder, noise, basis),
        fidelity=best.fidelity,
        loss=original - best.fidelity,
        code=simple.with_decoder(best.decoder),
    )


def _codewords(code: Code) -> Array:
    return code.encoder.instrument()[0, 0]


def _encoding(code: Code, codewords: Array) -> Code:
    return replace_step(code, 0, Step(codewords))


def _best_fidelity(code: Code, noise: Noise) -> float:
    return best_fidelity_of(branches(code, noise))[0]


def _without_dust(codewords: Array) -> Array:
    return np.where(np.abs(codewords) > 1e-12, codewords, 0)


def _rephased(code: Code, noise: Noise, axes: list[list[int]]) -> Code:
    angles, phases = frames.most_real(_codewords(code), input_basis(noise, 0).sites, axes[0])
    return frames.turned_onward(_encoding(code, _codewords(code) * phases), noise, 0, angles, axes)


def _in_plain_frame(code: Code, noise: Noise, index: int, axes: list[list[int]]) -> Code:
    """The code with the output of a check turned so that its likeliest codewords are sparse and real."""
    step, sites = code.steps[index], input_basis(noise, index).sites
    pieces = (
        leaving(kraus, errors)[:1]
        for row, errors in arriving(code, noise, index).items()
        for kraus in step.instrument(row)
    )
    likeliest = max(pieces, key=chance, default=None)
    if likeliest is None:
        return code
    angles, _ = frames.sparsest(likeliest[0], sites, axes[index], mix=False)
    phases, _ = frames.most_real(frames.turn(likeliest[0], sites, angles), sites, axes[index])
    for each in (angles, phases):
        code = frames.turned_onward(code, noise, index, each, axes)
    return code
