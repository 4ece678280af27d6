"""One question at a time, of a code with its noise or of a circuit. `analyze` asks them all."""

from typing import TYPE_CHECKING, Any, TypeVar, cast

from aqec_verify.analysis import entropy, recovery
from aqec_verify.analysis import knill_laflamme as condition
from aqec_verify.analysis.entropy import Entropies
from aqec_verify.analysis.knill_laflamme import KnillLaflamme
from aqec_verify.errors import LimitError
from aqec_verify.model import Code, Noise, Step
from aqec_verify.questions.analysis import analyze, code_and_noise, is_circuit
from aqec_verify.questions.results import Analysis
from aqec_verify.runtime.files import PathLike
from aqec_verify.solvers import decoder
from aqec_verify.solvers.decoder import BestDecoder

if TYPE_CHECKING:
    import stim

T = TypeVar("T")


def knill_laflamme(
    code: "Code | stim.Circuit | PathLike", noise: Noise | None = None, *, tolerance: float = 1e-9
) -> KnillLaflamme:
    """Test whether M_m = λ_m ⊗ I in every memory state m, which is when a perfect decoder exists.

    The residual is (Σ_m ‖M_m − λ_m ⊗ I‖²_F)^½ / Σ_m Tr M_m, with λ_m = Tr_L M_m / d. Under Pauli noise a
    circuit's verdict is exact and has no residual: its worst pair is a lightest witness, split in two.

    Args:
        code: A `Code`; or, without `noise`, a `stim.Circuit` or a path.
        noise: The code's noise.
        tolerance: The largest residual that counts as correctable.

    Returns:
        The verdict on all of the noise. `analyze` also says how many faults a circuit corrects.

    Examples:
        >>> import aqec_verify as av, stim
        >>> av.knill_laflamme(av.codes.leung(), av.noises.local_damping(n=4, gamma=0.1)).holds
        False
        >>> av.knill_laflamme(stim.Circuit("MZZ 0 1\\nZ_ERROR(0.1) 0")).worst_pair
        ('Z0 (line 2, tick 0)', 'no fault')
    """
    if not is_circuit(code, noise):
        return condition.knill_laflamme(*code_and_noise(code, noise)[:2], tolerance=tolerance)
    found = _analyzed(code, fidelity=False, tolerance=tolerance)
    return _reached(found.knill_laflamme, "the Knill-Laflamme verdict", found)


def petz_fidelity(code: "Code | stim.Circuit | PathLike", noise: Noise | None = None) -> float:
    """The fidelity of the Petz map, Σ_m ‖Tr_L √M_m‖²_F / d² (arXiv:2401.02022), without building it.

    Args:
        code: A `Code`; or, without `noise`, a `stim.Circuit` or a path.
        noise: The code's noise.

    Returns:
        The entanglement fidelity. For a large circuit it is an estimate, whose interval `analyze` gives.

    Examples:
        >>> import aqec_verify as av
        >>> round(av.petz_fidelity(av.codes.leung(), av.noises.local_damping(n=4, gamma=0.1)), 6)
        0.982376
    """
    if not is_circuit(code, noise):
        return recovery.petz_fidelity(*code_and_noise(code, noise)[:2])
    found = _analyzed(code, distance=False, optimal=False)
    return _reached(found.fidelity.petz, "the Petz fidelity", found)


def entropies(code: "Code | stim.Circuit | PathLike", noise: Noise | None = None) -> Entropies:
    """The entropic deficits, in bits and in floating point. The noise is correctable iff all are 0.

    Args:
        code: A `Code`; or, without `noise`, a `stim.Circuit` or a path.
        noise: The code's noise.

    Returns:
        The largest and the mean deficit, and the fidelity that they guarantee. A circuit's outcomes are not
        listed, and a number that is out of its reach is nan.

    Examples:
        >>> import aqec_verify as av
        >>> round(av.entropies(av.codes.bare(), av.noises.local_damping(n=1, gamma=1)).deficit, 6)
        2.0
    """
    if not is_circuit(code, noise):
        return entropy.entropies(*code_and_noise(code, noise)[:2])
    found = _analyzed(code, distance=False, optimal=False)
    return _reached(found.entropy, "the entropy", found)


def best_decoder(
    code: "Code | stim.Circuit | PathLike", noise: Noise | None = None, *, gap: float = 1e-10
) -> BestDecoder:
    """The decoder of highest entanglement fidelity.

    Args:
        code: A `Code`; or, without `noise`, a `stim.Circuit` or a path.
        noise: The code's noise.
        gap: The duality gap for which a code's SDP aims.

    Returns:
        The decoder, its fidelity, and the gap that was reached. A circuit's decoder is too large to write
        down, and is None; its gap reaches the upper end of the interval that `analyze` gives.

    Examples:
        >>> import aqec_verify as av
        >>> round(av.best_decoder(av.codes.leung(), av.noises.local_damping(n=4, gamma=0.1)).fidelity, 6)
        0.987517
    """
    if not is_circuit(code, noise):
        return decoder.best_decoder(*code_and_noise(code, noise)[:2], gap=gap)
    found = _analyzed(code, distance=False)
    fidelity = _reached(found.fidelity.optimal, "the best decoder", found)
    return BestDecoder(decoder=cast(Step, None), fidelity=fidelity, gap=found.fidelity.optimal_gap or 0.0)


def _analyzed(circuit: Any, **options: Any) -> Analysis:
    found = analyze(circuit, **options)
    if found.interrupted:
        raise KeyboardInterrupt  # these results have no place to say that they are partial
    return found


def _reached(value: T | None, name: str, found: Analysis) -> T:
    if value is None:
        raise LimitError(
            " ".join([f"{name} of this circuit is out of reach; `analyze` gives the rest.", *found.notes])
        )
    return value
