import json

import numpy as np
import pytest

import aqec_verify as av


@pytest.fixture
def channel():
    """Makes complex Kraus operators (k, out, in) with no symmetry, which would hide a transpose."""
    rng = np.random.default_rng(7)

    def make(count, out_dim, in_dim):
        matrix = rng.normal(size=(count * out_dim, in_dim, 2)) @ [1, 1j]
        return np.linalg.qr(matrix)[0].reshape(count, out_dim, in_dim)

    return make


@pytest.fixture
def choi():
    """The input-first Choi matrix Σ |i⟩⟨j| ⊗ Φ(|i⟩⟨j|) of Kraus operators."""

    def make(kraus):
        kraus = np.reshape(kraus, (-1, *np.shape(kraus)[-2:]))
        return np.einsum("kai,kbj->iajb", kraus, kraus.conj()).reshape(kraus[0].size, -1)

    return make


@pytest.fixture
def load(tmp_path):
    """Loads TOML text, or tables in which a NumPy array stands for its inline `data`."""

    def inline(array):
        return {"real": array.real.tolist(), "imag": array.imag.tolist()}

    def run(text=None, gamma=None, **tables):
        path = tmp_path / ("problem.json" if text is None else "problem.toml")
        path.write_text(json.dumps(tables, default=inline) if text is None else text, encoding="utf-8")
        return av.load(path, gamma=gamma)

    return run
