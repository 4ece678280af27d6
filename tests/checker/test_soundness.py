"""No false claim is accepted. The truth comes from SymPy, closed forms and the floating-point library."""

import copy
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import aqec_verify as av
from aqec_verify.certificate.write import array_entry, step_entry
from aqec_verify.checker.document import array
from aqec_verify.model.code import replace_step
from aqec_verify.model.linalg import polar
from aqec_verify.solvers.fast import solve_fast
from aqec_verify.solvers.problem import step_problems

seeds = st.integers(0, 2**32 - 1)
any_pair = av.strategies.random_pairs(decoder=True)


def issued(code, noise):
    return av.certify(code, noise, quick=True).to_dict()


def moved(text, by):
    return f"{Decimal(text) + Decimal(by):f}"


def gaussian(rng, shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def random_step(rng, *shape):
    return av.Step(polar(gaussian(rng, shape).reshape(shape[0], -1, shape[-1])).reshape(shape))


def rational_instrument(rng, count):
    """Exact 2 × 2 Kraus operators, from a product of reflections with Gaussian-rational entries."""
    isometry = sp.eye(2 * count)[:, :2]
    for real, imag in rng.integers(1, 5, (2, 2, 2 * count)) * rng.choice([-1, 1], (2, 2, 2 * count)):
        normal = sp.Matrix(real) + sp.I * sp.Matrix(imag)
        isometry = (isometry - 2 * normal * (normal.H * isometry) / int(real @ real + imag @ imag)).expand()
    return [isometry[2 * index : 2 * index + 2, :] for index in range(count)]


@settings(max_examples=8)
@given(seeds, st.fractions(0, 1, max_denominator=9))
def test_the_interval_contains_the_exact_value(seed, gamma):
    rng = np.random.default_rng(seed)
    (encoder,), check = rational_instrument(rng, 1), rational_instrument(rng, 2)
    decoders = [rational_instrument(rng, 1)[0] for _ in check]
    total = sp.Rational(gamma)
    first, second = (
        [sp.diag(1, sp.sqrt(1 - each)), sp.Matrix([[0, sp.sqrt(each)], [0, 0]])]
        for each in (total / 2, total / (2 - total))
    )
    paths = product(first, zip(check, decoders, strict=True), second)
    traces = [(decoder * b * outcome * a * encoder).trace().expand() for a, (outcome, decoder), b in paths]
    exact = sum((trace * trace.conjugate()).expand() for trace in traces) / 4

    code = av.Code(
        av.Step(np.array(encoder, complex)),
        [av.Step(np.array(check, complex)[:, None])],
        av.Step(np.array(decoders, complex)[:, None, None]),
    )
    document = issued(code, av.noises.local_damping(n=1, gamma=gamma, checks=1))
    lower, upper = (sp.Rational(document["claims"]["fidelity"][end]) for end in ("lower", "upper"))
    assert av.check_certificate(document).valid
    assert lower <= exact <= upper
    assert upper - lower < 1e-11


@settings(max_examples=15)
@given(any_pair)
def test_each_bound_is_what_the_best_replacement_reaches(pair):
    code, noise = pair
    verdict = av.check_certificate(issued(code, noise))
    assert verdict.lower <= av.fidelity(code, noise) <= verdict.upper < verdict.lower + 1e-10
    for index, (step, gap) in enumerate(zip(code.steps, verdict.gaps, strict=True)):
        problems = step_problems(code, noise, index)
        best = [problem.instrument(solve_fast(problem).x) for problem in problems]
        kraus = av.model.linalg.stack_padded(best, axis=1)
        reached = av.fidelity(replace_step(code, index, av.Step(kraus, memory=step.memory)), noise)
        assert reached <= verdict.lower + gap < reached + 1e-6


@settings(max_examples=15)
@given(any_pair, st.data())
def test_a_tightened_claim_is_rejected_by_name(pair, data):
    document = issued(*pair)
    claims = document["claims"]
    index = data.draw(st.integers(0, len(claims["steps"]) - 1))
    for entry, key, by, name in [
        (claims["fidelity"], "lower", "1e-10", "claims.fidelity.lower"),
        (claims["fidelity"], "upper", "-1e-10", "claims.fidelity.upper"),
        (claims["steps"][index], "bound", "-1e-9", f"claims.steps[{index}].bound"),
    ]:
        honest, entry[key] = entry[key], moved(entry[key], by)
        verdict = av.check_certificate(document)
        assert [failure.split()[0] for failure in verdict.failures] == [name]
        assert verdict.lower is None
        entry[key] = honest


@settings(max_examples=15)
@given(any_pair, seeds, st.sampled_from([0, 0.5, 0.999]))
def test_no_dual_point_proves_a_bound_that_the_step_can_beat(pair, seed, scale):
    rng, document = np.random.default_rng(seed), issued(*pair)
    index = rng.integers(len(pair.code.steps))
    reachable = sum(solve_fast(problem).primal for problem in step_problems(*pair, index))
    claim = document["claims"]["steps"][index]
    dual = array(claim["dual"], "dual", 3)
    claim["dual"] = array_entry(scale * dual + 1e-4 * gaussian(rng, dual.shape))
    claim["bound"] = f"{reachable - 1e-8:.12f}"
    assert not av.check_certificate(document).valid


@settings(max_examples=15)
@given(any_pair, seeds, st.sampled_from([1e-7, 1e-3, 1]))
def test_another_physical_step_is_rejected_if_it_changes_the_fidelity(pair, seed, size):
    (code, noise), rng = pair, np.random.default_rng(seed)
    document, index = issued(code, noise), rng.integers(len(code.steps))
    step = code.steps[index]
    near = (step.kraus + size * gaussian(rng, step.kraus.shape)).reshape(step.memory_in, -1, step.in_dim)
    other = av.Step(polar(near).reshape(step.kraus.shape), memory=step.memory)
    document["code"]["steps"][index] = step_entry(other)
    lower, upper = map(float, document["claims"]["fidelity"].values())
    true = lower <= av.fidelity(replace_step(code, index, other), noise) <= upper
    assert true or not av.check_certificate(document).valid


@pytest.mark.parametrize("scale", [1 + 1e-8, 1 - 1e-8, 1.01, 0])
def test_a_scaled_step_cannot_move_the_fidelity(scale):
    """The scaled operators stand for the same physical code, so their own fidelity is a false claim."""
    document = issued(av.codes.bare(), av.noises.local_damping(n=1, gamma="19/100"))
    kraus = document["code"]["steps"][0]["kraus"]
    kraus["real"] = [scale * entry for entry in kraus["real"]]
    naive = 0.9025 * scale**2
    document["claims"] = {
        "fidelity": {"lower": f"{naive - 1e-9:.12f}", "upper": f"{naive + 1e-9:.12f}"},
        "steps": [None, None],
    }
    assert not av.check_certificate(document).valid
    document["claims"]["fidelity"] = {"lower": "0.9024", "upper": "0.9026"}
    verdict = av.check_certificate(document)
    assert verdict.valid if abs(scale - 1) < 1e-7 else "encoder is not physical" in verdict.failures[0]


def code_for(noise, seed=0):
    rng, ((first, _), (second, _)) = np.random.default_rng(seed), noise.dims
    check, decoder = random_step(rng, 1, 2, 1, second, first), random_step(rng, 2, 1, second, 2, second)
    return av.Code(random_step(rng, 1, 1, 2, first, 2), [check], decoder)


@pytest.mark.parametrize(
    "change", [{"gamma": str(Fraction(1, 5) + Fraction(1, 10**8))}, {"k": 2}, {"model": "dephasing"}]
)
def test_changed_named_noise_is_rejected(change):
    noise = av.noises.local_damping(n=2, k=1, gamma="1/5", checks=1)
    document = issued(code_for(noise), noise)
    document["noise"] |= change
    assert av.check_certificate(document).failures[0].startswith("claims.fidelity")


def test_changed_stored_noise_is_rejected():
    flip = av.Noise.from_kraus([[0.8 * np.eye(2), [[0, 0.6], [0.6, 0]]]])
    honest = issued(
        av.codes.bare(), av.Noise.mixture([(0.25, flip), (0.75, av.Noise.from_kraus([np.eye(2)]))])
    )
    assert float(honest["claims"]["fidelity"]["lower"]) == pytest.approx(0.25 * 0.64 + 0.75, abs=1e-9)
    for weights, scale, cause in [
        ((0.75, 0.25), 1, "claims.fidelity.lower"),
        ((0.25, 0.8), 1, "weights misses 1 by up to 5.1e-02"),
        ((0.25, 0.75), 1.001, "gains trace"),
        ((0.25, 0.75), 0.999, "not marked lossy"),
    ]:
        document = copy.deepcopy(honest)
        for chain, weight in zip(document["noise"]["chains"], weights, strict=True):
            chain["weight"] = weight
        factor = chain["rounds"][0]["factors"][0]
        factor["real"] = [scale * entry for entry in factor["real"]]
        assert cause in av.check_certificate(document).failures[0]


def test_a_stored_channel_gains_trace_on_every_qubit():
    """Within the tolerance on one qubit, the fidelity of eight is above 1 by eight times as much."""
    noise = av.noises.each(np.eye(2), n=8, symmetry="permutation")
    document = issued(av.Code(av.Step(np.eye(9, 2))), noise)
    document["claims"] = {"fidelity": {"lower": "1", "upper": "1.0000007"}, "steps": [None, None]}
    for scale, upper, cause in [
        (1 + 4e-8, "1.0000007", None),
        (1 + 4e-8, "1.0000006", "claims.fidelity.upper"),
        (1.001, "2", "gains trace"),
    ]:
        document["noise"]["channels"] = [array_entry(scale * np.eye(2)[None])]
        document["claims"]["fidelity"]["upper"] = upper
        failures = av.check_certificate(document).failures
        assert cause in failures[0] if cause else not failures


@pytest.mark.parametrize(
    ("where", "cause"), [("noise", "round 0 gains trace"), ("code", "decoder is not physical")]
)
def test_the_last_herald_must_be_physical_too(where, cause):
    document = issued(av.codes.bare(), av.Noise.heralded([[0.8 * np.eye(2), 0.6 * np.eye(2)]]))
    entries = {
        "noise": document["noise"]["chains"][0]["rounds"][0][1]["factors"][0],
        "code": document["code"]["steps"][1][1]["kraus"],
    }
    entries[where]["real"] = [1.001 * entry for entry in entries[where]["real"]]
    assert cause in av.check_certificate(document).failures[0]
