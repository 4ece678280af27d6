import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.model.comb import to_comb


@pytest.fixture
def comb(channel):
    """Two rounds on a qubit, with a quantum memory."""
    return to_comb(av.Noise.from_kraus([channel(1, 4, 2), channel(2, 2, 4)], environment=[2]))


def permuted(comb, wires):
    return comb.reshape((2,) * 8).transpose(*wires, *(wire + 4 for wire in wires)).reshape(16, 16)


def test_unequal_wires_in_either_order(channel, choi):
    first, second = channel(2, 3, 2), channel(2, 2, 3)
    comb = np.kron(choi(first), choi(second))
    assert_allclose(to_comb(av.from_comb(comb, dims=[2, 3, 3, 2])), comb, atol=1e-12)
    other = np.kron(choi(first.swapaxes(1, 2)), choi(second.swapaxes(1, 2)))
    assert_allclose(
        to_comb(av.from_comb(other, dims=[(2, 3), (3, 2)], order="output-first")), comb, atol=1e-12
    )


def test_the_rounds_are_inferred_only_where_one_reading_fits(comb, channel, choi, load):
    assert load(noise={"comb": {"data": comb}}).noise.dims == ((2, 2), (2, 2))
    assert av.from_comb(choi(channel(2, 4, 4))).dims == ((4, 4),)
    with pytest.raises(av.InputError, match="give `dims`"):
        av.from_comb(np.eye(16) / 4)


@pytest.mark.parametrize("repair", [False, True])
def test_other_conventions_are_named_and_never_repaired(comb, repair):
    for matrix, cause in [
        (comb / 4, "trace 1: multiply it by the product of its input dimensions, 4"),
        (permuted(comb, [1, 0, 3, 2]), "other Choi order"),
        (permuted(comb, [3, 2, 1, 0]), "right to left"),
        (permuted(comb, [0, 2, 1, 3]), "all inputs before all outputs"),
        (comb[:8, :8], "list every wire"),
        (comb[:8], "square"),
    ]:
        with pytest.raises(av.InputError, match=cause):
            av.from_comb(matrix, dims=2, repair=repair)


def test_repairs_are_reported(comb):
    with pytest.warns(UserWarning, match="defect of 1e-05"):
        assert_allclose(to_comb(av.from_comb((1 + 1e-5) * comb)), comb, atol=1e-4)
    with pytest.raises(av.InputError, match="set `repair`"):
        av.from_comb(1.1 * comb)
    with pytest.warns(UserWarning, match="Frobenius distance"):
        av.from_comb(1.1 * comb, repair=True)


def test_a_comb_that_loses_trace(channel):
    filtered = channel(3, 2, 4)[:2]
    comb = to_comb(av.Noise.from_kraus([channel(2, 4, 2)[:1], filtered], environment=[2], lossy=True))
    with pytest.raises(av.InputError, match="set `lossy`"):
        av.from_comb(comb, dims=2)
    assert_allclose(to_comb(av.from_comb(comb, dims=2, lossy=True)), comb, atol=1e-9)
    with pytest.raises(av.InputError, match="not physical"):
        av.from_comb(3 * comb, dims=2, lossy=True)


def test_loss_cannot_send_a_signal_back_in_time():
    # The first output copies the second input. Its trace is that of a physical comb.
    signal = np.diag([float(out == later) / 2 for _, out, later, _ in np.ndindex(2, 2, 2, 2)])
    with pytest.raises(av.InputError, match="not physical"):
        av.from_comb(0.9 * signal, dims=2, lossy=True)
