"""An altered certificate gets a true verdict or one clear refusal, promptly, and never a traceback."""

import copy
import json
from contextlib import suppress
from functools import reduce
from operator import getitem
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import aqec_verify as av
from aqec_verify.certificate.read import code_of, problem_of
from aqec_verify.solvers.energy import energies

DOCUMENTS = [json.loads(path.read_text()) for path in sorted((Path(__file__).parent / "data").glob("*.json"))]
KEYS = [
    "symmetry",
    "photons",
    "levels",
    "thermal",
    "dephasing",
    "modes",
    "energy",
    "prices",
    "imag",
    "index",
    "x",
]
COUNTS = [-1, 0, 1, 2, 3, 5, 17, 100, 256, 2**16, 2**23, 2**63, 10**400]
DOUBLES = [0.0, 5e-324, 1e-300, -0.5, 1.0, 1000.0, 1e300, float("inf"), float("nan")]
TEXTS = [
    "",
    "0",
    "1",
    "-1",
    "1/3",
    "1/0",
    "1e-999",
    "1e999",
    "inf",
    "1/" + "7" * 2500,
    "permutation",
    "\ud800",
]
OTHERS = [None, True, [], [0], [[]], {}, {"shape": [2**11, 2**11], "index": [], "real": []}]


def places(value, path=()):
    listed = enumerate(value[:5]) if isinstance(value, list) else ()
    for key, child in value.items() if isinstance(value, dict) else listed:
        if key not in ("diagnostics", "provenance"):
            yield (*path, key)
            yield from places(child, (*path, key))


def like(value):
    """Another value of the same type, which gets further than one of another type."""
    if type(value) is float:
        scales = st.sampled_from([-1, 1 + 1e-13, 1 + 3e-8, 1 - 1e-5, 1e-200])
        return st.sampled_from(DOUBLES) | scales.map(lambda scale: scale * value)
    if type(value) is str:
        return st.sampled_from(TEXTS + av.noises.names(complete=True))
    if type(value) is list:
        return st.permutations(value) | st.sampled_from([value * 2, value[1:]])
    return st.sampled_from(COUNTS)


@st.composite
def altered(draw):
    document = copy.deepcopy(draw(st.sampled_from(DOCUMENTS)))
    anything = st.sampled_from(COUNTS + DOUBLES + TEXTS + OTHERS)
    for _ in range(draw(st.integers(1, 2))):
        *path, key = draw(st.sampled_from(list(places(document))))
        parent = reduce(getitem, path, document)
        change = draw(st.sampled_from(["like", "like", "like", "any", "drop", "add", "nest"]))
        if change == "drop":
            del parent[key]
        elif change == "nest":
            parent[key] = reduce(lambda inner, _: [inner], range(draw(st.sampled_from([1, 30]))), parent[key])
        else:
            value = copy.deepcopy(draw(like(parent[key]) if change == "like" else anything))
            parent[draw(st.sampled_from(KEYS)) if change == "add" and isinstance(parent, dict) else key] = (
                value
            )
    if draw(st.booleans()) and isinstance(document.get("claims"), dict):
        # With nothing tight to claim, an altered code or noise can be valid.
        document["claims"]["fidelity"] = {"lower": "0.5", "upper": "0.99"}
        with suppress(KeyError, TypeError):
            document["claims"]["steps"] = [None] * len(document["code"]["steps"])
    return document


@settings(max_examples=400)
@given(altered())
def test_any_edit_gets_a_true_verdict_or_a_refusal(document):
    untouched = json.dumps(document)
    try:
        verdict = av.check_certificate(document)
    except av.MalformedCertificate as error:
        verdict, message = None, str(error)
    assert json.dumps(document) == untouched
    if verdict is None:
        assert message.isascii()
        assert len(message.splitlines()) == 1
    if verdict is None or not verdict.valid:
        assert verdict is None or str(verdict).isascii()
        with suppress(av.InputError):
            code_of(document)
        return
    code, noise = problem_of(document)
    assert verdict.lower - 1e-13 <= av.fidelity(code, noise) <= verdict.upper + 1e-13
    if verdict.gaps[-1] is not None:
        assert av.best_decoder(code, noise).fidelity <= verdict.lower + verdict.gaps[-1] + 1e-13
    if verdict.energy is not None:
        assert energies(code, noise).max() <= verdict.energy
