import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_checks.harness.numbers import GAMMA as g
from proofs_checks.harness.numbers import sign, split_log, tidy
from proofs_checks.harness.polynomials import polynomial_sign

HALF = sp.Rational(1, 2)
SIGNS = [
    (sp.sqrt(2) * sp.sqrt(g) * sp.sqrt(3 - 3 * g) - sp.sqrt(6 * g - 6 * g**2), 0),
    (sp.sqrt(1 - g / 2) * sp.sqrt(1 - g / (2 - g)) - sp.sqrt(1 - g), 0),
    ((1 + sp.I * sp.sqrt(g)) * (1 - sp.I * sp.sqrt(g)) - 1 - g, 0),
    (sp.conjugate(sp.sqrt(1 - g)) - sp.sqrt(1 - g), 0),
    (sp.log(12) - 2 * sp.log(2) - sp.log(3), 0),
    (1 / (1 + sp.sqrt(2)) - sp.sqrt(2) + 1, 0),
    (sp.sqrt(g) - g, 1),
    (sp.sqrt(1 + g) - 1 - g / 2, -1),
    (g**2 - g + sp.Rational(26, 100), 1),
    (sp.sqrt(10**40 + 1) - 10**20, 1),
    (sp.log(3) / sp.log(2) - sp.Rational(1585, 1000), -1),
    # These change sign, touch 0, or are not real.
    (g - HALF, None),
    ((g - HALF) ** 2, None),
    (sp.sqrt(g) - HALF, None),
    (g**2 - g + sp.Rational(24, 100), None),
    (1 + sp.I, None),
]


@pytest.mark.parametrize(("value", "expected"), SIGNS, ids=str)
def test_sign(value, expected):
    assert sign(value) == expected


def test_a_float_is_not_taken_for_exact():
    with pytest.raises(TypeError, match="not exact"):
        sign(g - 0.5)


X = sp.Symbol("x", positive=True)
ATOMS = [
    sp.S.One,
    X,
    sp.sqrt(X),
    sp.sqrt(1 + X),
    sp.sqrt(6),
    sp.sqrt(2),
    1 / (1 + X),
    sp.sqrt(1 + sp.sqrt(X)),
]
TERMS = st.tuples(st.integers(-3, 3), st.sampled_from(ATOMS), st.sampled_from(ATOMS))


@settings(max_examples=60)
@given(st.lists(TERMS, min_size=1, max_size=3))
def test_a_proved_sign_is_the_sign_at_every_point(terms):
    value = sp.Add(*(count * first * second for count, first, second in terms))
    proved = polynomial_sign(value)
    if proved is not None:
        assert {sp.sign(value.evalf(30, subs={X: sp.Rational(7, 5) ** k})) for k in range(-20, 21, 5)} == {
            proved
        }
    assert polynomial_sign(value * (value + 1) - sp.expand(value**2) - value) == 0


def test_tidy_keeps_the_conjugate_of_a_root_that_may_be_imaginary():
    assert tidy(sp.conjugate(sp.sqrt(1 - g))) == sp.sqrt(1 - g)
    assert tidy(sp.conjugate(sp.sqrt(HALF - g))).has(sp.conjugate)


def test_logarithms_split_over_primes():
    assert split_log(sp.Rational(12, 5)) == 2 * sp.log(2) + sp.log(3) - sp.log(5)
