import math

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.model.linalg import polar
from aqec_verify.questions.worst_case import worst_case


def unencoded(kraus):
    dim = len(kraus[0])
    return av.Code(av.idle(dim), decoder=av.idle(dim)), av.Noise.from_kraus([kraus])


def random_channel(dim, rank, strength, seed):
    rng = np.random.default_rng(seed)
    stacked = strength * (rng.normal(size=(rank * dim, dim)) + 1j * rng.normal(size=(rank * dim, dim)))
    return polar(stacked + np.eye(rank * dim, dim)).reshape(rank, dim, dim)


def test_a_damped_qubit_is_worst_when_excited():
    worst = worst_case(av.codes.bare(), av.noises.local_damping(n=1, gamma=0.3))
    assert worst.fidelity == pytest.approx(0.7, abs=1e-9)
    assert worst.state == pytest.approx(np.diag([0, 1]), abs=1e-6)
    assert worst.diamond == pytest.approx(0.6, abs=1e-7)


@pytest.mark.parametrize("angle", [0.3, 1e-5])
def test_a_rotation_costs_its_angle_in_diamond_distance_and_its_square_in_fidelity(angle):
    worst = worst_case(*unencoded([np.diag(np.exp([1j * angle, -1j * angle]))]))
    assert 1 - worst.fidelity == pytest.approx(math.sin(angle) ** 2, rel=1e-5)
    assert worst.diamond == pytest.approx(2 * math.sin(angle), rel=1e-8)


def test_the_worst_state_of_depolarizing_noise_is_entangled_with_the_reference():
    worst = worst_case(av.codes.bare(), av.noises.depolarizing(n=1, gamma=0.2))
    assert (worst.fidelity, worst.diamond) == pytest.approx((0.85, 0.3))
    assert worst.state == pytest.approx(np.eye(2) / 2)


@pytest.mark.parametrize(("dim", "rank", "strength"), [(2, 2, 0.1), (3, 2, 1), (3, 4, 0.2)])
def test_complex_channels_agree_with_qiskit_and_with_the_model(dim, rank, strength):
    info = pytest.importorskip("qiskit.quantum_info")
    kraus = random_channel(dim, rank, strength, seed=dim)
    code, noise = unencoded(kraus)
    worst = worst_case(code, noise)
    difference = info.Choi(info.Kraus(list(kraus))) - info.Choi(info.Operator(np.eye(dim)))
    assert worst.diamond == pytest.approx(info.diamond_norm(difference, solver="CLARABEL"), abs=1e-6)
    assert max(worst.diamond_gap, worst.fidelity_gap) < 1e-6
    assert av.fidelity(code, noise, state=worst.state) == pytest.approx(worst.fidelity, abs=1e-12)
    for seed in range(20):
        factor = random_channel(dim, 1, 5, seed)[0][:, : 1 + seed % dim]
        state = factor @ factor.conj().T / factor.shape[1]
        assert av.fidelity(code, noise, state=state) >= worst.fidelity - worst.fidelity_gap


def test_a_code_with_memory_is_judged_with_its_best_decoder():
    code = av.codes.leung().with_check(av.measure("ZZII", "IIZZ"))
    noise = av.noises.local_damping(n=4, gamma=0.1, checks=1)
    best, worst = av.best_decoder(code, noise), worst_case(code, noise)
    assert av.fidelity(code.with_decoder(best.decoder), noise, state=worst.state) == pytest.approx(
        worst.fidelity
    )
    assert 1 - worst.diamond / 2 - 1e-9 <= worst.fidelity <= best.fidelity + 1e-12


def test_a_perfect_code_has_no_worst_case():
    worst = worst_case(av.codes.five_qubit(), av.noises.depolarizing(n=5, k=1, gamma=0.5))
    assert (worst.fidelity, worst.diamond) == pytest.approx((1, 0), abs=1e-6)
