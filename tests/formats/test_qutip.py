import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

import aqec_verify as av

qutip = pytest.importorskip("qutip")


def superoperator(operators):
    return sum(qutip.sprepost(each, each.dag()) for each in operators)


FORMS = {
    "list": list,
    "super": superoperator,
    "to_choi": lambda operators: qutip.to_choi(superoperator(operators)),
    "kraus_to_choi": qutip.kraus_to_choi,
}


@pytest.mark.filterwarnings("ignore:this Choi matrix does not show")
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(("rows", "columns"), [([2, 3], [3]), ([3], [2, 3]), ([2, 2, 2], [2]), ([3], [3])])
def test_channels_of_any_shape(form, rows, columns, channel, choi):
    kraus = channel(3, np.prod(rows), np.prod(columns))
    theirs = FORMS[form]([qutip.Qobj(each, dims=[rows, columns]) for each in kraus])
    assert_allclose(choi(av.from_qutip(theirs)), choi(kraus), atol=1e-12)


def test_the_chi_matrix(channel, choi):
    kraus = channel(2, 4, 4)
    assert_allclose(choi(av.from_qutip(qutip.to_chi(av.to_qutip(kraus)))), choi(kraus), atol=1e-12)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("form", ["to_stinespring", "to_superpauli"])
def test_the_stinespring_and_pauli_forms(form, count, channel, choi):
    convert = getattr(qutip.core.superop_reps, form, None) or pytest.skip(f"this QuTiP has no {form}")
    kraus = channel(count, 4, 4)
    assert_allclose(choi(av.from_qutip(convert(av.to_qutip(kraus)))), choi(kraus), atol=1e-10)


def test_a_choi_matrix_that_is_two_maps_asks_which(choi):
    adjoint = np.eye(8)[None, [1, 6]]
    theirs = qutip.to_choi(av.to_qutip(adjoint))
    with pytest.raises(av.InputError, match="dimension 8 or 2: give `in_dim`"):
        av.from_qutip(theirs)
    assert_allclose(choi(av.from_qutip(theirs, in_dim=8)), choi(adjoint), atol=1e-12)


def test_a_liouvillian_needs_a_time(choi):
    generator = qutip.liouvillian(0.3 * qutip.sigmay(), [0.4 * qutip.destroy(2)])
    with pytest.raises(av.InputError, match="Lindblad generator, not a channel: exponentiate it"):
        av.from_qutip(generator)
    with pytest.raises(av.InputError, match="exponentiate"):
        av.from_comb(qutip.to_choi(generator).full(), dims=2, repair=True)
    expected = qutip.to_choi((1.5 * generator).expm()).full()
    assert_allclose(choi(av.from_qutip(generator, time="3/2")), expected, atol=1e-12)
    with pytest.raises(av.InputError, match="A channel takes no time"):
        av.from_qutip(generator.expm(), time=1)


def test_a_lindblad_evolution_is_damping(choi):
    evolution = qutip.liouvillian(None, [qutip.destroy(2)]).expm()
    damping = av.noises.local_damping(n=1, gamma=1 - np.exp(-1)).chains[0].rounds[0].kraus()
    assert_allclose(choi(av.from_qutip(evolution)), choi(damping), atol=1e-12)


def test_states_and_operators():
    ket = qutip.tensor(qutip.basis(2, 1), 1j * qutip.basis(3, 0))
    assert av.from_qutip(ket).tolist() == [0, 0, 0, 1j, 0, 0]
    assert av.to_qutip(av.from_qutip(ket), out_dims=[2, 3]) == ket
    operator = qutip.tensor(qutip.sigmay(), qutip.sigmaz())
    assert av.to_qutip(av.from_qutip(operator)) == operator
    assert av.from_codewords(ket, qutip.basis([2, 3], [0, 1])).encoder.kraus[0, 0, 0, 3, 0] == 1j


def test_fidelity_is_qutips_process_fidelity(channel):
    damage = superoperator([qutip.Qobj(each, dims=[[2, 3], [2, 3]]) for each in channel(3, 6, 6)])
    noise = av.Noise.from_kraus([av.from_qutip(damage)])
    code = av.Code(av.Step(channel(1, 6, 3)))
    code = code.with_decoder(av.petz(code, noise))
    whole = av.to_qutip(code.decoder, in_dims=[2, 3]) * damage * av.to_qutip(code.encoder, out_dims=[2, 3])
    assert av.fidelity(code, noise) == pytest.approx(qutip.process_fidelity(whole), abs=1e-12)


def test_faults_are_named(channel, monkeypatch):
    lossy = qutip.kraus_to_choi([qutip.Qobj(0.5 * channel(1, 6, 3)[0])])
    for value, cause in [(lossy, "does not show"), (qutip.basis(2, 0).dag(), "type bra"), ("X", "not str")]:
        with pytest.raises(av.InputError, match=cause):
            av.from_qutip(value)
    monkeypatch.setitem(sys.modules, "qutip", None)
    with pytest.raises(av.InputError, match="pip install qutip"):
        av.to_qutip(np.eye(2))
