import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.questions.explanation.basis import Basis
from aqec_verify.report.pictures import code_pictures, wigner


@pytest.mark.parametrize(("levels", "points"), [(5, 21), (40, 15)])
def test_the_wigner_function_of_a_complex_mixed_state_is_qutips(levels, points):
    qutip = pytest.importorskip("qutip")
    rng = np.random.default_rng(0)
    vectors = rng.normal(size=(2, levels)) + 1j * rng.normal(size=(2, levels))
    vectors /= np.linalg.norm(vectors)
    grid = np.linspace(-4, 4, points)
    expected = qutip.wigner(qutip.Qobj(vectors.T @ vectors.conj()), grid, grid).T
    assert wigner(vectors, grid) == pytest.approx(expected, abs=1e-7)


def test_only_an_oscillator_gets_wigner_functions():
    cat = av.codes.cat(alpha=1.5).codewords[None]
    kinds = [each.media_type for each in code_pictures(cat, Basis("fock", (cat.shape[1],)))]
    assert kinds == ["image/svg+xml", "image/png"]
    (bars,) = code_pictures(cat, Basis("dicke", (cat.shape[1],)))
    assert b"of the Dicke state" in bars.content
