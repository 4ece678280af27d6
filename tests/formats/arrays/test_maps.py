import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

BARE = {"name": "bare"}
QUIET = {"model": "dephasing", "gamma": 0}


def output_first(matrix, in_dim):
    out_dim = len(matrix) // in_dim
    return matrix.reshape(in_dim, out_dim, in_dim, out_dim).transpose(1, 0, 3, 2).reshape(matrix.shape)


@pytest.mark.parametrize(("out_dim", "in_dim"), [(8, 2), (6, 3), (3, 6), (3, 3)])
def test_both_choi_orders_on_rectangular_maps(out_dim, in_dim, channel, choi):
    matrix = choi(channel(2, out_dim, in_dim))
    assert_allclose(choi(av.from_choi(matrix)), matrix, atol=1e-12)
    assert_allclose(
        choi(av.from_choi(output_first(matrix, in_dim), order="output-first")), matrix, atol=1e-12
    )
    with pytest.raises(av.InputError, match='other Choi order: set order = "output-first"'):
        av.from_choi(output_first(matrix, in_dim))


def test_a_2_to_8_choi_matrix_is_not_read_as_4_to_4(channel, choi, load):
    isometry = channel(1, 8, 2)
    code = load(code={"encoder": {"data": choi(isometry), "form": "choi"}}, noise=QUIET).code
    assert_allclose(choi(code.encoder.kraus), choi(isometry), atol=1e-12)


def test_ancillas_trail(channel, choi, load):
    unitary = channel(1, 8, 8)[0]
    code = {
        "encoder": {"data": unitary, "ancillas": 2},
        "decoder": {"data": choi(unitary.conj().T), "form": "choi", "ancillas": 2},
    }
    problem = load(code=code, noise=QUIET)
    assert_allclose(problem.code.encoder.kraus[0, 0, 0], unitary[:, [0b000, 0b100]])
    assert av.fidelity(problem.code, problem.noise) == pytest.approx(1)


def test_the_axes_say_what_is_an_outcome(channel, choi, load):
    kraus = channel(4, 2, 2)

    def check(data, **more):
        return load(code=BARE | {"check": [{"operation": {"data": data, **more}}]}, noise=QUIET).code.checks[
            0
        ]

    assert check(kraus).kraus.shape == (1, 1, 4, 2, 2)
    assert check(kraus.reshape(2, 2, 2, 2)).outcomes == 2
    assert check(kraus.reshape(1, 4, 1, 2, 2)).memory_out == 4
    instrument = check(np.array([choi(kraus[:1]), choi(kraus[1:])]), form="choi")
    assert_allclose(choi(instrument.kraus[0, 1]), choi(kraus[1:]), atol=1e-12)


def test_the_layout_of_export_reads_back(channel, load):
    noise = av.noises.local_damping(n=1, gamma=0.3, checks=2)
    code = (
        av.codes.bare()
        .with_check(av.Step(channel(2, 2, 2)[:, None]))
        .with_check(av.Step(channel(3, 2, 2)[:, None]))
    )
    code = code.with_decoder(av.petz(code, noise))
    first, *middle, last = ({"data": step.to_array()} for step in code.steps)
    table = {"encoder": first, "check": [{"operation": each} for each in middle], "decoder": last}
    read = load(code=table, noise={"model": "local-damping", "gamma": 0.3})
    assert av.fidelity(read.code, read.noise) == pytest.approx(av.fidelity(code, noise), abs=1e-12)


def test_a_small_defect_is_repaired_and_reported(channel, choi, load):
    kraus = channel(1, 2, 2)
    scaled = load(code=BARE, noise={"rounds": [{"data": np.sqrt(1 + 9e-5) * kraus}]})
    assert [(each.where, each.defect) for each in scaled.repairs] == [
        ("noise.rounds[0]", pytest.approx(9e-5))
    ]
    assert av.petz_fidelity(scaled.code, scaled.noise) == pytest.approx(1, abs=1e-12)
    with pytest.warns(UserWarning, match="defect of 3e-05"):
        av.from_choi((1 + 6e-5) * choi(kraus) - 3e-5 * np.eye(4))
    with pytest.raises(av.InputError, match=r"its defect is 0\.00011"):
        load(code=BARE, noise={"rounds": [{"data": np.sqrt(1 + 11e-5) * kraus}]})


@pytest.mark.parametrize("repair", [False, True])
def test_a_large_defect_is_refused_with_its_likely_cause(repair, channel, choi, load):
    kraus = channel(3, 2, 2)
    matrix = choi(kraus)
    for array, cause in [
        ({"data": matrix / 2, "form": "choi"}, "trace 1: multiply it by its input dimension, 2"),
        ({"data": output_first(matrix, 2) / 2, "form": "choi"}, 'trace 1.*order = "output-first"'),
        ({"data": matrix, "form": "choi", "order": "Output_First"}, 'order = "input-first"'),
        ({"data": sum(np.kron(k.conj(), k) for k in kraus), "form": "choi"}, "superoperator"),
        ({"data": output_first(matrix, 2) + 0.003 * np.eye(4), "form": "choi"}, "other Choi order"),
        ({"data": matrix}, 'set form = "choi"'),
        ({"data": kraus.transpose(1, 2, 0)}, 'set kraus_axis = "last"'),
        ({"data": kraus.swapaxes(1, 2)}, "transpose"),
        ({"data": 1e200 * kraus}, "defect is inf"),
    ]:
        with pytest.raises(av.InputError, match=cause):
            load(code=BARE, noise={"rounds": [array], "repair": repair})


def test_lost_trace_must_be_meant(channel, choi, load):
    noise = {"rounds": [{"data": choi(channel(1, 2, 2)) * 0.8, "form": "choi"}]}
    with pytest.raises(av.InputError, match="loses trace: if that is meant, set `lossy`"):
        load(code=BARE, noise=noise)
    problem = load(code=BARE, noise=noise | {"lossy": True})
    assert av.petz_fidelity(problem.code, problem.noise) == pytest.approx(0.8)


def test_a_round_is_repaired_on_request(load):
    # The nearest channel to (1 + t) identity − t full depolarising is the identity, at t √3.
    wire = np.outer(np.eye(2), np.eye(2))
    noise = {"rounds": [{"data": 1.1 * wire - 0.1 * np.eye(4) / 2, "form": "choi"}]}
    with pytest.raises(av.InputError, match=r"defect is 0\.05.*set `repair`"):
        load(code=BARE, noise=noise)
    problem = load(code=BARE, noise=noise | {"repair": True})
    assert problem.repairs[0].distance == pytest.approx(0.1 * 3**0.5)
    assert av.petz_fidelity(problem.code, problem.noise) == pytest.approx(1)


@pytest.mark.parametrize("gamma", [0, 1e-9, 1])
def test_singular_choi_matrices(gamma, choi):
    noise = av.noises.local_damping(n=1, gamma=gamma, checks=1)
    matrices = [choi(each.kraus()) for each in noise.chains[0].rounds]
    assert_allclose(choi(av.from_choi(matrices[1])), matrices[1], atol=1e-14)
    code = av.codes.bare().with_check(av.Step([[np.eye(2)], [np.zeros((2, 2))]]))
    expected = av.petz_fidelity(code, noise)
    assert av.petz_fidelity(code, av.from_comb(np.kron(*matrices), dims=2)) == pytest.approx(
        expected, abs=1e-12
    )
