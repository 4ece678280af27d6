import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.kets import parse_kets
from aqec_verify.formats.notation.symmetric import parse_dicke, parse_two_modes


def test_dicke_states_on_many_qubits():
    row = parse_dicke(["sqrt(1/3)|D^60_0> - (0.3+0.4i)|D_15^{60}⟩ + i sqrt(5/12)|1>^⊗60 + |D_7>"], 60)[0]
    expected = np.zeros(61, complex)
    expected[[0, 7, 15, 60]] = 3**-0.5, 1, -0.3 - 0.4j, 1j * (5 / 12) ** 0.5
    assert_allclose(row, expected)


def test_the_two_bases_agree():
    text = "|D^3_2> + 2i(|100> + |010> + |001>) + |+++>"
    dicke = np.array(
        [[(index.bit_count() == w) / math.comb(3, w) ** 0.5 for index in range(8)] for w in range(4)]
    )
    assert_allclose(parse_dicke([text]) @ dicke, parse_kets([text]))


def test_two_modes_count_the_first():
    assert parse_two_modes(["|3,16> - 2|n=19,0> + 3|0>|19>"], 19)[0, [0, 3, 19]].tolist() == [3, 1, -2]


@pytest.mark.parametrize(
    ("read", "text", "size", "cause"),
    [
        (parse_dicke, "|01>", None, "its 2 strings of weight 1 need equal amplitudes"),
        (parse_dicke, "|01> - |10>", None, "equal amplitudes"),
        (parse_dicke, "|D^3_1>|0>", None, "not a sum of Dicke states"),
        (parse_dicke, "|2>", None, "not a sum of Dicke states"),
        (parse_dicke, "|D^3_1>", 4, "3 qubits, but n is 4"),
        (parse_dicke, "|D^3_1> + |D^4_1>", None, "3 systems and another has 4"),
        (parse_two_modes, "|1,2> + |2,2>", 3, r"\|2,2> is not two modes with 3 photons"),
        (parse_two_modes, "|12>", 3, "not two modes"),
    ],
)
def test_faults_are_named(read, text, size, cause):
    with pytest.raises(InputError, match=cause):
        read([text], size)
