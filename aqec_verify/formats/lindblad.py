"""A channel from a Lindblad equation, written with NumPy, QuTiP or Qiskit."""

from collections.abc import Sequence
from typing import Any

from aqec_verify.errors import InputError
from aqec_verify.formats.arrays.channels import from_choi
from aqec_verify.formats.arrays.inline import stack
from aqec_verify.formats.arrays.lindblad import evolution, generator_of
from aqec_verify.formats.notation.numbers import Number
from aqec_verify.formats.objects import converted
from aqec_verify.formats.qutip import from_qutip
from aqec_verify.model import Array
from aqec_verify.model.marks import mark_of, marked


def from_lindblad(
    jumps: Any, *, time: Number, hamiltonian: Any = None, rates: Sequence[Number] = ()
) -> Array:
    """Solve dρ/dt = −i[H, ρ] + Σ rate (L ρ L† − {L†L, ρ}/2) for a time.

    Args:
        jumps: The operators L, as arrays or as QuTiP or Qiskit operators. Or a whole QuTiP Liouvillian.
        time: How long it acts, in the unit whose inverse is that of the rates.
        hamiltonian: H, if there is one.
        rates: One for each jump operator. By default they are 1.

    Returns:
        The Kraus operators (k, out, in) of the channel.

    Examples:
        >>> kraus = from_lindblad([[[0, 1], [0, 0]]], rates=[0.5], time=2)
        >>> print(f"{(abs(kraus[:, 1, 1]) ** 2).sum():.6f}")  # 1/e stays excited
        0.367879
    """
    if getattr(jumps, "issuper", False):
        if hamiltonian is not None or len(rates):
            raise InputError("a Liouvillian holds its Hamiltonian and its rates already")
        return from_qutip(jumps, time=time)
    if not isinstance(jumps, list | tuple):
        operators = converted("the jump operators", jumps)
    elif any(getattr(each, "issuper", False) for each in jumps):
        raise InputError("a jump operator is an operator: add superoperators up into one Liouvillian")
    else:
        listed = [converted("a jump operator", each) for each in jumps]
        operators = marked(stack("the list of jump operators", listed), mark_of(listed))
    energy = None if hamiltonian is None else converted("the Hamiltonian", hamiltonian)
    channel = evolution(generator_of(operators, energy, list(rates)), time)
    return marked(from_choi(channel, form="superop", stacking="columns"), mark_of([operators, energy]))
