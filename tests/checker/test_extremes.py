"""Valid but unusual files: the checker says no more than it proved, and asks for no more than it said."""

import io
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from hypothesis import given, settings
from hypothesis import strategies as st

import aqec_verify as av
from aqec_verify.certificate.write import array_entry, to_text
from aqec_verify.checker import limits
from aqec_verify.checker.check import proof_of
from aqec_verify.checker.proofs import gates
from aqec_verify.checker.reading.certificate import read_statement
from aqec_verify.checker.verdict import rounded, short
from aqec_verify.cli.check import check
from aqec_verify.cli.export import export


def document(noise, dim=2, rounds=1, lower="0", upper="1", scale=1):
    """Steps that do nothing, around this noise."""
    steps = [{"kraus": array_entry(scale * np.eye(dim)[None, None, None]), "memory": [[0]]}] * (rounds + 1)
    claims = {"fidelity": {"lower": lower, "upper": upper}, "steps": [None] * len(steps)}
    return {"format": "aqec-certificate/1", "noise": noise, "code": {"steps": steps}, "claims": claims}


def stored(*factors, rounds=1):
    round_ = {"factors": list(map(array_entry, factors)), "environment": 1}
    return {"lossy": True, "chains": [{"weight": 1, "rounds": [round_] * rounds}]}


def kept(chance):
    return {"model": "pauli", "n": 1, "checks": 0, "errors": {"I": chance}, "lossy": True}


def test_a_fidelity_of_a_million_zeros_is_judged_and_is_not_zero():
    noise = stored(*[np.full((1, 1, 1), 1e-280)] * 16, rounds=120)
    assert av.check_certificate(document(noise, 1, 120, upper="1e-999")).valid
    assert not av.check_certificate(document(noise, 1, 120, upper="0")).valid


def test_a_bound_below_every_float_is_rounded_outward():
    verdict = av.check_certificate(document(kept("3e-500"), lower="2e-500", upper="4e-500"))
    assert "at least 0 and at most 1e-300" in str(verdict)
    assert "is 4e-500," in av.check_certificate(document(kept("3e-500"), lower="4e-500")).failures[0]


@settings(max_examples=200)
@given(st.fractions(-10, 10), st.integers(-340, 2))
def test_every_way_to_print_a_bound_is_on_its_safe_side(mantissa, exponent):
    number = mantissa * Fraction(10) ** exponent
    low, high = rounded(number, up=False), rounded(number, up=True)
    for show in (repr, "{:.15g}".format):
        assert Decimal(show(low)) <= number <= Decimal(show(high))
    assert number <= Decimal(short(number))


def test_noise_that_is_only_marked_lossy_is_not_said_to_lose():
    verdict = av.check_certificate(document(stored(np.eye(2)[None]), lower="1"))
    assert "may lose trace" in verdict.noise
    assert "loses" not in str(verdict)


@pytest.mark.parametrize(
    ("checks", "outcomes", "covers", "rounds"),
    [
        (0, 1, "an encoder with one outcome, and no checks", "1 round, with no checks"),
        (1, 1, "1 check with one outcome and no memory", "2 rounds, around 1 check"),
        (1, 2, "one outcome, and 1 check with any number of outcomes", "2 rounds, around 1 check"),
    ],
)
def test_a_ceiling_names_the_checks_and_outcomes_that_it_covers(checks, outcomes, covers, rounds):
    noise = av.noises.local_damping(n=1, gamma="1/2", checks=checks)
    code = av.Code(av.Step(np.eye(2)), [av.Step(np.eye(2))] * checks)
    ceiling = av.ceiling(noise, outcomes=outcomes, level=1, gap=1e-4)
    verdict = av.check_certificate(av.certify(code, noise, ceiling=ceiling, quick=True).to_dict())
    assert covers in verdict.covers
    assert f"No code with {verdict.covers} exceeds" in str(verdict)
    assert rounds in verdict.noise


@pytest.mark.parametrize(
    "factors",
    [
        [np.eye(64, 1)[None], np.eye(1, 64)[None]],  # dimension 64 at both ends, and 4096 between
        [np.zeros((400_000, 2, 2)), *[np.eye(2)[None]] * 5],
    ],
)
def test_a_round_that_is_small_only_at_its_ends_is_refused(factors):
    with pytest.raises(av.MalformedCertificate, match="the checker's limit"):
        av.check_certificate(narrow(document(stored(*factors)), 64))


def narrow(whole, dim, out_dim=None):
    """The document with a qubit in this dimension."""
    out_dim = out_dim or dim
    encoder, decoder = np.eye(dim, 2)[None], np.eye(out_dim + out_dim % 2, out_dim).reshape(-1, 2, out_dim)
    steps = [{"kraus": array_entry(each[None, None]), "memory": [[0]]} for each in (encoder, decoder)]
    return whole | {"code": {"steps": steps}}


@given(st.lists(st.tuples(*[st.integers(1, 4)] * 3), min_size=1, max_size=3))
def test_no_state_is_larger_than_the_limit_that_admits_it(shapes):
    factors = [np.full(shape, 0.1) for shape in [*shapes, (1, 2, 2)]]
    in_dim, out_dim = (math.prod(each.shape[axis] for each in factors) for axis in (2, 1))
    whole, sizes, joined = narrow(document(stored(*factors)), in_dim, out_dim), [], gates._joined
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gates, "_joined", lambda state: sizes.append(state.size) or joined(state))
        assert av.check_certificate(whole).valid
        patch.setattr(limits, "MAX_MATRIX", max(sizes) - 1)
        with pytest.raises(av.MalformedCertificate, match="in one matrix"):
            av.check_certificate(whole)


@pytest.mark.parametrize(
    "whole",
    [
        document(kept("1"), scale=1 + 3e-8),  # more rounding than the model allows
        document(kept("0")),  # a noise that the catalogue refuses
        document(stored(np.ones((1, 1, 1))), dim=1),
    ],
)
def test_whatever_is_valid_is_reported_from_one_reading_and_exported(whole, tmp_path, monkeypatch):
    path, stream = tmp_path / "c.json", io.BytesIO(to_text(whole).encode())
    with monkeypatch.context() as patch:  # as a pipe is, it is closed after one reading
        patch.setattr("aqec_verify.checker.document.open", lambda *_: stream, raising=False)
        check(path, report=tmp_path / "c.html")
    assert "VALID" in (tmp_path / "c.html").read_text("utf-8")
    path.write_text(to_text(whole))
    export(path, tmp_path / "c.npz")
    with np.load(tmp_path / "c.npz") as arrays:
        np.testing.assert_allclose(arrays["codewords"], np.eye(len(arrays["codewords"])), atol=1e-15)


def test_threads_do_not_change_each_others_precision():
    short_one, long_one = (document(stored(np.eye(2)[None], rounds=count), rounds=count) for count in (1, 30))
    inside, other_inside, seen, before = threading.Event(), threading.Event(), [], ctx.prec

    def wait_for_the_other(_):
        seen.append(ctx.prec)
        inside.set()
        other_inside.wait(0.2)
        seen.append(ctx.prec)

    def other():
        inside.wait()
        return av.check_certificate(
            short_one, progress=lambda _: other_inside.set() or threading.Event().wait(0.05)
        )

    with ThreadPoolExecutor(1) as pool:
        second = pool.submit(other)
        assert av.check_certificate(long_one, progress=wait_for_the_other).valid
        assert second.result().valid
    assert seen[0] == seen[1]
    assert ctx.prec == before


def test_sums_in_batches_prove_the_same(monkeypatch):
    """Several chains and several dense Kraus operators, which a large proof takes a few at a time."""
    noise = av.noises.local_damping(n=3, k=1, gamma="1/3")
    code = av.Code(av.Step(np.linalg.qr(np.random.default_rng(0).normal(size=(8, 2)))[0]))
    whole = av.certify(code, noise, quick=True).to_dict()
    dual = whole["claims"]["steps"][1]["dual"]
    dual["real"] = [0.99 * entry for entry in dual["real"]]  # now infeasible, so that the bound depends on W
    statement = read_statement(whole)
    at_once = proof_of(statement, print)
    for module in ("gates", "code"):
        monkeypatch.setattr(f"aqec_verify.checker.proofs.{module}.BATCH", 1)
    batched = proof_of(statement, print)
    assert [batched.lower, *batched.bounds] == pytest.approx([at_once.lower, *at_once.bounds], abs=1e-12)
