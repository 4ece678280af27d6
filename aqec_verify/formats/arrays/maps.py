"""From a raw array to the Kraus operators of a physical map, or to the reason why it is not one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aqec_verify.errors import InputError, warn
from aqec_verify.formats.arrays.forms import NAMES, choi_of, dims_of, is_generator
from aqec_verify.model.choi import swap_factors, to_choi, to_kraus, trace_output
from aqec_verify.model.linalg import Array, dagger, hermitian_part, polar, stack_padded
from aqec_verify.runtime.limits import require_memory

REPAIRABLE = 1e-4
"""The largest defect that is repaired without being asked."""

ROUNDING = 1e-10
"""A defect this small is rounding, and is not reported."""

FORMS = ("kraus", *NAMES)
ORDERS = ("input-first", "output-first")
EXPONENTIATE = (
    "It is a Lindblad generator, not a channel: exponentiate it, or give its superoperator a `time`, "
    'with form = "lindbladian" or from_lindblad'
)
HUGE = 1e100  # entries past this would overflow when squared


@dataclass(frozen=True, kw_only=True)
class Repair:
    """An array that was not quite physical, and was replaced by one that is.

    Attributes:
        where: Its place in the problem.
        defect: The larger of −λ_min(J) and ‖Tr_out J − I‖₂ for the raw array. For codewords, their overlap.
        distance: Where the nearest physical noise was asked for, the Frobenius distance to it.

    Examples:
        >>> print(Repair(where="code.encoder", defect=2e-6))
        code.encoder had a defect of 2e-06, and was made exactly physical
    """

    where: str
    defect: float
    distance: float | None = None

    def __str__(self) -> str:
        if self.distance is None:
            return f"{self.where} had a defect of {self.defect:.2g}, and was made exactly physical"
        return (
            f"{self.where} had a defect of {self.defect:.3g}, and was replaced by the nearest physical "
            f"noise, at a Frobenius distance of {self.distance:.4g}"
        )


class Overlap(Repair):
    """Codewords that were made orthogonal. `defect` is their largest overlap."""

    def __str__(self) -> str:
        return f"{self.where} overlapped by {self.defect:.3g}, and were made orthogonal"


@dataclass(frozen=True, kw_only=True)
class RawMap:
    """An array and how to read it. `in_dim` is the input dimension, where the context gives it.

    With `per_outcome`, an outcome axis is the outcome that the map sees, as for a decoder.
    """

    array: Array
    form: str = "kraus"
    order: str = "input-first"
    stacking: str = "columns"
    stack_last: bool = False
    in_dim: int | None = None
    lossy: bool = False
    per_outcome: bool = False

    def stacked(self) -> Array:
        """Kraus operators (memory, outcome, Kraus, out, in), or matrices (memory, outcome, ·, ·)."""
        array, axes = self.array, 5 if self.form == "kraus" else 4
        if not 2 <= array.ndim <= axes:
            raise InputError(
                f"an array in {self.form} form has 2 to {axes} axes, not the shape {array.shape}"
            )
        if self.stack_last:
            array = array.transpose(*range(array.ndim - 1, 1, -1), 0, 1)
        array = array.reshape((1,) * (axes - array.ndim) + array.shape)
        return array.swapaxes(0, 1) if self.per_outcome and len(array) == 1 else array

    def dims(self) -> tuple[int, int]:
        """The (input, output) dimension."""
        array = self.stacked()
        rows, columns = array.shape[-2:]
        if self.form == "kraus":
            return columns, rows
        if self.form != "choi":
            return dims_of(self.form, rows, columns)
        if rows != columns:
            raise InputError(f"a Choi matrix is square, but the array has the shape {self.array.shape}")
        if self.in_dim is not None:
            if rows % self.in_dim:
                raise InputError(f"a Choi matrix of size {rows} cannot take the dimension {self.in_dim}")
            return self.in_dim, rows // self.in_dim
        # The size alone does not tell 2 → 8 from 4 → 4, but a channel's trace is its input dimension.
        trace = float(np.einsum("oii->", array[0]).real)
        if (
            not self.lossy
            and 1.5 < trace < rows
            and abs(trace - round(trace)) < 0.05
            and rows % round(trace) == 0
        ):
            return round(trace), rows // round(trace)
        if math.isqrt(rows) ** 2 != rows:
            raise InputError(
                f"a Choi matrix of size {rows} and trace {trace:.6g} does not show its dimensions (the trace "
                "of a channel is its input dimension): give `dims = [input, output]`"
            )
        return math.isqrt(rows), math.isqrt(rows)

    def choi(self) -> Array:
        """The Choi matrices in the model's order."""
        array = self.stacked()
        in_dim, out_dim = self.dims()
        size = in_dim * out_dim
        require_memory(6 * array.shape[0] * array.shape[1] * size**2, f"a Choi matrix of size {size}")
        if self.form == "kraus":
            return to_choi(array)
        if self.form != "choi":
            return choi_of(self.form, array, self.stacking)
        return swap_factors(array, in_dim) if self.order == "input-first" else array

    def defect(self, enough: float = math.inf) -> float:
        """How far the map is from physical. Once that is seen to pass `enough`, the rest is not computed."""
        in_dim, out_dim = self.dims()
        if np.abs(self.array).max() > HUGE:
            return math.inf
        if self.form != "kraus":
            choi = self.choi()
            trace = self._trace_defect(trace_output(choi.sum(axis=1), out_dim))
            return trace if trace > enough else max(negativity(choi), trace)
        rows = self.stacked().reshape(len(self.stacked()), -1, in_dim)
        if rows.shape[1] < in_dim:  # Σ K†K is singular, and may be far larger than the array
            return max(self._trace_defect(rows @ dagger(rows)), float(not self.lossy))
        return self._trace_defect(dagger(rows) @ rows)

    def fits(self, tolerance: float = REPAIRABLE) -> bool:
        """Whether this reading gives a nearly physical map on the right dimension."""
        try:
            return self.in_dim in (None, self.dims()[0]) and self.defect(tolerance) <= tolerance
        except InputError:
            return False

    def _trace_defect(self, kept: Array) -> float:
        excess = np.linalg.eigvalsh(hermitian_part(kept)) - 1
        return max(float((excess if self.lossy else np.abs(excess)).max()), 0.0)


def negativity(matrices: Array) -> float:
    """−λ_min, or the norm of the part that is not Hermitian if that is larger."""
    hermitian = hermitian_part(matrices)
    skew = matrices - hermitian
    twist = np.abs(np.linalg.eigvalsh(1j * skew)).max() if np.linalg.norm(skew) > ROUNDING / 10 else 0.0
    return float(max(-np.linalg.eigvalsh(hermitian).min(), twist))


def physical_kraus(raw: RawMap, *, advice: str = "") -> tuple[Array, float]:
    """Kraus operators (memory, outcome, Kraus, out, in) of the repaired map, and the defect it had."""
    in_dim, out_dim = raw.dims()
    if raw.in_dim not in (None, in_dim):
        fault = f"it takes dimension {in_dim}, but {raw.in_dim} reaches it"
        cause = likely_cause(raw, 1.0)
        raise InputError(f"{fault}. {cause}" if cause else fault)
    defect = raw.defect()
    report_convention(defect, likely_cause(raw, defect))
    if not defect <= REPAIRABLE:
        raise InputError(refusal(defect, advice))
    if raw.form != "kraus":
        states = [stack_padded([to_kraus(hermitian_part(j), out_dim) for j in each]) for each in raw.choi()]
        kraus = stack_padded(states, axis=1)
    else:
        kraus = raw.stacked()
        if defect <= ROUNDING:
            return kraus, defect
    rows = kraus.reshape(len(kraus), -1, in_dim)
    if raw.lossy:
        left, values, right = np.linalg.svd(rows, full_matrices=False)
        return ((left * np.minimum(values, 1)[:, None]) @ right).reshape(kraus.shape), defect
    return polar(rows).reshape(kraus.shape), defect


def refusal(defect: float, cause: str) -> str:
    """The message for a defect that is too large."""
    fault = f"it is not physical: its defect is {defect:.3g}, and up to {REPAIRABLE:g} is repaired"
    return f"{fault}. {cause}" if cause else fault


def report_convention(defect: float, cause: str) -> None:
    """Refuse an array that another convention explains: it has a nearest channel, but nobody wants that one.

    A small defect gets only a warning, since rounding can make another convention fit by chance.
    """
    if cause and defect > REPAIRABLE:
        raise InputError(refusal(defect, cause))
    if cause:
        warn(f"an array's defect of {defect:.3g} is repaired, but may come from its convention. {cause}")


def likely_cause(raw: RawMap, defect: float) -> str:
    """The conventions under which an array with this defect would be physical, if there are any."""
    if defect <= ROUNDING or np.abs(raw.array).max() > HUGE:
        return ""
    # Almost anything is a map that loses trace, so that cannot explain a small defect.
    raw = raw if defect > REPAIRABLE else replace(raw, lossy=False)
    causes = [cause for cause, other in _other_layouts(raw) if other.fits(telling_defect(defect))]
    return ". Or: ".join([*causes, *other_forms(raw, defect)])


def telling_defect(defect: float) -> float:
    """The defect under another convention that shows it to be the right one, even for measured data."""
    if defect <= REPAIRABLE:
        return defect / 1000
    return min(defect / 5, 0.1) if defect > 0.05 else min(defect / 10, REPAIRABLE)


def other_forms(raw: RawMap, defect: float) -> Iterator[str]:
    """The other forms in which the array is physical, or a Lindbladian."""
    array, tolerance = raw.array, telling_defect(defect)
    is_hermitian = array.shape[-1:] == array.shape[-2:-1] and np.allclose(array, dagger(array), atol=0.01)
    plain = replace(raw, order=ORDERS[0], lossy=raw.lossy and (raw.form == "kraus" or not is_hermitian))
    if raw.form != "kraus" and replace(plain, form="kraus").fits(tolerance):
        yield 'It fits as Kraus operators: set form = "kraus"'
    for order in ORDERS if raw.form != "choi" else ():
        if replace(plain, form="choi", order=order).fits(tolerance):
            yield f'It fits as a Choi matrix: set form = "choi", order = "{order}"'
    for form in ("superop", "ptm", "chi"):
        if form != raw.form and replace(plain, form=form).fits(tolerance):
            yield f'It fits as a {NAMES[form]}: set form = "{form}"'
    if array.ndim == 2 and defect > REPAIRABLE:
        readings = [replace(plain, form=form, in_dim=None) for form in ("superop", "ptm", "choi")]
        if any(map(_generates, [*readings, replace(readings[-1], order=ORDERS[1])])):
            yield EXPONENTIATE


def _generates(raw: RawMap) -> bool:
    try:
        in_dim, out_dim = raw.dims()
        return in_dim == out_dim and is_generator(raw.choi()[0, 0])
    except InputError:
        return False


def _other_layouts(raw: RawMap) -> Iterator[tuple[str, RawMap]]:
    """Other readings in the same form."""
    array = raw.array
    if array.ndim > 2:
        place = "first" if raw.stack_last else "last"
        yield (
            f'It fits with the Kraus index {place}: set kraus_axis = "{place}"',
            replace(raw, stack_last=not raw.stack_last),
        )
    in_dim, _ = raw.dims()
    if raw.form == "choi":
        other = "output-first" if raw.order == "input-first" else "input-first"
        yield f'It fits the other Choi order: set order = "{other}"', replace(raw, order=other)
        if abs(np.einsum("oii->", raw.stacked()[0]) - 1) < 0.05:
            for scale in dict.fromkeys((in_dim, 2)):
                for order, more in ((raw.order, ""), (other, f', and set order = "{other}"')):
                    yield (
                        f"It has trace 1: multiply it by its input dimension, {scale}{more}",
                        replace(raw, array=scale * array, order=order),
                    )
    elif raw.form == "chi":
        for scale in (in_dim, in_dim**2):  # as in Qiskit, and as in QuTiP
            yield (
                f"A χ matrix has trace 1: divide it by {scale}",
                replace(raw, array=array / scale, lossy=False),
            )
    else:
        axes = (0, 1) if raw.stack_last else (-2, -1)
        yield "Its transpose fits: the axes are (out, in)", replace(raw, array=array.swapaxes(*axes))
