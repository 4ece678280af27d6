"""The fidelities behind the paper's figures, and the known codes that it compares them with.

The numbers are those that the authors' repository plots (sp-k/QEC_approximate_dynamical, commit 75236b4),
to seven places. In the two 4-qubit curves with a check, the points at γ = 2, 4, 6 and 8/18 are the means of
their neighbours.
"""

from fractions import Fraction
from functools import cache
from typing import NamedTuple

from aqec_verify.analysis.recovery import petz_fidelity
from aqec_verify.catalog import codes, noises
from aqec_verify.model import Noise
from aqec_verify.solvers.decoder import best_decoder

LOCAL, WEIGHT = "local-damping", "weight-damping"
GAMMAS = tuple(Fraction(index, 18) for index in range(10))
SOLVER_ERROR = 2e-4
"""The accuracy of a published fidelity. The largest of them is 1.0001."""


class Setting(NamedTuple):
    """Codes on n qubits under a damping model, with this many checks of this many outcomes."""

    model: str
    n: int
    k: int
    checks: int
    outcomes: int = 1

    def noise(self, gamma: Fraction) -> Noise:
        return noises.by_name(self.model, n=self.n, k=self.k, checks=self.checks, gamma=gamma)


class Baseline(NamedTuple):
    """A static catalogue code with the "petz" or the "best" decoder. With k = None every qubit is damped."""

    code: str
    model: str
    k: int | None
    decoder: str = "petz"

    @property
    def setting(self) -> Setting:
        n = codes.by_name(self.code).encoder.out_dim.bit_length() - 1
        return Setting(self.model, n, n if self.k is None else min(self.k, n), 0)

    @property
    def label(self) -> str:
        return "bare qubit" if self.code == "bare" else f"{self.code}, {_DECODERS[self.decoder]}"


@cache
def baseline_fidelity(baseline: Baseline, gamma: Fraction) -> float:
    """Computed here, in floating point."""
    code, noise = codes.by_name(baseline.code), baseline.setting.noise(gamma)
    return petz_fidelity(code, noise) if baseline.decoder == "petz" else best_decoder(code, noise).fidelity


def published(setting: Setting, gamma: Fraction) -> float:
    """The fidelity of the paper's see-saw code."""
    return SEESAW[setting][GAMMAS.index(gamma)]


UNATTAINABLE = Setting(LOCAL, 5, 5, 0)
"""The published curve that ends above what any code can reach."""

_DECODERS = {"petz": "Petz", "best": "best decoder"}

SEESAW: dict[Setting, tuple[float, ...]] = {
    Setting(LOCAL, 2, 1, 1): (
        1.0000028, 0.9859509, 0.9714913, 0.9566744, 0.9414318,
        0.9257313, 0.9095021, 0.8926957, 0.8752453, 0.8571212,
    ),
    Setting(LOCAL, 2, 2, 1): (
        1.0000028, 0.9718548, 0.9430183, 0.9134532, 0.8830371,
        0.8518051, 0.8197294, 0.7866956, 0.7526505, 0.7175140,
    ),
    Setting(LOCAL, 3, 1, 1): (
        0.9999919, 0.9883287, 0.9764331, 0.9643332, 0.9520124,
        0.9393893, 0.9264764, 0.9132635, 0.8996802, 0.8857092,
    ),
    Setting(LOCAL, 3, 2, 1): (
        0.9999919, 0.9831767, 0.9618007, 0.9418074, 0.9211391,
        0.8998316, 0.8776842, 0.8547600, 0.8310067, 0.8062276,
    ),
    Setting(LOCAL, 3, 3, 1): (
        0.9999919, 0.9657894, 0.9325346, 0.8998637, 0.8676584,
        0.8354731, 0.8031797, 0.7704457, 0.7370489, 0.7026614,
    ),
    Setting(LOCAL, 4, 1, 0): (
        1.0000027, 0.9999504, 0.9997955, 0.9995352, 0.9991401,
        0.9985866, 0.9978773, 0.9970165, 0.9959260, 0.9946003,
    ),
    Setting(LOCAL, 4, 1, 1): (
        1.0000000, 0.9963377, 0.9920609, 0.9877841, 0.9825276,
        0.9772711, 0.9708380, 0.9644049, 0.9564481, 0.9484913,
    ),
    Setting(LOCAL, 4, 4, 0): (
        1.0000027, 0.9961433, 0.9846151, 0.9655106, 0.9391285,
        0.9059231, 0.8664304, 0.8216945, 0.7729668, 0.7258206,
    ),
    Setting(LOCAL, 5, 1, 0): (
        1.0000003, 0.9997672, 1.0000002, 0.9999841, 0.9999961,
        1.0001129, 1.0000000, 0.9999745, 1.0000048, 0.9999988,
    ),
    Setting(LOCAL, 5, 5, 0): (
        0.9999994, 0.9970287, 0.9883104, 0.9737696, 0.9536411,
        0.9282743, 0.8981346, 0.8638070, 0.8260386, 0.7855513,
    ),
    Setting(WEIGHT, 2, 1, 1): (
        1.0000028, 0.9719706, 0.9434324, 0.9140789, 0.8842098,
        0.8535986, 0.8220696, 0.7895947, 0.7562105, 0.7216765,
    ),
    Setting(WEIGHT, 2, 2, 1): (
        1.0000028, 0.9719895, 0.9434274, 0.9141237, 0.8843034,
        0.8537254, 0.8223209, 0.7900838, 0.7568511, 0.7226656,
    ),
    Setting(WEIGHT, 3, 1, 1): (
        0.9999919, 0.9613005, 0.9228146, 0.8846030, 0.8463280,
        0.8079589, 0.7694840, 0.7306518, 0.6912738, 0.6512886,
    ),
    Setting(WEIGHT, 3, 2, 1): (
        0.9999919, 0.9615954, 0.9239895, 0.8870267, 0.8504843,
        0.8144651, 0.7785281, 0.7424934, 0.7063601, 0.6697224,
    ),
    Setting(WEIGHT, 3, 3, 1): (
        0.9999919, 0.9615953, 0.9239722, 0.8870275, 0.8505611,
        0.8144647, 0.7785282, 0.7425529, 0.7063621, 0.6697291,
    ),
    Setting(WEIGHT, 4, 1, 1): (
        1.0000000, 0.9839897, 0.9618961, 0.9398024, 0.9102164,
        0.8806304, 0.8443667, 0.8081031, 0.7662368, 0.7243705,
    ),
}  # fmt: skip
