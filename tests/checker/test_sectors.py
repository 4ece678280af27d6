"""The checker's sectors, against the channel on all 2ⁿ dimensions."""

import math
from functools import reduce

import numpy as np
import pytest

from aqec_verify.checker.proofs.balls import balls, precision_of
from aqec_verify.checker.proofs.gates import Kraus
from aqec_verify.checker.proofs.sectors import Sectors


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def sector_basis(n, t):
    """The columns singlet^t ⊗ |a⟩."""
    m = n - 2 * t
    dicke = np.array([[index.bit_count() == a for a in range(m + 1)] for index in range(2**m)], float)
    singlet = np.array([[0], [1], [-1], [0]]) / math.sqrt(2)
    return reduce(np.kron, [*[singlet] * t, dicke / np.linalg.norm(dicke, axis=0)])


@pytest.mark.parametrize(("n", "rank"), [(1, 2), (2, 4), (3, 1), (4, 3), (5, 2), (6, 2)])
def test_both_directions_agree_with_the_dense_map(n, rank):
    rng = np.random.default_rng(n)
    kraus, state = gaussian(rng, rank, 2, 2) / 2, gaussian(rng, 2 * n + 2, 2 * n + 2)
    dense = reduce(np.kron, [kraus] * n) @ sector_basis(n, 0)
    futures, expected_future = {}, 0
    with precision_of(100):
        sectors = Sectors(n, [Kraus(balls(kraus))])
        found = sectors.forward(balls(state))
        assert list(found) == list(range(n // 2 + 1))
        for t, part in found.items():
            copies = math.comb(n, t) * (n - 2 * t + 1) // (n - t + 1)
            operators = math.sqrt(copies) * np.kron(sector_basis(n, t).T @ dense, np.eye(2))
            expected = np.einsum("kai,ij,kbj->ab", operators, state, operators.conj(), optimize=True)
            np.testing.assert_allclose(part.astype(complex), expected, atol=1e-10)
            if t != 1:  # a sector may have no future
                futures[t] = gaussian(rng, *part.shape)
                expected_future += np.einsum(
                    "kai,ab,kbj->ij", operators, futures[t], operators.conj(), optimize=True
                )
        future = sectors.backward({t: balls(each) for t, each in futures.items()})
    np.testing.assert_allclose(future.astype(complex), expected_future, atol=1e-10)
