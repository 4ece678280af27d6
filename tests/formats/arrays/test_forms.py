from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

BARE = {"name": "bare"}
PAULIS = np.array([np.eye(2), [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], np.diag([1, -1])])
STRINGS = {2: PAULIS, 4: np.array([np.kron(a, b) for a, b in product(PAULIS, repeat=2)])}


def superop(kraus):
    return sum(np.kron(each.conj(), each) for each in kraus)


def ptm(kraus):
    paulis = STRINGS[kraus.shape[1]]
    return np.einsum("pba,kai,qij,kbj->pq", paulis, kraus, paulis, kraus.conj()).real / kraus.shape[1]


def chi(kraus):
    weights = np.einsum("pij,kji->kp", STRINGS[kraus.shape[1]], kraus) / kraus.shape[1]
    return weights.T @ weights.conj()


def damping(gamma):
    return np.array([np.diag([1, (1 - gamma) ** 0.5]), [[0, gamma**0.5], [0, 0]]])


@pytest.mark.parametrize("dim", [2, 4])
@pytest.mark.parametrize("form", [ptm, chi])
def test_matrices_in_the_pauli_basis(form, dim, channel, choi):
    kraus = channel(3, dim, dim)
    assert_allclose(choi(av.from_choi(form(kraus), form=form.__name__)), choi(kraus), atol=1e-12)


def test_both_stackings_of_a_rectangular_superoperator(channel, choi):
    kraus = channel(2, 6, 3)
    by_rows = sum(np.kron(each, each.conj()) for each in kraus)
    assert_allclose(choi(av.from_choi(by_rows, form="superop", stacking="rows")), choi(kraus), atol=1e-12)
    by_columns = av.from_choi(superop(kraus), form="superop", stacking="columns")
    assert_allclose(choi(by_columns), choi(kraus), atol=1e-12)
    with pytest.raises(av.InputError, match='set stacking = "columns"'):
        av.from_choi(superop(kraus), form="superop")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", [ptm, superop, chi])
def test_forms_in_a_problem_file(form, load):
    problem = load(code=BARE, noise={"rounds": [{"data": form(damping(0.19)), "form": form.__name__}]})
    assert av.best_decoder(problem.code, problem.noise).fidelity == pytest.approx(0.95**2)


@pytest.mark.parametrize("options", [{}, {"repair": True}, {"repair": True, "lossy": True}])
@pytest.mark.parametrize("form", [ptm, superop])
def test_another_form_is_named_and_never_repaired(form, options, load):
    array = {"data": form(damping(0.19)), "form": "choi"}
    for noise in ({"rounds": [array]}, {"comb": array}, {"each": array}):
        with pytest.raises(av.InputError, match=f'set form = "{form.__name__}"'):
            load(code=BARE, noise=noise | options)


def test_a_small_defect_names_the_convention_that_is_exact(choi, load):
    other_order = choi(damping(5e-5).swapaxes(1, 2))

    def repaired(matrix):
        return load(noise={"rounds": [{"data": matrix, "form": "choi"}], "repair": True})

    for read in (av.from_choi, av.from_comb, repaired):
        with pytest.warns(UserWarning, match="defect of 5e-05") as said:
            read(other_order)
        assert "It fits the other Choi order" in str(said[0].message)
        with pytest.raises(av.InputError, match="It fits the other Choi order"):
            read(choi(damping(0.01).swapaxes(1, 2)))


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        ({"data": ptm(damping(0.3)).T, "form": "ptm"}, "Its transpose fits"),
        ({"data": 2 * chi(damping(0.3)), "form": "chi"}, "divide it by 2"),
        ({"data": superop(damping(0.3)) - np.eye(4), "form": "superop"}, "Lindblad generator"),
        ({"data": ptm(damping(0.3)) - np.eye(4), "form": "ptm"}, "Lindblad generator"),
        ({"data": 1000 * np.eye(4), "form": "choi"}, "nowhere near physical"),
        ({"data": np.eye(9), "form": "ptm"}, "4ⁿ by 4ⁿ"),
        ({"data": np.eye(6), "form": "superop"}, "squares"),
        ({"data": np.eye(4), "form": "ptm", "order": "input-first"}, '`order` goes with form = "choi"'),
        ({"data": np.eye(2), "time": 1}, '`time` goes with form = "jumps"'),
    ],
)
def test_faults_are_named(array, cause, load):
    with pytest.raises(av.InputError, match=cause):
        load(code=BARE, noise={"rounds": [array], "repair": True})
