import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av
from aqec_verify.formats.arrays.files import read_array

MATRIX = np.array([[1, 0, -0.25], [0.5, 1e-3, 0], [0, 0, 0.8]])
CLEAN = "1,0,-0.25\n0.5,1e-3,0\n0,0,0.8\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def run(content):
        (tmp_path / "m.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_array(tmp_path / "m.csv")[0]

    return run


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", " , ").replace("-0", "−0"),
        CLEAN.replace(",", "   "),
        CLEAN.replace("\n", ",,\n") + ",,,,\n",
        "# saved by NumPy\n" + CLEAN.replace("\n", "\n\n"),
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", " "),
        '1,0,"-0,25"\n"0,5","1,0E-03",0\n0,0,"0,8"',
    ],
)
def test_dialects(content, read):
    assert_allclose(read(content), MATRIX)


@pytest.mark.parametrize(
    ("content", "unused"),
    [
        ("Kraus operator 1, measured 2024\n" + CLEAN, "line 1 .*measured 2024"),
        (("Dämpfung;;\n\n" + GERMAN).encode("cp1252"), "Dämpfung"),
        ("I,X,Y\n" + CLEAN, "'I X Y'"),
        ("0,1,2\n" + CLEAN, "'0 1 2'"),
        (",0,1,2\n0,1,0,-0.25\n1,0.5,1e-3,0\n2,0,0,0.8", r"labels of the rows \(0, 1, 2\)"),
        ("row,a,b,c\nI,1,0,-0.25\nX,0.5,1e-3,0\nY,0,0,0.8", r"labels of the rows \(I, X, Y\)"),
    ],
)
def test_titles_and_labels_are_named(content, unused, read):
    with pytest.warns(av.InputWarning, match=unused):
        assert_allclose(read(content), MATRIX)


@pytest.mark.parametrize("row", ["(0.5-1j), (0+2j)", "0.5-1i,2i", "0.5 - I,2*I", "0,5-1i;2i"])
def test_complex_numbers(row, read):
    assert read(f"{row}\n{row}\n")[1].tolist() == [0.5 - 1j, 2j]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("1,0\n0,0,8\n", "line 2: it has 3 cells, but line 1 has 2"),
        ("1,O\n0,1\n", "line 1: cell 2: 'O' is not a number"),
        ("1,0,0\n0,,1\n", "cell 2 is empty"),
        ("1,0,0\n,0,1\n0,1,0\n", "line 2: cell 1 is empty"),
        ("1;0.5\n1,000;1\n", "one decimal mark"),
        (",0,0\n0,1,0\n0,0,1\n", "line 1: cell 1 is empty"),
        ("#DIV/0!,0\n0,1\n", "line 1: cell 1"),
        ("1,nan\n0,1\n", "NaN"),
        ("title\n", "no rows of numbers"),
    ],
)
def test_faults_are_named(content, cause, read):
    with pytest.raises(av.InputError, match=cause):
        read(content)
