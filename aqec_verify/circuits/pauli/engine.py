"""Choosing a method by its cost: the whole table, the pruned table, the trellis, or a real decoder."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np

from aqec_verify.circuits.estimates import Effort, Estimate, Findings
from aqec_verify.circuits.faults import Faults
from aqec_verify.circuits.intervals import complement, exact, within
from aqec_verify.circuits.pauli import ordering, trellis
from aqec_verify.circuits.pauli.beam import beam
from aqec_verify.circuits.pauli.losses import BOUND, ENTROPY, OPTIMAL, PETZ
from aqec_verify.circuits.pauli.matching import matching as matcher
from aqec_verify.circuits.pauli.sampled import Decoder, decoder_loss, decoder_sampler, posterior_losses
from aqec_verify.circuits.pauli.shots import Sampler
from aqec_verify.circuits.pauli.sites import Ints, Sites, merged, reduced, relevant, separated
from aqec_verify.circuits.pauli.summed import pruned_table, whole_table
from aqec_verify.circuits.sampling import Run, running

METHODS = ("table", "pruning", "trellis", "decoders")
_FEWEST_RECORDS = 1500  # with fewer, the trellis's interval says less than a decoder's
_GOOD, _POOR = 0.01, 0.25  # relative half-widths of the infidelity
_DECODER_PRECISION = 0.02
_CHEAP = 5e-5  # seconds for a record, up to which the output stabilisers are summed whatever it saves not to


def pauli_fidelities(
    faults: Faults, effort: Effort, *, matching: bool = False, methods: Collection[str] = METHODS
) -> Findings:
    """What the best decoder and the Petz map reach, and what the environment learns.

    Args:
        faults: The fault model.
        effort: The shots, time, seed and workers.
        matching: Also find what matching reaches.
        methods: Those to choose from. Fewer give a second opinion.

    Returns:
        Those of "optimal", "petz", "entropy" (H(L|s) in bits), "deficit" and "fidelity_bound" that could be
        had, and the fidelity of each real decoder that was run, as "matching" or "decoder:NAME".
    """
    with running(effort) as run:
        found = _Found(run)
        with run.stoppable():
            effort.progress("merging the faults")
            given = merged(faults)
            with run.share(0.85 if matching else 1):
                found.best_decoder(relevant(separated(given, faults.outputs)), methods)
                # As many shots of a decoder would say no more than those of the posterior did.
                if "decoders" in methods and not found.reached(_POOR if effort.shots is None else math.inf):
                    found.real_decoders(given, faults.heralds)
            if matching and not run.interrupted:
                found.matchings(given, faults.heralds)
        if run.out_of_time and effort.shots is not None:
            found.notes.append("The time ran out before all the shots were taken.")
        return Findings(found.estimates, (*found.notes, *run.notes), found.shots, run.interrupted)


@dataclass
class _Found:
    """The results so far, which stand if the work is cut short."""

    run: Run
    estimates: dict[str, Estimate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    shots: int = 0

    def reached(self, precision: float) -> bool:
        best = self.estimates.get("optimal")
        return best is not None and (precision == math.inf or within(complement(best), precision))

    def keep(self, losses: Sequence[Estimate], *, by_record: bool = True) -> None:
        """Take the losses if they are sharper. The bound needs them by record, not by whole syndrome."""
        old = self.estimates.get("optimal")
        if losses and (old is None or losses[OPTIMAL].upper - losses[OPTIMAL].lower < old.upper - old.lower):
            self.estimates["optimal"] = complement(losses[OPTIMAL])
            self.estimates["petz"] = complement(losses[PETZ])
            self.estimates["entropy"] = losses[ENTROPY]
            if by_record:
                self.estimates["fidelity_bound"] = complement(losses[BOUND])

    def best_decoder(self, sites: Sites, methods: Collection[str]) -> None:
        run, basis = self.run, reduced(sites)
        if basis.logicals == 0:  # the syndrome always gives L
            self.keep([exact(0)] * 4)
            self.estimates["deficit"] = exact(0)
            return
        if "table" in methods and (summed := whole_table(basis, run)):
            self.keep(summed[0])
            self.estimates["deficit"] = summed[1]
            return
        if "pruning" in methods and run.effort.shots is None:
            with run.share(0.4):
                bounds = pruned_table(basis, run)
            # The midpoint of wide bounds is no estimate.
            if bounds and (run.interrupted or within(bounds[OPTIMAL], _POOR)):
                self.keep(bounds)
        if "trellis" in methods and not self.reached(_GOOD) and not run.interrupted:
            with run.share(0.9):
                self._sample(sites, basis)

    def _sample(self, sites: Sites, basis: Sites) -> None:
        run = self.run
        run.effort.progress("planning the trellis")
        work = run.work if run.effort.seconds is None else max(2 * run.effort.seconds, 5)
        chosen, by_record = ordering.narrowest(ordering.closed(sites), run.late), False
        cost, limit = trellis.least_cost(chosen), work / _FEWEST_RECORDS
        # With the output stabilisers left open, one pass sums over them and gives δ_m.
        allowed = min(max(2 * cost, _CHEAP), limit / 2)
        ending = trellis.ENTRY_SECONDS * ordering.ending_entries(basis.outputs, basis.logicals)
        if max(cost, ending) <= allowed:
            opened = ordering.narrowest(sites, run.late)
            if trellis.least_cost(opened) <= allowed:
                chosen, by_record = opened, True
        if cost > limit or (plan := trellis.plan(chosen)).cost > limit:
            self.notes.append(
                f"The exact posterior is too costly: {ordering.widths(chosen).max(initial=0)} detectors and "
                f"{chosen.logicals} logical bits are open at once."
            )
            return
        means = posterior_losses(chosen, plan, run)
        self.keep(means.estimates, by_record=by_record)
        self.shots += means.shots

    def real_decoders(self, sites: Sites, heralds: Ints) -> None:
        """Matching, which is fast, and the beam search, which is better, if it has the shots to show it."""
        run, loss = self.run, 1.0
        if run.interrupted or (self.estimates and run.late()):
            return
        with run.share(0.5 if "optimal" in self.estimates else 0.8):
            if decoder := matcher(sites, heralds, correlated=True):
                with run.share(0.5):
                    loss = self._try(sites, decoder)
            if run.interrupted or (decoder and run.late()):
                return
            typical = Sampler.of(sites, sites.detectors, min(len(sites), 2))(run.rng("typical"), 8)
            search = beam(sites, np.unpackbits(typical, axis=1, count=sites.detectors, bitorder="little"))
            with run.share(0.6 if decoder and run.effort.seconds is None else 1):
                shots = (
                    run.effort.shots or (run.work if run.effort.seconds is None else run.left()) / search.cost
                )
                # Even with no failures, its bound would be about nine shots' worth.
                promising = 30 * decoder_sampler(sites, search.cost, run).chance < loss * shots
                quick = run.effort.shots is None or shots * search.cost < run.work
                if not decoder or (promising and quick):
                    loss = min(loss, self._try(sites, search))
        if loss > 1 - 0.5**sites.logicals and not run.interrupted:
            self.estimates["decoder:a random guess"] = exact(0.5**sites.logicals)
            self.notes.append(
                "No decoder was shown to beat a random guess. "
                f"A shot has {sites.probabilities.sum():.3g} faults on average."
            )

    def matchings(self, sites: Sites, heralds: Ints) -> None:
        self.run.work /= 8
        for correlated, share in ((False, 0.5), (True, 1)):
            decoder = (
                matcher(sites, heralds, correlated=correlated) if len(sites) and sites.logicals else None
            )
            if decoder and _key(decoder) not in self.estimates:
                with self.run.share(share):
                    self._try(sites, decoder)
        if "matching" not in self.estimates and not self.run.interrupted and len(sites):
            self.notes.append("Matching does not apply: the faults do not split into pairs of detectors.")

    def _try(self, sites: Sites, decoder: Decoder) -> float:
        """Count a decoder's failures, and give the upper end of their rate."""
        means = decoder_loss(sites, decoder, self.run, _DECODER_PRECISION)
        if not means.estimates:
            return 1.0
        self.estimates[_key(decoder)] = complement(means.estimates[0])
        self.shots = self.shots or means.shots
        return means.estimates[0].upper


def _key(decoder: Decoder) -> str:
    return "matching" if decoder.name == "matching" else f"decoder:{decoder.name}"
