from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aqec_verify.errors import InputError
from aqec_verify.formats.notation.paulis import parse_paulis


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        *[
            (text, "XIZ")
            for text in ("XIZ", "xiz", "+X_Z", " X I Z ", "X⊗I⊗Z", r"$X \otimes I \otimes Z$", "𝑋𝐼𝑍")
        ],
        *[(text, "XIZ") for text in ("X0*Z2", "z2 x0", "X0Z2", "X_0 Z_{2}", "X₀Z₂", "X0·I1·Z2")],
        *[(text, "XYZ") for text in ("[1 1 0|0 1 1]", "110|011", "(1,1,0 | 0,1,1)", r"1&1&0&|&0&1&1\\")],
        ("-[001|000]", "-IIX"),
        ("−Y1", "-IYI"),
        ("- zzi", "-ZZI"),
        ("ixz", "IXZ"),
        ("I", "III"),
    ],
)
def test_spellings(text, meaning):
    assert str(parse_paulis([text], 3)[0]) == meaning


def test_the_number_of_qubits_comes_from_any_string():
    assert [str(each) for each in parse_paulis(["Z1", "XXII"])] == ["IZII", "XXII"]
    assert [str(each) for each in parse_paulis(["Z0*Z1", "Z1*Z2"])] == ["ZZI", "IZZ"]


@pytest.mark.parametrize(
    ("texts", "n", "cause"),
    [
        (["XZ", "XZI"], None, "'XZI' has 3 letters, but there are 2 qubits"),
        (["Z1*Z3"], 3, "names qubit 3, but they count from 0 to 2"),
        (["Z1*Z2", "Z2*Z3"], None, "count qubits from 0"),
        (["X0*Z0"], None, "twice"),
        (["-iXZ"], None, "not Hermitian"),
        (["[10|010]"], None, "two equal halves"),
        (["[10|01|1]"], None, "two equal halves"),
        (["XQ"], None, "from 'Q' on"),
        (["XZ1"], None, "not a Pauli string"),
        (["X*Z"], None, "not a Pauli string"),
        ([""], None, "ends too soon"),
        (["X0*X99999"], None, "from 1 to 16"),
        ([5], None, "is text, not int"),
    ],
)
def test_faults_are_named(texts, n, cause):
    with pytest.raises(InputError, match=cause):
        parse_paulis(texts, n)


@given(st.text("IXYZ", min_size=1, max_size=12), st.sampled_from(["", "+", "-"]))
def test_agrees_with_stim(letters, sign):
    stim = pytest.importorskip("stim")
    sparse = sign + "*".join(f"{letter}{qubit}" for qubit, letter in enumerate(letters))
    for text in (sparse, str(stim.PauliString(sign + letters))):
        assert stim.PauliString(str(parse_paulis([text])[0])) == stim.PauliString(text)


@settings(max_examples=200)
@given(st.lists(st.text("IXYZixyzİıſ_+-−*⊗{}0129₀٣ ", max_size=8) | st.text(max_size=4), max_size=3))
def test_any_text_is_read_or_refused(texts):
    with suppress(InputError):
        paulis = parse_paulis(texts)
        assert all(
            set(each.letters) <= set("IXYZ") and len(each.letters) == len(paulis[0].letters)
            for each in paulis
        )
