"""A decoder for any code: the trellis, with only its most promising states kept.

A state is what the faults so far did to the open detectors and the logical bits. Its score is its probability
times a guess at how likely the later sites are to mend each detector that is still wrong. Equal states are
added up, so a wide beam tends to the best decoder.
"""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from aqec_verify.circuits import binary
from aqec_verify.circuits.compiling import compiled
from aqec_verify.circuits.pauli.ordering import closing_in_turn
from aqec_verify.circuits.pauli.sites import Floats, Ints, Sites

_WIDTH = 256
_FLOOR = 1e-5  # of the best score
_OPTIMISM = 0.7  # the power of the guess: one fault can mend several detectors
_DEAD = 1e-20  # the guess for a detector that has closed
_SECONDS = 4e-8  # for each state or case that is looked at


@dataclass(frozen=True, eq=False, kw_only=True)
class Beam:
    """The plan. An open bit has a *slot* in the state, the logical ones the first.

    Attributes:
        cases: Site i has the cases from `cases[i]` to `cases[i + 1]`, the likeliest first.
        odds: Of each case, against nothing happening.
        pointers: Case j flips the slots from `pointers[j]` to `pointers[j + 1]` of `slots`.
        hashes: A linear hash of those slots, by which equal states are found.
        meetings: Site i meets the detectors from `meetings[i]` to `meetings[i + 1]` of the next two.
        met: Rows of a slot, and the detector that opens in it here or else −1.
        guesses: For each of those, after the site.
        cost: The estimated seconds for a shot.
    """

    name: ClassVar[str] = "beam search"
    cases: Ints
    odds: Floats
    pointers: Ints
    slots: Ints
    hashes: Ints
    meetings: Ints
    met: Ints
    guesses: Floats
    logicals: int
    cost: float

    def __call__(self, syndromes: NDArray[np.uint8]) -> NDArray[np.uint8]:
        """The predicted logical bits of each shot."""
        states, _ = self.search(syndromes)
        return np.unpackbits(states.view(np.uint8), axis=1, count=self.logicals, bitorder="little")

    def search(self, syndromes: NDArray[np.uint8]) -> tuple[Ints, int]:
        plan = (self.cases, self.odds, self.pointers, self.slots, self.hashes, self.meetings, self.met)
        return _decode(np.ascontiguousarray(syndromes), *plan, self.guesses, _WIDTH, _FLOOR)


def beam(sites: Sites, typical: NDArray[np.uint8]) -> Beam:
    """The decoder, which closes the detectors in the circuit's order. Some `typical` shots give its cost."""
    sites = closing_in_turn(sites, np.arange(sites.detectors))
    owners, count = sites.owners(), sites.detectors
    order = np.lexsort((-sites.probabilities, owners))
    flips, chances = sites.flips[order], sites.probabilities[order]
    flipping = csr_array((chances, np.arange(len(owners)), sites.starts)) @ flips[:, :count]
    left, visits = flipping.sum(axis=0).tolist(), np.bincount(flipping.indices, minlength=count).tolist()
    slot_of = {count + bit: bit for bit in range(sites.logicals)}
    free: list[int] = []
    met, guesses, rates, used = [], [], iter(flipping.data.tolist()), sites.logicals
    for bits in binary.rows_of(flipping):
        for bit in bits:
            opens = bit not in slot_of
            if opens:
                slot_of[bit], used = (free.pop(), used) if free else (used, used + 1)
            left[bit] -= next(rates)
            visits[bit] -= 1
            met.append((slot_of[bit], bit if opens else -1))
            guesses.append(min(max(left[bit], _DEAD), 1) ** _OPTIMISM if visits[bit] else _DEAD)
        free += [slot_of[bit] for bit in bits if not visits[bit]]
    slots = np.array([slot_of[bit] for bit in flips.indices.tolist()], np.int64)
    running = np.bitwise_xor.accumulate([0, *np.random.default_rng(0).integers(2**62, size=used)[slots]])
    decoder = Beam(
        cases=sites.starts,
        odds=chances / (1 - sites.chances())[owners],
        pointers=flips.indptr.astype(np.int64),
        slots=slots,
        hashes=running[flips.indptr[1:]] ^ running[flips.indptr[:-1]],
        meetings=flipping.indptr.astype(np.int64),
        met=np.array(met, np.int64).reshape(-1, 2),
        guesses=np.array(guesses),
        logicals=sites.logicals,
        cost=0,
    )
    return replace(decoder, cost=_SECONDS * decoder.search(typical)[1] / len(typical))


@compiled(nogil=True)
def _decode(
    syndromes: NDArray[np.uint8],
    cases: Ints,
    odds: Floats,
    pointers: Ints,
    slots: Ints,
    hashes: Ints,
    meetings: Ints,
    met: Ints,
    guesses: Floats,
    width: int,
    floor: float,
) -> tuple[Ints, int]:
    """The best final state of each shot, and how many states and cases were looked at."""
    words, room = (slots.max() >> 6) + 1, 8 * width
    answers = np.zeros((len(syndromes), words), np.int64)
    states, target = np.zeros((room, words), np.int64), np.zeros(words, np.int64)
    names, table = np.zeros(room, np.int64), np.zeros(2 * room, np.int64)
    scores, before, hopes, guess = np.zeros(room), np.zeros(room), np.zeros(room), np.ones(64 * words)
    work = 0
    stamp = 0  # entries of the hash table below this are from earlier sites
    for shot in range(len(syndromes)):
        count, scores[0], names[0], states[0], target[:] = 1, 1.0, 0, 0, 0
        for site in range(len(cases) - 1):
            for index in range(count):
                hopes[index] = 1.0
            for meeting in range(meetings[site], meetings[site + 1]):
                slot, opening = met[meeting, 0], met[meeting, 1]
                if opening >= 0:
                    target[slot >> 6] ^= np.int64(syndromes[shot, opening]) << (slot & 63)
                    guess[slot] = 1.0
                change, hope = guesses[meeting] / guess[slot], 1 / guesses[meeting]
                guess[slot] = guesses[meeting]
                for index in range(count):
                    if (states[index, slot >> 6] ^ target[slot >> 6]) >> (slot & 63) & 1:
                        scores[index] *= change
                        hopes[index] *= hope
            stamp += room
            work += count + 1
            best, parents = 0.0, count
            for index in range(parents):
                before[index], best = scores[index], max(best, scores[index])
                table[_find(table, names, stamp, names[index])] = stamp + index
            for index in range(parents):
                for case in range(cases[site], cases[site + 1]):
                    score = before[index] * odds[case]
                    if score * hopes[index] < best * floor:
                        break
                    work += 1
                    for one in range(pointers[case], pointers[case + 1]):
                        slot = slots[one]
                        wrong = (states[index, slot >> 6] ^ target[slot >> 6]) >> (slot & 63) & 1
                        score = score / guess[slot] if wrong else score * guess[slot]
                    if score < best * floor:
                        continue
                    place = _find(table, names, stamp, names[index] ^ hashes[case])
                    if table[place] < stamp:
                        if count == room:
                            continue
                        table[place], names[count] = stamp + count, names[index] ^ hashes[case]
                        scores[count] = 0
                        for word in range(words):
                            states[count, word] = states[index, word]
                        for one in range(pointers[case], pointers[case + 1]):
                            states[count, slots[one] >> 6] ^= 1 << (slots[one] & 63)
                        count += 1
                    scores[table[place] - stamp] += score
                    best = max(best, scores[table[place] - stamp])
            count = _keep(states, names, scores, count, best, width, floor)
        answers[shot] = states[np.argmax(scores[:count])]
    return answers, work


@compiled(inline="always")
def _find(table: Ints, names: Ints, stamp: int, name: int) -> int:
    """The place of the state with this hash, or else the free one where it belongs."""
    place = name & len(table) - 1
    while table[place] >= stamp and names[table[place] - stamp] != name:
        place = (place + 1) & len(table) - 1
    return place


@compiled()
def _keep(
    states: Ints, names: Ints, scores: Floats, count: int, best: float, width: int, floor: float
) -> int:
    """Keep the states above a floor, raised until they are few enough, and scale the best score to 1."""
    if not 0 < best < np.inf:  # many detectors closed wrong at once: the shot is as good as lost
        scores[0] = 1
        return 1
    while True:
        kept = 0
        for index in range(count):
            if scores[index] >= best * floor:
                names[kept], scores[kept] = names[index], scores[index] / best
                for word in range(states.shape[1]):
                    states[kept, word] = states[index, word]
                kept += 1
        count, best, floor = kept, 1.0, floor * 1.5
        if count <= width or floor > 1:
            return min(count, width)
