from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from aqec_verify.checker.proofs import balls


@pytest.mark.parametrize("least", [-0.25, -(2.0**-40), 0, 0.5])
@pytest.mark.parametrize("phase", [1, 1j])
def test_the_shortfall_is_just_above_the_negative_part(least, phase):
    block = np.array([[1 + least, phase], [np.conj(phase), 1 + least]])  # eigenvalues least and least + 2
    matrix = np.kron(block, np.diag([1, 0, 0.5]))
    excess = balls.above(balls.shortfall(balls.balls(matrix))) - max(-Fraction(least), 0)
    assert 0 <= excess < 1e-14


@pytest.mark.parametrize("guess", [np.eye, lambda size: np.tril(np.full((size, size), 3.0))])
def test_a_wrong_cholesky_factor_only_weakens_the_bound(monkeypatch, guess):
    monkeypatch.setattr(np.linalg, "eigvalsh", lambda matrix: np.ones(len(matrix)))
    monkeypatch.setattr(np.linalg, "cholesky", lambda matrix: guess(len(matrix)))
    assert balls.above(balls.shortfall(balls.balls(np.array([[1.0, 2], [2, 1]])))) >= 1


def test_a_ball_around_zero_is_not_skipped_as_zero():
    vague = np.array([[arb(0, 1)]], object)
    assert balls.contract(vague, np.array([[2]], object), [1], [0])[0, 0].contains(2)
    assert balls.above(balls.shortfall(vague)) >= 1
