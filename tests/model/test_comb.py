import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.model.comb import causal_defect, causal_part, chain_of, to_comb

rng = np.random.default_rng(3)


def kraus(count, out_dim, in_dim):
    return np.linalg.qr(rng.normal(size=(count * out_dim, in_dim, 2)) @ [1, 1j])[0].reshape(
        count, out_dim, in_dim
    )


NOISE = av.Noise.from_kraus([kraus(1, 6, 2), kraus(2, 6, 4), kraus(4, 2, 6)], environment=[2, 3])


def test_a_chain_from_a_comb_acts_as_the_noise_did():
    code = av.Code(
        av.Step(kraus(1, 2, 2)), [av.Step(kraus(2, 2, 3)), av.Step(kraus(1, 2, 2))], av.Step(kraus(2, 2, 2))
    )
    assert av.fidelity(code, chain_of(to_comb(NOISE), NOISE.dims)) == pytest.approx(
        av.fidelity(code, NOISE), abs=1e-12
    )


def test_the_comb_of_independent_rounds_is_a_product_of_choi_matrices():
    rounds = [kraus(9, 3, 2), kraus(7, 2, 3)]
    first, second = (np.einsum("kai,kbj->iajb", each, each.conj()).reshape(6, 6) for each in rounds)
    assert_allclose(to_comb(av.Noise.from_kraus(rounds)), np.kron(first, second), atol=1e-12)


def test_the_causal_part_is_an_orthogonal_projection_along_combs():
    comb, matrix = to_comb(NOISE), rng.normal(size=(96, 96, 2)) @ [1, 1j]
    part = causal_part(matrix, NOISE.dims)
    assert causal_defect(comb + part, NOISE.dims) < 1e-12 < 1 < causal_defect(comb + matrix, NOISE.dims)
    assert abs(np.vdot(part, matrix - part)) < 1e-9
    assert_allclose(causal_part(comb, NOISE.dims), comb - np.eye(96) / 12, atol=1e-12)
