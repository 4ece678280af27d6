import math

from aqec_verify.circuits.general import order
from aqec_verify.circuits.general.fidelities import plan_of
from aqec_verify.circuits.general.network import network
from aqec_verify.circuits.general.paths import moves


def test_a_stabiliser_is_not_fixed_after_a_measurement_that_it_decides(opened):
    """Z0·Z5 shares no qubit with Z2·Z3, but without it would be random rather than +1."""
    qubits = "0 1 2 3 4 5"
    circuit = opened(f"R {qubits}\nMZZ 0 1 1 2 2 3 3 4 4 5\nMZZ 0 5\nS[T] 0\nM {qubits}")
    built = network(circuit, circuit.operations)
    search = order._Search(built.tasks, moves(built, diagonal=False))
    ends, middle = (
        next(index for index, task in enumerate(built.tasks) if task.pauli == dict.fromkeys(pair, "Z"))
        for pair in ((0, 5), (2, 3))
    )
    early = search.needed(ends, set())
    assert middle not in early
    rest = [index for index in range(len(built.tasks)) if index not in early]
    assert search.followed(order._START, early + rest)[-1].work == math.inf
    assert search.followed(order._START, sorted(early + rest))[-1].work < math.inf


def test_the_plan_sweeps_across_a_long_code(opened):
    """All 39 stabilisers at once would be hopeless."""
    qubits = " ".join(map(str, range(40)))
    checks = " ".join(f"{qubit} {qubit + 1}" for qubit in range(39))
    circuit = opened(f"R {qubits}\nMZZ {checks}\nI[R_X(theta=0.1)] {qubits}\nM {qubits}")
    assert plan_of(circuit).width <= 12
