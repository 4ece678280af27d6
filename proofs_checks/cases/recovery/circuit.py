"""A Clifford circuit as the recovery claims see it: by its faults at any size, and densely if it is small.

Under Pauli noise no record tells anything of the logical state. So R stays maximally mixed, the paper's
mutual information is δ_m, and I(R : ME) is the entropy H(L|s) of the logical error given the syndrome.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING

from aqec_verify.circuits.estimates import Effort, Estimate
from aqec_verify.errors import InputError, LimitError, SolverError
from aqec_verify.model.step import counted
from proofs_checks.cases.recovery.subjects import Numeric, Subject
from proofs_checks.harness.judgement import TOLERANCE, Judgement, at_most, decided, out_of_scope, undecided
from proofs_checks.harness.settings import GivenCircuit

if TYPE_CHECKING:
    from aqec_verify.circuits.circuit import Circuit
    from aqec_verify.circuits.distance import Distance

_DENSE_WORK = 1e10
_WITNESS_SECONDS = 10.0  # any witness refutes the condition, so the distance need not be proved
_BASES = {"exact": "summed whole", "bounds": "rigorous bounds", "samples": "99% intervals from samples"}


class Clifford:
    """What the engines find for one circuit. Each runs when a statement first needs it."""

    def __init__(self, circuit: "Circuit", effort: Effort) -> None:
        from aqec_verify.circuits.faults import fault_model
        from aqec_verify.circuits.opening import open_circuit

        self.opened, self._effort = open_circuit(circuit), effort
        if not self.opened.k:
            raise InputError(
                "no logical qubit passes through this circuit: if it does not read out its data qubits, name "
                "them under `data` in the [circuit] table of a problem file"
            )
        self._faults = fault_model(self.opened)

    @cached_property
    def dense(self) -> Subject | None:
        from aqec_verify.circuits.general.dense import dense_problem

        try:
            return Numeric(*dense_problem(self.opened, most=_DENSE_WORK))
        except LimitError:
            return None

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        from aqec_verify.circuits.pauli import pauli_fidelities

        found = pauli_fidelities(self._faults, self._effort, matching=self.dense is None)
        if found.interrupted:
            raise KeyboardInterrupt
        return found.estimates

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.estimates:
            raise SolverError("the posterior of the logical error is out of reach for this circuit")
        return self.estimates[name]

    @property
    def decoders(self) -> dict[str, Estimate]:
        """The fidelities of real decoders, from counting their failures."""
        real = (name for name in self.estimates if name == "matching" or name.startswith("decoder:"))
        return {name.removeprefix("decoder:"): self.estimates[name] for name in real}

    @cached_property
    def condition(self) -> Judgement:
        """The Knill-Laflamme condition for all errors, from the search for faults that no detector sees."""
        found = self._distance()
        if found is None or found.lower is None:
            return decided(True, "no set of faults acts on the logical qubits unseen")
        if found.violating_pair is None:
            return undecided("no pair of errors was found to violate the condition, nor was one ruled out")
        first, second = (", ".join(map(str, half)) or "no fault" for half in found.violating_pair)
        proved = (
            f"; it holds for errors of up to {counted(found.corrects, 'fault')}" if found.corrects else ""
        )
        return decided(False, f"the errors [{first}] and [{second}] violate the condition{proved}")

    @property
    def corrects(self) -> Judgement:
        """Whether the best decoder is perfect. A sampled loss is an exact posterior's, so it is real."""
        best = self["optimal"]
        if (best.upper if best.basis == "bounds" else best.value) < 1:
            return decided(False, f"the best decoder loses {1 - best.value:.3g} ({_BASES[best.basis]})")
        if best.basis == "exact" and self["entropy"].value == 0:
            return decided(True, "the best decoder loses nothing")
        return undecided("the best decoder's loss is too small to tell from 0")

    def conflict(self) -> str | None:
        """How the two engines disagree, where both run."""
        if (dense := self.dense) is None:
            return None
        for name, value in [
            ("optimal", dense.best_fidelity),
            ("petz", dense.petz_fidelity),
            ("entropy", dense.mean_deficit),
        ]:
            found = self[name]
            if found.basis != "samples" and not found.lower - 1e-8 <= value <= found.upper + 1e-8:
                return f"the two engines disagree on “{name}”: {found.value:.9g} against {value:.9g}"
        return None

    def _distance(self) -> "Distance | None":
        from aqec_verify.circuits.distance import fault_distance

        if not self.opened.has_noise:
            return None
        seconds = min(self._effort.seconds or _WITNESS_SECONDS, _WITNESS_SECONDS)
        found = fault_distance(self.opened, self._faults, seconds=seconds, progress=self._effort.progress)
        if found.interrupted:
            raise KeyboardInterrupt
        return found


def on_circuit(
    dense: Callable[[Subject], Judgement], by_faults: Callable[[Clifford], Judgement] | None = None
) -> Callable[[GivenCircuit], Iterator[Judgement]]:
    """For `Property.on_circuit`: the statement's usual predicate, and its form for a circuit's faults."""

    def judgements(given: GivenCircuit) -> Iterator[Judgement]:
        circuit = _shared(given)
        if by_faults is not None and circuit.opened.is_pauli:
            conflict = circuit.conflict()
            yield (
                undecided(conflict) if conflict else by_faults(circuit).counting_if(circuit.opened.has_noise)
            )
        elif circuit.dense is None:
            yield out_of_scope("it needs dense matrices, for which this circuit is too large")
        if circuit.dense is not None:
            judgement = dense(circuit.dense)
            yield replace(judgement, detail=f"with dense matrices, {judgement.detail}")

    return judgements


def below(left: Estimate, right: Estimate, relation: str) -> Judgement:
    """left ≤ right, with the widths of the intervals as the tolerance. It counts only if they are apart."""
    width = (left.value - left.lower) + (right.upper - right.value)
    judgement = at_most(left.value, right.value, relation, tolerance=width + TOLERANCE)
    basis = _BASES[max(left.basis, right.basis, key=list(_BASES).index)]
    overlap = left.lower <= right.upper and right.lower < left.upper - TOLERANCE
    detail = f"{judgement.detail} ({basis}, which overlap)" if overlap else f"{judgement.detail} ({basis})"
    return replace(judgement, detail=detail).counting_if(not overlap)


def image(function: Callable[[float], float], estimate: Estimate) -> Estimate:
    """Under a monotone function."""
    lower, upper = sorted(map(function, (estimate.lower, estimate.upper)))
    return Estimate(function(estimate.value), lower, upper, estimate.basis)


@lru_cache(maxsize=1)
def _shared(given: GivenCircuit) -> Clifford:
    return Clifford(given.circuit, given.effort)
