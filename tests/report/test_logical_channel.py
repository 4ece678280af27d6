import math

from aqec_verify.questions.analysis import analyze
from aqec_verify.report.circuit import write_analysis_page


def page(tmp_path, text):
    (tmp_path / "circuit.stim").write_text(text)
    write_analysis_page(tmp_path / "page.html", analyze(tmp_path / "circuit.stim", distance=False))
    return (tmp_path / "page.html").read_text(encoding="utf-8").partition("<h2>Logical channel</h2>")[2]


def test_a_rotation_shows_in_both_parts(tmp_path):
    section = page(tmp_path, "I[R_Y(theta=0.4)] 3")
    sin, cos = math.sin(0.2), math.cos(0.2)
    assert f"<td>Y</td><td>{sin**2:.3e}</td><td>{sin * cos:.3e}</td>" in section
    assert f"coherent share is {cos**2:.3f}" in section
    assert "X = X3" in section


def test_many_logical_qubits_show_the_likeliest_errors(tmp_path):
    section = page(tmp_path, "S[T] 0\nX_ERROR(0.01) 1 2 3 4 5 6")
    assert "<td>ZIIIIII</td>" in section
    assert "coherent part is not computed" in section
    assert f"{4**7 - 16} less likely errors" in section
