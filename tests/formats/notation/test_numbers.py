from fractions import Fraction

import pytest

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.numbers import duration, exact


@pytest.mark.parametrize("text", ["2.5us", " 2.5 µs", "2.5μs", "2500ns", "5/2 us", "2.5e-3ms", "2.5e-6 s"])
def test_a_time_is_exact_in_any_unit(text):
    assert duration("t", text) == (Fraction(1, 400_000), True)


def test_an_exact_value_reads_back():
    assert exact("gamma", str(exact("gamma", 1.1e-300))) == Fraction(11, 10**301)


def test_a_time_may_have_no_unit():
    assert duration("t", "1e-3") == duration("t", 0.001) == (Fraction(1, 1000), False)


@pytest.mark.parametrize(("text", "cause"), [("2 Ms", "unit 'Ms'"), ("-1us", "negative"), ("us", "decimal")])
def test_faults_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        duration("t", text)
