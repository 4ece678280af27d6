import cmath
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from aqec_verify.errors import InputError, LimitError
from aqec_verify.formats.notation.expressions import parse_scalar
from aqec_verify.formats.notation.kets import parse_kets

H = math.sqrt(0.5)
BELL = [
    "(|00⟩ + |11⟩)/√2",
    "1/sqrt(2) * (|00> + |11>)",
    "1/√2(|0,0〉+|1,1〉)",
    "1/√2|00> + 1/√2|11>",
    "|00>/2^0.5 + 2**-0.5 |11>",
    "0.70710678|0 0> + .70710678 |1 1>",
    "√2/2 (|0>|0> + |1>⊗|1>)",
    "(|++> + |−−>)/np.sqrt(2)",
    r"\frac{1}{\sqrt{2}}\left(\ket{00} + \ket{11}\right)",
    r"$\ket{0_L} = \tfrac1{\sqrt2}\,\big(\lvert 00\rangle + \left|11\right\rangle\big),$",
    r"\sqrt{\frac12} [|0>^{\otimes 2} + \ket1^⊗2].",
    "|0⟩_L = (∣00⟩\u00a0+\n∣11⟩) / √2",
    r"\ket{\bar{0}} &= \sqrt{½}(\ket{00} + \ket{11}) \\",
    "(|00i + |11i)/√2",
    r"\begin{align*} \ket{0_L} \equiv{}& \phantom{-\frac{1}{2}} \sqrt{0.5}"
    r"\hspace{2pt}\left(\ket{00} \right.\nonumber\\[1ex]"
    r"& \left. {}+\mkern-3mu\ket{11}\>\right) \label{eq:a-b} \end{align*}",
    r"\(\displaystyle\nicefrac{1}{\sqrt2}\thinspace(|D^2_0\rangle + \ket{D_{2}^{2}})\)",
]


@pytest.mark.parametrize(
    ("text", "vector"),
    [
        *[(text, [H, 0, 0, H]) for text in BELL],
        ("|01>", [0, 1, 0, 0]),
        ("|+->", [0.5, -0.5, 0.5, -0.5]),
        ("|-i>", [H, -1j * H]),
        ("−|0> − i|1>", [-1, -1j]),
        ("(1+2j)|0> + -3e-1|1>", [1 + 2j, -0.3]),
        ("|0> + e^{iπ/4}|1>", [1, H + H * 1j]),
        ("|0> + 𝑒^(−𝑖𝜋/2)|1>", [1, -1j]),
        ("cos(pi/3)|0> + i sin(pi/3)|1>", [0.5, 0.75**0.5 * 1j]),
        ("|0> + |1>/2", [1, 0.5]),
        ("|1>(|0> - |1>)", [0, 0, 1, -1]),
        ("|12>", np.eye(9)[5]),
        ("|10 01>", np.eye(16)[9]),
        ("|0_L> = |n=12> - |n = 0>", np.eye(13)[12] - np.eye(13)[0]),
        ("|n=10,2>", np.eye(121)[112]),
        ("√3 |1>|D(3,1)>", np.eye(16)[[9, 10, 12]].sum(axis=0)),
    ],
)
def test_kets(text, vector):
    assert_allclose(parse_kets([text])[0], vector, atol=1e-8)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^-1", 0.5),
        ("1/2/4", 0.125),
        ("1 - 2 - 3", -4),
        ("√3i", 3**0.5 * 1j),
        ("2√2", 8**0.5),
        ("1i", 1j),
        (r"\sqrt12", 12**0.5),
        ("sqrt(-4)", 2j),
        ("Exp[2 I pi/3]", cmath.exp(2j * math.pi / 3)),
        (r"\mathrm{e}^{-2\pi \mathrm{i}/3}", cmath.exp(-2j * math.pi / 3)),
        (r"\frac{1}{2\sqrt2}", 8**-0.5),
        ("(1/2)√2", H),
    ],
)
def test_numbers(text, value):
    assert parse_scalar(text) == pytest.approx(value, abs=1e-15)


def test_levels():
    assert parse_kets(["|0> + |4>", "|2>"]).shape == (2, 5)
    assert parse_kets(["|12>"], 16)[0].argmax() == 12
    assert parse_kets(["|10,2>"], 11)[0].argmax() == 112
    assert parse_kets(["|12>"], [2, 3]).tolist() == [[0, 0, 0, 0, 0, 1]]
    with pytest.raises(InputError, match="do not fit the dimensions"):
        parse_kets(["|21>"], [2, 3])
    with pytest.raises(InputError, match="put commas"):
        parse_kets(["|01>"], 12)


def test_rounding_leaves_no_trace():
    assert parse_kets(["|0> + e^{iπ}|1>"]).dtype == float
    assert not parse_kets(["√2|+> - |0> - |1>"]).any()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1/2√2|0> + |1>", "after a division"),
        ("|0> + 1/2i|1>", "after a division"),
        ("|0> + 1/-2i|1>", "after a division"),
        ("|0> + e^iπ/4|1>", "round the exponent"),
        ("|0> + e^2πi|1>", "round the exponent"),
        ("1 √2|0> + |1>", "seems to be missing"),
        ("1 2|0> + |1>", "seems to be missing"),
        ("√2/3|0> + √1/3|1>", "under the root"),
        ("|0>1|1>2", "before it"),
        ("|0>⊗3", "copies"),
        ("2²|0>", "from '²"),
        (r"\sqrt[3]{2}|0>", "is not a ket"),
        ("|0_L> = |00>, |1_L> = |11>", "is not a ket"),
        ("0,7|0>", "from ',7"),
        ("1 + i|1>", "number is added to a ket"),
        ("|00> + |1>", "2 systems and another has 1"),
        ("|10,2>", "give `levels`"),
        ("|0> + (|1>", "ends too soon"),
        ("|ψ>", "must be made of digits"),
        ("1/|0>", "where a number must"),
        ("|0>/0", "divides by zero"),
        ("9^9^9^9|0>", "too large"),
        ("1e999|0>", "too large"),
        ("0011", "has no ket"),
        (r"|0> - \\ & - |1>", "both sides of a line break"),
        (r"|0> \phantom{x", "never closed"),
        ("|D_2>", "as .D.n_w>"),
        ("|D^2_5>", "5 ones among 2"),
        ("|D^30_5>", 'symmetry = "permutation"'),
        ("__import__('os').getcwd()", "is not a ket"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_kets([text])


@pytest.mark.parametrize(
    "text", ["|" + "+" * 40 + ">", "|" + "9" * 16 + ">", "|0>+" * 60_000, "|+>^⊗16" + "/1" * 99]
)
def test_limits(text):
    with pytest.raises(LimitError):
        parse_kets([text])


def test_deep_brackets_need_no_recursion():
    assert parse_kets(["(" * 3000 + "|1>" + ")" * 3000]).tolist() == [[0, 1]]


def _combined(children):
    forms = {"+": complex.__add__, "−": complex.__sub__, "*": complex.__mul__, "": complex.__mul__}
    return st.builds(
        lambda a, sign, b: (f"({a[0]}){sign}({b[0]})", forms[sign](a[1], b[1])),
        children,
        st.sampled_from(list(forms)),
        children,
    )


ATOMS = {
    "2": 2,
    "0.25": 0.25,
    "i": 1j,
    "3j": 3j,
    "1/√3": 3**-0.5,
    r"\frac{2}{5}": 0.4,
    "e^{iπ/3}": 0.5 + 0.75**0.5 * 1j,
}
AMPLITUDES = st.recursive(
    st.sampled_from([(k, complex(v)) for k, v in ATOMS.items()]), _combined, max_leaves=5
)
BRACKETS = st.sampled_from(["|%s>", "|%s⟩", r"\ket{%s}", r"\left| %s \right\rangle"])


@settings(max_examples=100)
@given(st.lists(st.tuples(AMPLITUDES, st.integers(0, 26), BRACKETS), min_size=1, max_size=5))
def test_a_written_state_reads_back(terms):
    vector = np.zeros(27, complex)
    for (_, value), index, _ in terms:
        vector[index] += value
    text = " + ".join(f"({a}){ket % np.base_repr(index, 3).zfill(3)}" for (a, _), index, ket in terms)
    assert_allclose(parse_kets([text], 3)[0], vector, atol=1e-10)


PIECES = [*"|>(){}+-*/^⊗√ieπ01,=", "|0>", "|+->", "^⊗", r"\frac", r"\ket", "exp", "2.5", "1e308", "1e-320"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=7).map("".join) | st.text(max_size=6), st.booleans())
def test_any_text_is_read_or_refused(text, as_amplitude):
    with suppress(InputError):
        assert np.isfinite(parse_kets([text + "|1>" * as_amplitude])).all()
