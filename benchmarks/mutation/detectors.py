"""What may notice a fault: the verdicts of `verify-theorem all`, and those of `aqec check`."""

import copy
import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import aqec_verify as av
from proofs_checks.harness.evidence import Property
from proofs_checks.harness.runner import claim_names, load_claim
from proofs_checks.harness.settings import Settings
from proofs_checks.harness.verdicts import finding_of

_STORED = Path(__file__).resolve().parents[2] / "tests" / "checker" / "data"
_FORGERY = Decimal("1e-8")


class Detector(NamedTuple):
    """A piece of work. `verdict` takes the outcomes of all the pieces that have the same `subject`.

    The pieces of one `group` share cached results, so a line that one of them reaches may matter to all.
    """

    subject: str
    run: Callable[[], Any]
    verdict: Callable[[list[Any]], Any] = list
    group: str | None = None


def detectors(examples: int | None) -> Iterator[Detector]:
    settings = Settings(examples=examples)
    for name in claim_names():
        for number, statement in enumerate(load_claim(name).statements, 1):
            subject, evidence = f"verify-theorem {name} ({number})", statement.evidence
            if isinstance(evidence, Property):
                for part in evidence.parts(settings):
                    group = "listed cases" if part is None else None
                    yield Detector(
                        subject, partial(evidence.judge, settings, part), _verdict_of_trials, group
                    )
            else:
                yield Detector(
                    subject, partial(evidence.find, settings), lambda found: found[0].verdict, name
                )
    for path in sorted(_STORED.glob("*.json")):
        document = json.loads(path.read_text(encoding="utf-8"))
        yield Detector(f"aqec check {path.name}", partial(accepted, [document, *_overstated(document)]))
    for name, documents in certificates(Fraction(1, 7)):
        yield Detector(f"aqec check {name}", partial(accepted, documents))


def _verdict_of_trials(parts: list[Any]) -> str:
    return finding_of([trial for part in parts for trial in part], given=False).verdict


def accepted(documents: list[dict[str, Any]]) -> list[bool]:
    return [av.check_certificate(each).valid for each in documents]


def certificates(gamma: Fraction) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    """For each named noise a true certificate and forgeries of it, all made before any fault is planted.

    A bound with its dual point, taken from slightly stronger noise, passes only a checker that is unsound.
    """
    problems = zip(named_problems(str(gamma)), named_problems(str(gamma * Fraction(101, 100))), strict=True)
    for (name, code, noise), (_, _, stronger) in problems:
        code = code.with_decoder(av.petz(code, noise))
        true, other = (av.certify(code, each).to_dict() for each in (noise, stronger))
        grafts = [copy.deepcopy(true) for _ in true["claims"]["steps"]]
        for index, graft in enumerate(grafts):
            graft["claims"]["steps"][index] = other["claims"]["steps"][index]
        yield name, [true, *_overstated(true), *grafts]
    qubit, idle = av.from_codewords("|0> + i|1>", "|0> - i|1>"), av.idle(2)
    for name, code, build, level in [
        ("complex ceiling", qubit.with_check(idle), partial(av.noises.shared_bath, n=1, checks=1), 1),
        ("second ceiling", qubit, partial(av.noises.local_damping, n=1), 2),
        ("cloning", qubit, lambda gamma: av.noises.local_damping(n=1, gamma=1 - gamma), 0),
    ]:
        noises = build(gamma=gamma), build(gamma=gamma * Fraction(101, 100))
        true, other = (av.certify(code, n, ceiling=av.ceiling(n, level=level)).to_dict() for n in noises)
        graft = copy.deepcopy(true)
        graft["claims"]["ceiling"] = other["claims"]["ceiling"]
        yield name, [true, *_overstated(true), graft]


def named_problems(gamma: str) -> Iterator[tuple[str, av.Code, av.Noise]]:
    """A small complex code under each named noise, with a check where the dimensions allow one."""
    code = av.from_codewords("|00> + 0.5i|11>", "|01> - (1+i)|10>")
    checked = code.with_check(av.measure("ZZ"))
    for name in ("local-damping", "weight-damping", "depolarizing", "dephasing"):
        yield name, checked, av.noises.by_name(name, n=2, k=1, gamma=gamma, checks=1)
    yield "shared-bath", checked, av.noises.shared_bath(n=2, gamma=gamma, checks=1)
    yield "erasure", code, av.noises.erasure(n=2, gamma=gamma)
    yield "pauli", code, av.noises.pauli(errors={"II": "1/2", "XY": gamma, "ZI": "1/4"}, lossy=True)
    relaxing = av.noises.thermal_relaxation(n=2, t1=3, t2=2, time=gamma, excited="1/10", checks=1)
    yield "thermal-relaxation", checked, relaxing
    ladder = av.from_codewords("|0> + 0.5i|3>", "|1> + |2>", levels=4)
    yield (
        "oscillator-loss",
        ladder,
        av.noises.oscillator_loss(levels=4, gamma=gamma, dephasing="1/9", thermal="1/5"),
    )
    yield "photons", ladder, av.noises.oscillator_loss(n=2, photons=3, gamma=gamma, dephasing="1/9")
    for name in ("local-damping", "depolarizing", "erasure"):
        yield f"symmetric {name}", ladder, av.noises.by_name(name, n=3, gamma=gamma, symmetry="permutation")


def _overstated(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The certificate with one claim after another made a little stronger."""
    claims = document["claims"]
    places = [("fidelity", "lower"), ("fidelity", "upper")]
    places += [
        ("steps", index, "bound")
        for index, step in enumerate(claims.get("steps", ()))
        if step and step.get("bound")
    ]
    places += [place for place in [("ceiling", "bound"), ("energy",)] if claims.get(place[0])]
    for *path, key in places:
        forged = copy.deepcopy(document)
        table = forged["claims"]
        for each in path:
            table = table[each]
        shift = _FORGERY if key == "lower" else -_FORGERY
        table[key] = str(Decimal(table[key]) + shift)
        yield forged
