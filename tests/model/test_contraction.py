"""The compressed branches against a plain simulation of the density matrix."""

from collections import defaultdict

import numpy as np
import pytest
from hypothesis import given

import aqec_verify as av
from aqec_verify.model.choi import swap_factors, to_choi, to_kraus, trace_output


def simulated_fidelity(code, noise):
    d, total = code.logical_dim, 0
    bell = np.eye(d).ravel() / np.sqrt(d)

    def apply(kraus, state):
        wide = [np.kron(each, np.eye(len(state) // each.shape[1])) for each in kraus]
        return sum(each @ state @ each.conj().T for each in wide)

    for weight, rounds in noise.chains:
        states = {0: np.outer(bell, bell)}
        for step, round_ in zip(code.steps, [*rounds, None], strict=True):
            following = defaultdict(int)
            for (memory, outcome), target in np.ndenumerate(step.memory):
                if memory in states:
                    following[target] += apply(step.kraus[memory, outcome], states[memory])
            states = {m: apply(round_.kraus(), state) if round_ else state for m, state in following.items()}
        total += weight * (bell @ states[0] @ bell).real
    return total


@given(av.strategies.random_pairs(decoder=True))
def test_fidelity_is_that_of_a_density_matrix_simulation(pair):
    assert av.fidelity(*pair) == pytest.approx(simulated_fidelity(*pair), abs=1e-12)


@pytest.mark.parametrize("model", ["local-damping", "weight-damping", "depolarizing", "erasure"])
def test_noise_applied_qubit_by_qubit_equals_its_dense_form(model):
    noise = av.noises.by_name(model, n=3, k=2, gamma="3/10", checks=1)
    code = av.from_stabilizers("YYI", "ZZZ").with_check(av.idle(noise.dims[1][0]))
    code = code.with_decoder(av.petz(code, noise))
    assert av.fidelity(code, noise) == pytest.approx(simulated_fidelity(code, noise), abs=1e-12)


def test_many_checks_do_not_multiply_the_errors():
    code = av.codes.leung()
    for _ in range(40):
        code = code.with_check(av.idle(16))
    many = av.noises.local_damping(n=4, gamma="1/10", checks=40)
    assert av.petz_fidelity(code, many) == pytest.approx(0.9823761221, abs=1e-9)


def test_choi_matrices_put_the_output_first():
    kraus = np.array([[[0, 1j], [0, 0], [1, 0]]])
    choi = to_choi(kraus)
    assert choi[0 * 2 + 1, 2 * 2 + 0] == 1j
    assert swap_factors(choi, 3)[1 * 3 + 0, 0 * 3 + 2] == 1j
    np.testing.assert_allclose(trace_output(choi, 3), np.eye(2))
    np.testing.assert_allclose(to_choi(to_kraus(choi, 3)), choi, atol=1e-14)


def test_a_forgotten_outcome_leaves_the_memory_as_it_was():
    code = av.codes.repetition().with_check(av.measure("ZZI")).with_check(av.measure("IZZ"), remember=False)
    assert code.memory == 2
    assert code.with_check(av.measure("ZZI", "IZZ")).memory == 8


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: av.Step([[1, 0], [0, 0.9]]), "does not keep trace"),
        (lambda: av.Step([[np.nan, 0], [0, 1]]), "NaN"),
        (lambda: av.Code(av.measure("Z")), "exactly one outcome"),
        (lambda: av.Code(av.idle(2), decoder=av.idle(3)), "gives dimension 3"),
        (lambda: av.Noise.from_kraus([1.1 * np.eye(2)]), "gains trace"),
        (lambda: av.Noise.from_kraus([0.9 * np.eye(2)]), "lossy"),
        (lambda: av.Noise.mixture([(0.5, av.Noise.from_kraus([np.eye(2)]))]), "sum to 1"),
        (lambda: av.petz(av.codes.bare(), av.noises.dephasing(n=1, gamma=0, checks=1)), "2 rounds"),
        (lambda: av.petz(av.codes.leung(), av.noises.dephasing(n=3, gamma=0)), "gives dimension 16"),
        (lambda: av.fidelity(av.codes.bare(), av.noises.dephasing(n=1, gamma=0)), "no decoder"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()


def test_a_problem_past_the_limit_is_refused_with_its_size():
    code = av.Code(av.Step(np.eye(2**14, 2)))
    with pytest.raises(av.LimitError, match=r"would need about .* GB"):
        av.knill_laflamme(code, av.noises.depolarizing(n=14, gamma="1/10"))
