"""Climbing over the codewords alone, for a static code in a small space with many errors.

With B_e = K_e V the errors on the codewords V, every optimal decoder is the polar factor of the combinations
Σ_e M_je B_e, for some weights M. The Petz map has M = I. For fixed weights the decoder follows the codewords,
so the narrow valley of a joint climb is gone, and log(1 − F) is well scaled however small 1 − F is.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from aqec_verify.model import Array, Code, Noise, Step
from aqec_verify.model.linalg import dagger, hermitian_part, polar
from aqec_verify.runtime.limits import require_memory
from aqec_verify.search.budget import Penalty, envelope
from aqec_verify.search.climbing import Climber, Point, Stage, ascend, gaussian
from aqec_verify.search.isometries import orthonormal
from aqec_verify.search.landscape import principal
from aqec_verify.search.shape import Shape
from aqec_verify.solvers.decoder import best_decoder
from aqec_verify.solvers.lbfgs import Ascent, Space

_HISTORY = 100  # there are so few unknowns that this is nearly BFGS
_NEGLIGIBLE = 1e-10  # the probability of an error that is left out, and the least infidelity that counts
_FITS = 6  # iterations of the weights, from those of the Petz map
_FLAT, _ROUNDING = 1e-9, 1e-10  # in log(1 − F)
_STIFFNESS = 10.0
_MAX_ENTRIES = 2e7  # of the dense Kraus operators


def suits(noise: Noise) -> bool:
    """Whether the rounds are independent, act on symmetric or Fock states, and fit as dense arrays."""
    rounds = [each for chain in noise.chains for each in chain.rounds]
    small = bool(noise.oscillators) and all(each.dense_cost <= _MAX_ENTRIES for each in rounds)
    return (noise.symmetry is not None or small) and all(each.env_out == 1 for each in rounds)


class EncoderLandscape:
    """A point holds the codewords. Its value is that of a decoder with nearly the best weights."""

    exact = False
    batch = 8

    def __init__(self, noise: Noise, shape: Shape, energy: float | None = None) -> None:
        self.shape, self._noise, self._energy = shape, noise, energy
        self._size = (shape.slots[0].out_dim, shape.logical_dim)
        self._numbers = np.zeros((1, 1)) if energy is None else noise.photon_numbers()[:, None]
        self._sectors = _sectors(noise)
        self.is_real = not any(map(np.iscomplexobj, self._sectors))
        logical, self.work = shape.logical_dim, 1e4
        for errors, dim, in_dim in (each.shape for each in self._sectors):
            kept = min(errors, dim * logical)
            short, long = sorted((dim, kept * logical))
            self.work += 2 * errors * dim * logical * (in_dim + 3 * kept) + short**2 * (12 * short + 8 * long)
        entries = logical * sum(len(each) * (each.shape[1] + len(each)) for each in self._sectors)
        require_memory(10 * self.batch * entries, "searching for a code of this size")

    def default_starts(self) -> int:
        """Small spaces have few summits, and in large ones each start is dear."""
        return max(16, min(4 * self._size[0], round(1.5e8 / self.work)))

    def random(self, rng: np.random.Generator, number: int = 0) -> Point:
        """Random codewords. Seven in eight are real, which is cheaper and where the best codes were found."""
        real = self.is_real and number % 8 != 7
        return [polar(envelope(self._noise, self._energy) * gaussian(rng, self._size, real))]

    def near(self, code: Code, rng: np.random.Generator, spread: float) -> Point:
        """Codewords about `spread` from the code's, so that they can leave a saddle."""
        (words,) = self.compact(code)
        shake = gaussian(rng, self._size, real=not np.iscomplexobj(words)) / math.sqrt(len(words))
        return [polar(words + spread * shake)]

    def compact(self, code: Code) -> Point:
        """The strongest operator of the code's encoder."""
        words = code.codewords
        return [polar(principal(code.encoder.kraus)[0, 0, 0]) if words is None else words]

    def code(self, point: Point, *, compact: bool = False) -> Code:
        """The codewords with their best decoder."""
        code = Code(Step(point[0]))
        return code.with_decoder(best_decoder(code, self._noise).decoder)

    def climb(
        self, points: Sequence[Point], iterations: int, *, deadline: float = math.inf, stage: Stage = "race"
    ) -> list[Climber]:
        """Climb in lockstep. The "first" stage keeps to the Petz map, whose landscape is the smoothest."""
        start = np.stack([words for (words,) in points]).astype(
            complex if not self.is_real else points[0][0].dtype
        )
        penalty = Penalty(math.inf if self._energy is None else self._energy, _STIFFNESS, 1, len(start))
        fits = 0 if stage == "first" else _FITS
        weights = self._weights(start, fits)

        def evaluate(point: Point) -> tuple[Array, list[Array]]:
            (words,) = point
            values, action = self._fidelity(words, weights)
            loss, spent = 1 + _NEGLIGIBLE - values, self._spent(words)
            price = penalty.prices(spent)[0] / words.shape[2]
            action = action / loss[:, None, None] - price[:, None, None] * self._numbers * words
            tangent = action - words @ hermitian_part(dagger(words) @ action)
            return -np.log(loss) - penalty.cost(spent), [tangent]

        def retune(point: Point) -> None:
            weights[:] = self._weights(point[0], fits)
            penalty.update(self._spent(point[0]))

        ascent = Ascent(_Codewords(evaluate), [start], _HISTORY, _ROUNDING)
        settled = ascend(ascent, iterations, deadline=deadline, flat=_FLAT, retune=retune)
        weights[:] = self._weights(ascent.point[0], _FITS)
        values = 1 + _NEGLIGIBLE - np.exp(-evaluate(ascent.point)[0])
        return [
            Climber([words.copy()], float(value), bool(done and fits))
            for words, value, done in zip(ascent.point[0], values, settled, strict=True)
        ]

    def _spent(self, words: Array) -> Array:
        return (self._numbers * np.abs(words) ** 2).sum(axis=(1, 2))[None] / words.shape[2]

    def _weights(self, words: Array, fits: int) -> list[Array | None]:
        """M for each sector, or None for I. A fit takes the overlaps as the weights, which never lowers F."""
        found = []
        for kraus in self._sectors:
            errors, weights = _errors(kraus, words), None
            if errors.shape[1] > errors.shape[2]:  # fewer combinations span them, and give the same Petz map
                weights = dagger(np.linalg.qr(errors)[0])
            for _ in range(fits):
                decoder, _ = _decoder(errors if weights is None else weights @ errors, words.shape[2])
                weights = decoder @ dagger(errors)
            found.append(weights)
        return found

    def _fidelity(self, words: Array, weights: Sequence[Array | None]) -> tuple[Array, Array]:
        """F for each start, and half its gradient."""
        starts, in_dim, logical = words.shape
        values, action = np.zeros(starts), np.zeros_like(words)
        for kraus, mixing in zip(self._sectors, weights, strict=True):
            errors = _errors(kraus, words)
            decoder, pull_back = _decoder(errors if mixing is None else mixing @ errors, logical)
            overlaps = decoder @ dagger(errors)
            values += (np.abs(overlaps) ** 2).sum(axis=(1, 2))
            moved = pull_back(overlaps @ errors)
            slope = dagger(overlaps) @ decoder + (moved if mixing is None else dagger(mixing) @ moved)
            action += dagger(kraus.reshape(-1, in_dim)) @ slope.reshape(starts, -1, logical)
        return values / logical**2, action / logical**2


class _Codewords(Space):
    def retract(self, point: Point) -> Point:
        return [orthonormal(point[0])]


def _sectors(noise: Noise) -> list[Array]:
    """The Kraus operators under each flag that matter."""
    sectors = []
    for parts in zip(*(chain.rounds[0].parts for chain in noise.chains), strict=True):
        pairs = zip(noise.chains, parts, strict=True)
        kraus = np.concatenate([math.sqrt(chain.weight) * part.kraus() for chain, part in pairs])
        sectors.append(kraus[(np.abs(kraus) ** 2).sum(axis=1).max(axis=1) > _NEGLIGIBLE])
    return [each for each in sectors if len(each)]


def _errors(kraus: Array, words: Array) -> Array:
    """K_e V, with axes (start, error, system ⊗ logical)."""
    return (kraus.reshape(-1, kraus.shape[2]) @ words).reshape(len(words), len(kraus), -1)


def _decoder(errors: Array, logical: int) -> tuple[Array, Callable[[Array], Array]]:
    """The adjoints of the Petz operators of `errors`, and the map that pulls a gradient back through that."""
    starts, count, size = errors.shape
    dim = size // logical
    # The polar factor is found from the smaller of the two Gram matrices.
    axes = (0, 2, 1, 3) if dim <= count * logical else (0, 1, 3, 2)
    wide = errors.reshape(starts, count, dim, logical).transpose(axes).shape

    def widened(array: Array) -> Array:
        moved = array.reshape(starts, count, dim, logical).transpose(axes)
        return moved.reshape(starts, min(dim, count * logical), -1)

    def restored(array: Array) -> Array:
        return array.reshape(wide).transpose(axes).reshape(errors.shape)

    matrix = widened(errors)
    values, basis = np.linalg.eigh(matrix @ dagger(matrix))
    roots = np.sqrt(np.maximum(values, 0) + 1e-14 * values[:, -1:] + 1e-100)[:, :, None]
    rows = dagger(basis) @ matrix / roots

    def pull_back(slope: Array) -> Array:
        turned = dagger(basis) @ widened(slope)
        inner = turned @ dagger(rows) * roots.swapaxes(1, 2)
        inner = (inner + dagger(inner)) / (roots + roots.swapaxes(1, 2))
        return restored(basis @ ((turned - inner @ rows) / roots))

    return restored(basis @ rows), pull_back
