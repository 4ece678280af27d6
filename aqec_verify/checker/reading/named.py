"""Named noise: its parameters, exactly, and which definition in `proofs.channels` they go to."""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple, TypeVar

from ..document import MAX_STEPS, fields, flag, items, rational, require, whole
from ..proofs import channels, cloning
from ..proofs.channels import Site
from ..proofs.cloning import Extension
from ..proofs.evolve import Chain
from ..proofs.sectors import Sectors
from .costs import Cost, Factor, product_cost, sectors_cost, total
from .noise import MAX_QUBITS, MAX_SYMMETRIC_QUBITS, Noise, sector_dims

MAX_LEVELS = 256
_FIRST_LEVELS = 128  # the limit in version 1
_MAX_ERRORS = 4**8
_Value = TypeVar("_Value")


class _Given(NamedTuple):
    """The entry of a named noise, with n and the number of rounds read."""

    entry: dict[str, Any]
    n: int
    rounds: int

    def each(self, key: str, read: Callable[[Any, str], _Value]) -> list[_Value]:
        """A parameter for each system. The file has one for all, or a list. One that is absent is 0."""
        value, where = self.entry.get(key, "0"), f"noise.{key}"
        if not isinstance(value, list):
            return [read(value, where)] * self.n
        require("symmetry" not in self.entry, f"with a symmetry, {where} must be one value for all qubits")
        return [read(each, where) for each in items(value, where, self.n, self.n)]

    def strengths(self) -> list[list[Fraction]]:
        """For each round and each system."""
        gammas = self.each("gamma", _probability)
        return [[channels.strength(each, r, self.rounds) for each in gammas] for r in range(self.rounds)]

    def k(self) -> int:
        least = self.n if "symmetry" in self.entry else 0
        return whole(self.entry.get("k", self.n), "noise.k", least, self.n)

    def unheralded(self, dim: int, cost: Cost, build: Callable[[], list[Chain]]) -> Noise:
        """A noise whose rounds keep this dimension, and each have this cost."""
        return Noise([dim] * self.rounds, [(dim,)] * self.rounds, cost.times(self.rounds), build)


def read_named(entry: dict[str, Any]) -> Noise:
    model = entry["model"]
    require(isinstance(model, str) and model in _MODELS, f"the noise model {model!a:.60} is unknown")
    read, extension, required, optional = _MODELS[model]
    fields(entry, "noise", f"model n checks {required}", optional)
    require(entry.get("symmetry", "permutation") == "permutation", 'noise.symmetry must be "permutation"')
    n = whole(entry["n"], "noise.n", 1, MAX_SYMMETRIC_QUBITS if "symmetry" in entry else MAX_QUBITS)
    given = _Given(entry, n, whole(entry["checks"], "noise.checks", 0, MAX_STEPS - 2) + 1)
    noise = read(given)
    first = (
        set(entry) <= {"model", "n", "checks", "k", "gamma", "levels", "errors", "lossy"}
        and not any(isinstance(value, list) for value in entry.values())
        and entry.get("levels", 2) <= _FIRST_LEVELS
    )
    return noise._replace(version=1 if first else 2, extension=partial(extension, given))


def _of_strength(site: Callable[[Fraction], Site]) -> Callable[[_Given], Noise]:
    def read(given: _Given) -> Noise:
        strengths = given.strengths()
        return _on_qubits(given, lambda r, q: site(strengths[r][q]))

    return read


def _relaxations(given: _Given) -> list[tuple[Fraction, Fraction, Fraction]]:
    """For each qubit, what `channels.relaxation` takes."""
    times = [each / given.rounds for each in given.each("time", _nonnegative)]
    decays, decoherences = given.each("t1", _rate), given.each("t2", _rate)
    require(all(a <= 2 * b for a, b in zip(decays, decoherences, strict=True)), "noise.t2 is above twice t1")
    excited = given.each("excited", _probability)
    return [(times[q] * decays[q], times[q] * decoherences[q], excited[q]) for q in range(given.n)]


def _relaxation(given: _Given) -> Noise:
    qubits = _relaxations(given)
    return _on_qubits(given, lambda _, q: channels.relaxation(*qubits[q]))


def _on_qubits(given: _Given, site: Callable[[int, int], Site]) -> Noise:
    """`site(r, q)` in round r on qubit q, for a random set of k qubits. It commutes with Z rotations."""
    (entry, n, rounds), k = given, given.k()
    if "symmetry" in entry:
        return Noise(
            [n + 1] * rounds,
            [sector_dims(n)] * rounds,
            sectors_cost(n, sparse=True).times(rounds),
            lambda: channels.independent([Sectors(n, site(r, 0)) for r in range(rounds)]),
            symmetry="permutation",
        )

    def build() -> list[Chain]:
        hit = [[site(r, q) for q in range(n)] for r in range(rounds)]
        return channels.on_subsets(k, hit, [channels.damping(Fraction(0))] * rounds)

    cost = product_cost([Factor(2, 2)] * n).times(math.comb(n, k))
    return given.unheralded(2**n, cost, build)._replace(chains=math.comb(n, k))


def _erasure(given: _Given) -> Noise:
    (entry, n, rounds), k, strengths = given, given.k(), given.strengths()
    if "symmetry" in entry:
        noise = _counting(given, n, lambda r: channels.symmetric_erasure(n, strengths[r][0]))
        return noise._replace(symmetry="permutation")
    levels, chains = [2, *[3] * (rounds - 1)], math.comb(n, k)

    def build() -> list[Chain]:
        hit = [[channels.erasure(s, dim) for s in each] for each, dim in zip(strengths, levels, strict=True)]
        return channels.on_subsets(k, hit, [channels.erasure(Fraction(0), dim) for dim in levels])

    cost = product_cost([Factor(3, 3)] * n).times(chains * rounds)
    return Noise([dim**n for dim in levels], [(3**n,)] * rounds, cost, build, chains=chains)


def _weight_damping(given: _Given) -> Noise:
    n, k, strengths = given.n, given.k(), given.strengths()
    if k == n:
        return _of_strength(channels.damping)(given)
    cost = product_cost([Factor(2, 2)] * n).times(sum(math.comb(n, weight) for weight in range(k + 1)))
    noise = given.unheralded(
        2**n, cost, lambda: channels.independent([channels.few_decays(k, each) for each in strengths])
    )
    return noise._replace(lossy=True)


def _oscillators(given: _Given) -> Noise:
    entry, n, rounds = given
    strengths, kappas = given.strengths(), [each / rounds for each in given.each("dephasing", _nonnegative)]
    if "photons" in entry:
        fields(entry, "noise with photons", "model n checks gamma photons", "dephasing")
        require(n == 2, "with photons, noise.n must be 2")
        photons = whole(entry["photons"], "noise.photons", 1, MAX_LEVELS - 1)
        # The second mode has N − a photons, so a rotation of either mode is one of a.
        kappa = kappas[0] + kappas[1]
        noise = _counting(given, photons, lambda r: channels.two_modes(photons, strengths[r], kappa))
        return noise._replace(symmetry="photons")
    require("levels" in entry, "noise lacks the key 'levels'")
    levels = given.each("levels", lambda value, where: whole(value, where, 2, MAX_LEVELS))
    thermal = given.each("thermal", _nonnegative)

    def build() -> list[Chain]:
        hit = [list(map(channels.oscillator, levels, each, kappas, thermal)) for each in strengths]
        return channels.on_subsets(n, hit, [[]] * rounds)

    shifts = product_cost([Factor(each, each, each // 2, each**3 // 3) for each in levels])
    noise = given.unheralded(math.prod(levels), total([shifts, Cost(held=sum(levels) * max(levels))]), build)
    heated = any(s * mean for s, mean in zip(strengths[0], thermal, strict=True))
    return noise._replace(lossy=heated, modes=tuple(levels))


def _counting(given: _Given, most: int, round_: Callable[[int], Any]) -> Noise:
    """Rounds on dimension `most` + 1 whose herald counts what is lost, each loss taking one dimension."""
    size = most + 1
    cost = Cost(size**2, size**4 // 12, size**4 // 12 + 200 * size**2, size**3 // 3).times(given.rounds)
    return Noise(
        [size] * given.rounds,
        [tuple(range(size, 0, -1))] * given.rounds,
        cost,
        lambda: channels.independent([round_(r) for r in range(given.rounds)]),
    )


def _shared_bath(given: _Given) -> Noise:
    size, strengths = 2 ** (given.n + 1), given.strengths()
    gate = product_cost([Factor(size, size, 4 + size // 32)])
    cost = total([gate.times(given.n + 2), Cost(held=size**2 // 8)])
    return given.unheralded(size // 2, cost, lambda: channels.shared_bath(strengths))._replace(environment=2)


def _pauli(given: _Given) -> Noise:
    entry, n, rounds = given
    errors, lossy = entry["errors"], flag(entry, "lossy")
    require(
        isinstance(errors, dict) and 0 < len(errors) <= _MAX_ERRORS,
        f"noise.errors must list 1 to {_MAX_ERRORS} strings",
    )
    chances, kept = {}, Fraction(0)
    for word, text in errors.items():
        valid = isinstance(word, str) and len(word) == n and set(word) <= set(channels.PAULIS)
        require(valid, f"{word!a:.60} is not a Pauli string on {n} qubits")
        chances[word] = _probability(text, f"the probability of {word}")
        kept += chances[word]
        require(kept.denominator.bit_length() < 2**14, "the denominators in noise.errors are too long")
    require(kept == 1 or (lossy and kept < 1), "the probabilities of the Pauli errors do not sum to 1")
    cost = product_cost([Factor(2, 2)] * n).times(len(errors))
    noise = given.unheralded(2**n, cost, lambda: channels.independent([channels.pauli(chances)] * rounds))
    return noise._replace(lossy=kept < 1)


def _extendible(of_site: Callable[[Fraction], float]) -> Callable[[_Given], Extension]:
    """For a channel on k of the qubits. One that is spared cannot be copied."""

    def extension(given: _Given) -> Extension:
        if given.k() < given.n:
            return Extension()
        return Extension(cloning.of_product(map(of_site, each) for each in given.strengths()))

    return extension


def _extendible_loss(given: _Given) -> Extension:
    """Loss s into a warm bath is an amplifier and then the pure loss s(1 + n̄). Dropping terms lowers F."""
    baths = given.each("thermal", _nonnegative)
    rounds = ([s * (1 + mean) for s, mean in zip(each, baths, strict=True)] for each in given.strengths())
    return Extension(cloning.of_product(map(cloning.of_loss, each) for each in rounds))


def _extendible_relaxation(given: _Given) -> Extension:
    qubits = set(_relaxations(given))
    copies = (cloning.of_relaxation(each[0], partial(channels.relaxation, *each)) for each in qubits)
    return cloning.tested(cloning.of_product([copies]), given.n)


def _not_extended(_: _Given) -> Extension:
    return Extension()


def _probability(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(0 <= number <= 1, f"{where} must be from 0 to 1")
    return number


def _nonnegative(text: Any, where: str) -> Fraction:
    number = rational(text, where)
    require(number >= 0, f"{where} is negative")
    return number


def _rate(text: Any, where: str) -> Fraction:
    """One over a time, which may be infinite."""
    if text == "inf":
        return Fraction(0)
    time = rational(text, where)
    require(time > 0, f"{where} must be positive")
    return 1 / time


_LOSS, _DEPOLARIZING, _DEPHASING = map(
    _extendible, (cloning.of_loss, cloning.of_depolarizing, cloning.of_dephasing)
)

# Every model, with how far it is extendible, and its required and its optional keys. There is no fallback.
_MODELS: dict[str, tuple[Callable[[_Given], Noise], Callable[[_Given], Extension], str, str]] = {
    "local-damping": (_of_strength(channels.damping), _LOSS, "k gamma", "symmetry"),
    "depolarizing": (_of_strength(channels.depolarizing), _DEPOLARIZING, "k gamma", "symmetry"),
    "dephasing": (_of_strength(channels.dephasing), _DEPHASING, "k gamma", "symmetry"),
    "erasure": (_erasure, _LOSS, "k gamma", "symmetry"),
    "thermal-relaxation": (_relaxation, _extendible_relaxation, "t1 t2 time", "excited symmetry"),
    "weight-damping": (_weight_damping, _extendible_loss, "k gamma", ""),
    "oscillator-loss": (_oscillators, _extendible_loss, "gamma", "levels dephasing thermal photons"),
    "shared-bath": (_shared_bath, _not_extended, "gamma", ""),
    "pauli": (_pauli, _not_extended, "errors", "lossy"),
}
