import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

LOWER = np.array([[0, 1], [0, 0]])


def test_it_agrees_with_qutip(channel, choi):
    qutip = pytest.importorskip("qutip")
    *jumps, mixed = (qutip.Qobj(each) for each in channel(3, 3, 3))
    energy = mixed + mixed.dag()
    generator = qutip.liouvillian(energy, [0.5 * jumps[0], 2 * jumps[1]])
    expected = qutip.to_choi((0.7 * generator).expm()).full()
    ours = av.from_lindblad(jumps, hamiltonian=energy, rates=["1/4", 4], time=0.7)
    assert_allclose(choi(ours), expected, atol=1e-12)
    assert_allclose(choi(av.from_lindblad(generator, time=0.7)), expected, atol=1e-12)


@pytest.mark.parametrize(
    "array",
    [
        {"form": "jumps", "data": LOWER, "rates": [0.1], "hamiltonian": {"data": np.diag([0, 3])}},
        {
            "form": "lindbladian",
            "data": 0.1 * (np.outer([1, 0, 0, 0], [0, 0, 0, 1]) - np.diag([0, 0.5, 0.5, 1])),
        },
    ],
)
def test_decay_in_a_problem_file(array, load):
    problem = load(code={"name": "bare"}, noise={"each": array | {"time": 2}})
    expected = ((1 + np.exp(-0.1)) / 2) ** 2
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rates": [-1]}, "from 0"),
        ({"rates": [1, 2]}, "1 jump operators, but 2 rates"),
        ({"hamiltonian": LOWER}, "Hermitian"),
        ({"time": "2us"}, "without one"),
        ({"time": 1e9}, "same unit"),
    ],
)
def test_faults_are_named(options, cause):
    with pytest.raises(av.InputError, match=cause):
        av.from_lindblad([LOWER], **{"time": 1} | options)
