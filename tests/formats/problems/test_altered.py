"""Whatever is done to a problem file, it is read or refused with one message."""

import copy
import json
import random
import tomllib
import warnings
from pathlib import Path

import pytest

import aqec_verify as av
from aqec_verify.formats.problems.problem import from_dict

DATA = Path(__file__).parent / "data"
FILES = [
    DATA / "every-key.toml",
    *sorted((Path(__file__).parents[3] / "examples" / "problems").glob("*.toml")),
]
DOCUMENTS = [(tomllib.loads(path.read_text(encoding="utf-8")), path.parent) for path in FILES]
DOCUMENTS += [
    (each, DATA) for each in tomllib.loads((DATA / "forms.toml").read_text(encoding="utf-8"))["problem"]
]
ODD = [
    None,
    True,
    -1,
    0,
    1,
    3,
    10**400,
    1e308,
    1e-320,
    float("nan"),
    "",
    "x",
    "\0",
    "1e999",
    [],
    [[]],
    [1],
    [[1]],
    {},
]


def places(value):
    for key in value if isinstance(value, dict) else range(min(len(value), 2)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


ENTRIES = [
    (key, parent[key]) for each, _ in DOCUMENTS for parent, key in places(each) if isinstance(key, str)
]


def scaled(value, factor):
    if isinstance(value, list):
        return [scaled(each, factor) for each in value]
    return value * factor if type(value) in (int, float) and abs(value) < 1e300 else value


def alter(document, rng):
    parent, key = rng.choice(list(places(document)))
    value, (other_key, other) = parent[key], copy.deepcopy(rng.choice(ENTRIES))
    match rng.randrange(7):
        case 0:
            del parent[key]
        case 1:
            parent[key] = copy.deepcopy(rng.choice(ODD))
        case 2:
            parent[key] = rng.choice([[value], [value, copy.deepcopy(value)], {other_key: value}])
        case 3:
            parent[key] = scaled(value, rng.choice([0, -1, 2, 1 + 1e-6, 1e-200, 1e90, 1e200, 10**6]))
        case 4 | 5 if isinstance(parent, dict):
            parent[other_key] = rng.choice([other, other, copy.deepcopy(rng.choice(ODD))])
        case _:
            parent[key] = other


def outcome(document, folder):
    """The problem, or None if it is refused. A warning of NumPy's would be a second message."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", av.InputWarning)
        try:
            return from_dict(document, folder)
        except av.InputError:
            return None


def test_the_originals_are_read():
    assert all(outcome(*each) for each in DOCUMENTS)


@pytest.mark.parametrize("seed", range(4))
def test_an_altered_problem_is_physical_or_refused(seed):
    rng, read = random.Random(seed), 0
    for _ in range(300):
        document, folder = copy.deepcopy(rng.choice(DOCUMENTS))
        for _ in range(rng.choice([1, 1, 2])):
            alter(document, rng)
        print(json.dumps(document))  # shown if it fails
        problem = outcome(document, folder)
        if problem is not None and problem.code is not None and problem.code.encoder.out_dim <= 16:
            read += 1
            assert 0 <= av.petz_fidelity(problem.code, problem.noise) <= 1 + 1e-7
    assert read > 5
