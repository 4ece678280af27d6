import pytest
import sympy as sp

from proofs_checks.cases.exact.matrices import is_psd, is_zero, kron, on_support, spectrum
from proofs_checks.harness.numbers import GAMMA as g


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[1, sp.sqrt(g)], [sp.sqrt(g), g]], True),
        ([[0, 0], [0, 1 - g]], True),
        ([[0, g], [g, 1]], False),
        ([[1, sp.I], [sp.I, 1]], False),
        ([[1, 1], [1, 1 - sp.Rational(1, 10**50)]], False),
        ([[1, 2 * g], [2 * g, 1]], None),
    ],
)
def test_positivity(rows, expected):
    assert is_psd(sp.Matrix(rows)) is expected


def test_spectrum_and_functions_leave_out_the_kernel():
    matrix = sp.diag(sp.Matrix([[1, sp.I], [-sp.I, 1]]) * g, sp.Matrix([[2, 1], [1, 2]]), 0)
    assert sorted(spectrum(matrix), key=str) == [1, 2 * g, 3]
    root = on_support(sp.sqrt, matrix)
    assert is_zero(root * root - matrix)
    assert sp.simplify((on_support(lambda value: 1 / value, matrix) * matrix).trace()) == 3


def test_the_first_factor_is_the_leftmost():
    assert kron(sp.Matrix([0, 1]), sp.Matrix([1, 0, 0])) == sp.eye(6)[:, 3]
