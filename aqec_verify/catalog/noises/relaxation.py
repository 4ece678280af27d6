"""Noise as a laboratory measures it: T1 and T2."""

from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from aqec_verify.catalog import channels
from aqec_verify.catalog.noises.independent import product_noise
from aqec_verify.catalog.parameters import Numbers, listed_count, per_system, qubit_count, rounds_of, stored
from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import Number, duration, probability
from aqec_verify.model import Noise
from aqec_verify.model.noise import Origin

_INFINITE = ("inf", "infinity", "∞")


def thermal_relaxation(
    *,
    t1: Numbers,
    time: Numbers,
    t2: Numbers | None = None,
    excited: Numbers = 0,
    n: int | None = None,
    checks: int = 0,
    symmetry: str | None = None,
) -> Noise:
    """Populations relax as exp(−t/T1), and coherences decay as exp(−t/T2).

    Each parameter is one value for all qubits, or one for each. Either all times have units, as in "80us",
    or none has, and they share one. Times with units are kept in microseconds.

    Args:
        t1: The relaxation time, or "inf".
        time: The length of the whole protocol. The rounds share it equally.
        t2: The coherence time, at most 2 T1, which is the default.
        excited: The population of |1⟩ in equilibrium.
        n: The number of qubits. By default, the length of the lists, or 1.
        checks: The number of checks between its rounds.
        symmetry: As in `local_damping`.

    Returns:
        The noise.

    Examples:
        >>> thermal_relaxation(t1=["100us", "0.08ms"], t2="70us", time="500ns")
        Noise(thermal-relaxation, n=2, t1=[100, 80], t2=70, time=0.5, checks=0)
    """
    listed = listed_count(t1, t2, time, excited)
    n, rounds = qubit_count((listed or 1) if n is None else n, symmetry), rounds_of(checks)
    clock = _Clock()
    t1s, times = per_system("t1", t1, n, clock.lifetime), per_system("time", time, n, clock.read)
    longest = [None if each is None else 2 * each for each in t1s]
    t2s = longest if t2 is None else per_system("t2", t2, n, clock.lifetime)
    warm = per_system("excited", excited, n, probability)
    for qubit, (own, limit) in enumerate(zip(t2s, longest, strict=True)):
        if limit is not None and (own is None or own > limit):
            where = f" on qubit {qubit}" if listed else ""
            raise InputError(
                f"T2 = {_text(own)}{clock.unit} exceeds 2 T1 = {_text(limit)}{clock.unit}{where}. No channel "
                "does that: relaxation alone makes coherence decay at the rate 1/(2 T1)"
            )
    values: dict[str, Any] = {
        "n": n,
        "t1": stored(t1s, _text),
        "t2": stored(t2s, _text),
        "time": stored(times, _text),
    }
    if any(warm):
        values["excited"] = stored(warm)
    values["checks"] = rounds - 1
    if symmetry is not None:
        values["symmetry"] = symmetry
    shares = [each / rounds for each in times]
    sites = list(map(channels.relaxation, t1s, t2s, shares, warm))
    noise = product_noise([sites] * rounds, "0Z1↑", symmetry)
    return replace(noise, origin=Origin("thermal-relaxation", values))


class _Clock:
    """Reads times, and refuses a mix of those with units and those without."""

    def __init__(self) -> None:
        self._first: dict[bool, str] = {}

    @property
    def unit(self) -> str:
        return " µs" if True in self._first else ""

    def read(self, name: str, value: Number) -> Fraction:
        length, has_unit = duration(name, value)
        if length:
            self._first.setdefault(has_unit, name)
        if len(self._first) > 1:
            raise InputError(
                f"{self._first[True]} has a unit and {self._first[False]} has none: "
                "give all the times units, as in 80us, or none"
            )
        return length * 10**6 if has_unit else length

    def lifetime(self, name: str, value: Number) -> Fraction | None:
        if str(value).strip().lower() in _INFINITE:
            return None
        length = self.read(name, value)
        if length == 0:
            raise InputError(f"{name} must be positive, not {value}")
        return length


def _text(time: Fraction | None) -> str:
    """The exact time, as a decimal if it has a short one."""
    if time is None:
        return "inf"
    decimal = format(Context(prec=40).divide(Decimal(time.numerator), Decimal(time.denominator)), "f")
    return decimal if Fraction(decimal) == time and len(decimal) <= 40 else str(time)
