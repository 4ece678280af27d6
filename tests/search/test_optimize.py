import multiprocessing
import os
import signal

import numpy as np
import pytest
from hypothesis import given, settings

import aqec_verify as av
from aqec_verify.catalog.subsystem import from_gauge
from aqec_verify.search.optimize import Settings, search

DAMPING = av.noises.local_damping(n=2, gamma="1/2", checks=1)
BARE = ((1 + np.sqrt(0.5)) / 2) ** 2


def quickly(noise, start=None, **options):
    return search(noise, start, Settings(**{"starts": 2, "effort": 0.1} | options))


def same(first, second):
    return all(np.array_equal(a.kraus, b.kraus) for a, b in zip(first.steps, second.steps, strict=True))


@pytest.mark.parametrize(
    ("noise", "outcomes", "record"),
    [
        (DAMPING, 1, 0.7360567),
        (DAMPING, 2, 0.7481192),
        (av.noises.local_damping(n=3, k=1, gamma="1/2", checks=1), 1, 0.9580903),
        (av.noises.weight_damping(n=3, k=1, gamma="1/6"), 1, 0.9422755),
    ],
    ids=repr,
)
def test_the_default_search_meets_known_records_and_converges(noise, outcomes, record):
    found = av.optimize(noise, outcomes=outcomes)
    certificate = av.certify(found.code, noise, quick=True)
    assert found.status == "finished"
    assert certificate.lower > record - 1e-6
    assert max(certificate.gaps) < 1e-6


def test_it_finds_a_perfect_code_where_one_exists():
    assert (
        av.optimize(av.noises.erasure(n=4, k=1, gamma=1), starts=0, start=av.codes.leung()).fidelity
        > 1 - 1e-9
    )
    flips = av.noises.pauli(errors={"III": 0.4, "YII": 0.2, "IYI": 0.2, "IIY": 0.2})
    assert av.optimize(flips, starts=4).fidelity > 1 - 1e-9


def test_a_check_undoes_a_coherent_bath():
    # The bath gives back what it took if the check flips the phase between two equal exchanges.
    noise = av.noises.shared_bath(n=1, gamma="1/10", checks=1)
    angle = np.arcsin(np.sqrt(1 / 19)) - np.arcsin(np.sqrt(1 / 20))
    assert av.optimize(noise, starts=4).fidelity >= ((1 + np.cos(angle)) / 2) ** 2 - 1e-9


def test_the_seed_decides_the_code_wherever_it_runs():
    options = Settings(starts=8, effort=0.1, seed=5)
    here = search(DAMPING, None, options).code
    assert same(here, search(DAMPING, None, options, jobs=2).code)
    assert not same(here, quickly(DAMPING, starts=8, seed=6).code)


@settings(max_examples=12)
@given(av.strategies.random_pairs(decoder=True))
def test_never_worse_than_the_start_even_without_time(pair):
    code, noise = pair
    assert quickly(noise, code, time=1e-9).fidelity >= av.best_decoder(code, noise).fidelity - 1e-9
    assert quickly(noise, code, time=1e-9, method="seesaw").fidelity >= av.fidelity(code, noise) - 1e-12
    found = quickly(noise, code, starts=1, effort=0.03, outcomes=2, fix=("decoder",))
    assert found.fidelity >= av.fidelity(code, noise) - 1e-12


def test_never_worse_than_the_best_placed_bare_qubit():
    found = quickly(av.noises.pauli(errors={"III": 0.4, "XIZ": 0.2, "ZIX": 0.2, "YIY": 0.2}), time=1e-9)
    assert found.fidelity == pytest.approx(1)
    found = quickly(DAMPING, time=1e-9)
    assert (found.status, found.fidelity) == ("out of time", pytest.approx(BARE))


@pytest.mark.parametrize("method", ["fast", "seesaw"])
def test_a_fixed_encoder_gets_its_best_decoder(method):
    noise = av.noises.local_damping(n=4, gamma="1/10")
    found = quickly(noise, av.codes.leung(), fix=("encoder",), method=method, starts=0)
    assert found.fidelity == pytest.approx(0.9875167, abs=1e-7)
    np.testing.assert_array_equal(found.code.encoder.kraus, av.codes.leung().encoder.kraus)


def test_a_fixed_check_keeps_its_outcomes():
    start = av.codes.repetition().with_check(av.measure("IZZ"))
    noise = av.noises.local_damping(n=3, gamma="1/5", checks=1)
    found = quickly(noise, start, fix=("Check 1",))
    np.testing.assert_array_equal(found.code.checks[0].kraus, start.checks[0].kraus)
    assert found.fidelity > av.best_decoder(start, noise).fidelity + 1e-3


@pytest.mark.parametrize(("memory", "states"), [("last", [1, 1, 2, 2, 2]), ("all", [1, 1, 2, 4, 8])])
def test_kinds_of_memory(memory, states):
    found = quickly(av.noises.local_damping(n=1, gamma="1/2", checks=3), outcomes=2, memory=memory, starts=6)
    assert [step.memory_in for step in found.code.steps] == states
    assert found.fidelity > BARE + 1e-3


def test_a_logical_qutrit():
    noise = av.noises.pauli(errors={"III": 0.5, "XYZ": 0.5})
    found = av.optimize(noise, logical_dim=3, starts=2)
    assert (found.code.logical_dim, found.fidelity) == (3, pytest.approx(1))


def test_the_seesaw_climbs_to_a_code_that_no_step_improves():
    noise = av.noises.local_damping(n=1, gamma="9/10", checks=1)
    found = av.optimize(noise, method="seesaw", outcomes=2)
    assert max(av.certify(found.code, noise, quick=True).gaps) < 1e-6
    assert found.fidelity >= ((1 + np.sqrt(0.1)) / 2) ** 2 - 1e-6


def test_ctrl_c_returns_the_best_code_so_far():
    seen = []

    def progress(text):
        seen.append(text)
        if len(seen) == 6:
            raise KeyboardInterrupt

    found = av.optimize(DAMPING, progress=progress)
    assert found.status == "interrupted"
    assert f"{found.fidelity:.8f}" in seen[-1]
    assert found.fidelity >= BARE - 1e-12


def test_losing_a_local_worker_keeps_the_best_code():
    def kill_workers(_):
        for child in multiprocessing.active_children():
            os.kill(child.pid, signal.SIGKILL)

    with pytest.warns(UserWarning, match="worker or its scheduler was lost"):
        found = av.optimize(DAMPING, jobs=2, progress=kill_workers)
    assert (found.status, found.fidelity > BARE - 1e-9) == ("interrupted", True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "fsat"}, "did you mean 'fast'"),
        ({"memory": "none"}, "last, all"),
        ({"outcomes": 0}, "outcomes must be from 1"),
        ({"starts": 0}, "starts must be from 1"),
        ({"time": float("nan")}, "positive number"),
        ({"seed": -1}, "seed"),
        ({"fix": "encoder"}, "only in a starting code"),
        ({"start": av.codes.leung()}, "2 rounds"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(av.InputError, match=message):
        av.optimize(DAMPING, **options)


@pytest.mark.parametrize(
    ("noise", "options"),
    [
        (av.noises.local_damping(n=14, gamma="1/2", checks=1), {}),
        (av.noises.local_damping(n=10, gamma="1/2", checks=1), {}),
        (av.noises.local_damping(n=3, gamma="1/2", checks=60), {"outcomes": 4, "memory": "all"}),
        (av.noises.local_damping(n=7, gamma="1/2", checks=1), {"method": "seesaw"}),
    ],
)
def test_a_search_past_the_limits_is_refused_with_its_size(noise, options):
    with pytest.raises(av.LimitError, match=r"would need about .* GB"):
        av.optimize(noise, **options)


def test_holding_the_checks_of_a_static_code_holds_nothing():
    noise = av.noises.pauli(errors={"III": 0.5, "ZII": 0.5})
    assert quickly(noise, av.codes.repetition(), fix=("checks",), time=1e-9).fidelity == pytest.approx(1)


def test_qubits_that_differ_give_at_least_the_best_of_them():
    noise = av.noises.thermal_relaxation(n=3, t1=[20, 200, 50], t2=[10, 150, 60], time=10)
    best_qubit = (1 + np.exp(-10 / 200) + 2 * np.exp(-10 / 150)) / 4
    assert quickly(noise, time=1e-9).fidelity == pytest.approx(best_qubit)
    assert quickly(noise).fidelity >= best_qubit - 1e-10
    flip = np.sqrt(0.5) * np.array([np.eye(2), [[0, -1j], [1j, 0]]])
    assert av.optimize(av.noises.each(flip, flip, flip[:1] * 2**0.5), starts=1).fidelity == pytest.approx(1)


@pytest.mark.parametrize("fix", [(), ("encoder",)])
def test_a_subsystem_code_is_a_start(fix):
    start, noise = from_gauge(["XXII", "IIXX", "ZIZI", "IZIZ"]), av.noises.local_damping(n=4, gamma="1/10")
    found, own = quickly(noise, start, starts=0, fix=fix), av.best_decoder(start, noise).fidelity
    assert start.codewords is None
    assert found.fidelity == pytest.approx(own, abs=1e-9) if fix else found.fidelity > own + 1e-3
