"""Heralded noise against the same noise with its flags written as extra levels."""

import numpy as np
import pytest

import aqec_verify as av
from aqec_verify.analysis.fidelity import bounded
from aqec_verify.catalog.checks import with_idle_checks
from aqec_verify.model import Chain
from aqec_verify.model.branches import backward, reading_flags
from aqec_verify.model.comb import to_comb
from aqec_verify.model.linalg import polar
from aqec_verify.model.noise import flags_as_levels, product_round
from aqec_verify.model.rows import between, in_states, reading, row_choi, row_dims

DIMS = (3, 1, 2)


def isometry(rng, rows, columns):
    return polar(rng.normal(size=(rows, columns)) + 1j * rng.normal(size=(rows, columns)))


def random_round(rng, env_in, env_out):
    stacked = isometry(rng, 2 * sum(DIMS) * env_out, 4 * env_in).reshape(2, -1, 4 * env_in)
    return np.split(stacked, np.cumsum(DIMS)[:-1] * env_out, axis=1)


def random_step(rng, states, outcomes, out_dim):
    shapes = [(outcomes, 2, out_dim, dim) for dim in DIMS * states]
    instruments = [isometry(rng, np.prod(shape[:3]), shape[3]).reshape(shape) for shape in shapes]
    return av.Step.from_instruments(instruments, flags=len(DIMS))


def on_levels(step):
    """The step that measures in which block of the direct sum it is, and goes on as under that flag."""
    edges = np.cumsum([0, *DIMS])
    padded = [
        np.pad(step.instrument(row), [(0, 0)] * 3 + [(edges[row % 3], edges[-1] - edges[row % 3 + 1])])
        for row in range(step.rows)
    ]
    return av.Step([np.concatenate(padded[row : row + 3], axis=1) for row in range(0, step.rows, 3)])


@pytest.fixture
def pair():
    rng = np.random.default_rng(1)
    noise = av.Noise.heralded([random_round(rng, 1, 2), random_round(rng, 2, 1)], environment=[2])
    code = av.Code(av.Step(isometry(rng, 4, 2)), [random_step(rng, 1, 2, 4)], random_step(rng, 2, 1, 2))
    return code, noise


def test_flags_of_unequal_dimension_act_as_levels(pair):
    code, noise = pair
    plain = (
        av.Code(code.encoder, [on_levels(code.checks[0])], on_levels(code.decoder)),
        flags_as_levels(noise),
    )
    assert av.fidelity(code, noise) == pytest.approx(av.fidelity(*plain), abs=1e-13)
    assert av.petz_fidelity(code, noise) == pytest.approx(av.petz_fidelity(*plain), abs=1e-13)
    decoded = code.with_decoder(av.petz(code, noise))
    assert av.fidelity(decoded, noise) == pytest.approx(av.petz_fidelity(*plain), abs=1e-13)


def test_going_back_through_flags_gives_the_same_fidelity(pair):
    code, noise = pair
    traces = np.einsum("eai,ai->e", backward(code, noise.chains[0], 0)[0].operators, code.codewords)
    assert np.vdot(traces, traces).real / 4 == pytest.approx(av.fidelity(code, noise), abs=1e-13)


def erasures(n, chances):
    def site(p):
        return [np.sqrt(1 - p) * np.eye(2)[None], np.sqrt(p) * np.eye(2, 1) * np.eye(2)[:, None]]

    return av.Noise((Chain(1.0, tuple(product_round([site(p)] * n) for p in chances)),))


@pytest.mark.parametrize("chances", [[0.2], [0.1, 1 / 9]])
def test_a_heralded_erasure_is_an_extra_level(chances):
    noises = erasures(3, chances), av.noises.erasure(n=3, gamma=0.2, checks=len(chances) - 1)
    heralded, levels = (
        av.petz_fidelity(with_idle_checks(av.codes.dutta_3(), noise), noise) for noise in noises
    )
    assert heralded == pytest.approx(levels, abs=1e-12)


def test_a_step_may_ignore_a_flag_of_its_own_dimension():
    noise = erasures(1, [0.1, 1 / 9])
    code = av.codes.bare().with_check(av.idle(2)).with_decoder(av.idle(2))
    damped = ((1 - 0.2) * 4 + 0.2) / 4  # with probability 0.2 the qubit is reset
    assert av.fidelity(code, noise) == pytest.approx(damped)
    assert av.fidelity(reading_flags(code, noise), noise) == pytest.approx(damped)
    assert reading_flags(code, noise).decoder.rows == 2


def test_a_check_that_reads_a_flag_adds_its_outcome_to_the_memory():
    check = av.Step(reading(av.measure("Z"), [2, 2]).kraus, memory=[[0, 1], [2, 2]], flag_dims=[2, 2])
    code = av.codes.bare().with_check(av.measure("X")).with_check(check)
    assert code.checks[1].memory.tolist() == [[0, 1], [2, 2], [3, 4], [5, 5]]
    assert code.with_check(check, remember=False).checks[2].memory.ravel().tolist()[:4] == [0, 0, 1, 1]


def test_codewords_are_found_behind_parallel_operators():
    words = isometry(np.random.default_rng(0), 3, 2)
    np.testing.assert_allclose(av.Code(av.Step([0.6j * words, 0.8 * words])).codewords, words, atol=1e-14)
    assert av.Code(av.Step([0.6 * words[:, ::-1], 0.8 * words])).codewords is None
    assert av.Code(av.Step([[[0.6]], [[0.8]]])).codewords.shape == (1, 1)


def test_steps_are_turned_and_renumbered_with_their_flags(pair):
    decoder, turn = pair[0].decoder, isometry(np.random.default_rng(2), 3, 2)
    swapped = between(in_states(decoder, [1, 0]), after=turn)
    assert row_dims(swapped) == DIMS * 2
    np.testing.assert_allclose(swapped.instrument(1), turn @ decoder.instrument(4))
    assert np.trace(row_choi(swapped, 2)[0]) == pytest.approx(DIMS[2])


def test_rounding_is_clipped_and_a_real_excess_is_not():
    assert (bounded(1 + 9e-16), bounded(-1e-17), bounded(0.5 + 1e-15, 0.5)) == (1, 0, 0.5)
    assert bounded(1 + 1e-9) > 1
    for name in ("five-qubit", "steane"):
        code = av.codes.by_name(name)
        noise = av.noises.depolarizing(n=code.encoder.out_dim.bit_length() - 1, k=1, gamma=0.3)
        found = av.petz_fidelity(code, noise), av.fidelity(code.with_decoder(av.petz(code, noise)), noise)
        assert all(1 - 1e-12 < each <= 1 for each in (*found, av.entropies(code, noise).fidelity_bound))


LOST = av.Noise.heralded([[0.8 * np.eye(2), 0.6 * np.eye(2)[:, None]]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: av.Noise.heralded([[np.eye(2), np.eye(2)]]), "gains trace"),
        (lambda: av.Noise.heralded([[np.eye(2), np.eye(3)]]), "different dimensions"),
        (lambda: av.Noise.mixture([(0.5, LOST), (0.5, av.Noise.from_kraus([np.eye(2)]))]), "their flags"),
        (lambda: av.fidelity(av.codes.bare().with_decoder(av.idle(2)), LOST), "dimensions 2, 1"),
        (lambda: av.Step([[[np.eye(2)]]] * 2, flag_dims=[2, 1]), "leave unused"),
        (lambda: av.Step.from_instruments([np.eye(2), [[0.5], [0]]], flags=2), "under flag 1"),
        (lambda: av.Step(np.eye(2), flag_dims=[2, 2]), "a row for each"),
        (lambda: av.Code(reading(av.idle(2), [2, 2])), "no flag to read"),
        (lambda: to_comb(LOST), "flag would be lost"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(av.InputError, match=message):
        build()
