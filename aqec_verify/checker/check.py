"""Checking a certificate: read it, prove what follows from it, compare that with its claims."""

import os
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from . import wording
from .document import load
from .proofs.balls import precision_of
from .proofs.ceiling import prove_ceiling
from .proofs.channels import photon_numbers
from .proofs.claims import failures
from .proofs.cloning import cloning_bound
from .proofs.code import Energy, Proof, prove
from .proofs.physical import Unphysical
from .reading.certificate import Statement, read_statement
from .verdict import Verdict, rounded


def check_certificate(
    source: str | os.PathLike[str] | dict[str, Any], *, progress: Callable[[str], None] | None = None
) -> Verdict:
    """Check a certificate in ball arithmetic, with no solver. Threads that call this take turns.

    Args:
        source: The path of the file, or its parsed JSON.
        progress: Called with a short status as each part of the proof starts.

    Returns:
        What the certificate proves, or which of its claims fail.

    Raises:
        MalformedCertificate: It is not a certificate, or is past the checker's limits.

    Examples:
        >>> import aqec_verify as av
        >>> document = av.certify(av.codes.bare(), av.noises.dephasing(n=1, gamma="1/5")).to_dict()
        >>> check_certificate(document)
        Verdict(valid, 0.899999999999 ≤ F ≤ 0.900000000001)
    """
    document = load(source)
    statement = read_statement(document)
    try:
        proof = proof_of(statement, progress or (lambda _: None))
    except Unphysical as error:
        return Verdict(
            code=wording.code(statement.steps),
            noise=wording.noise(document["noise"], statement.noise, None),
            failures=(wording.unphysical(error, len(statement.steps)),),
        )
    return judge(document["noise"], statement, proof)


def proof_of(statement: Statement, progress: Callable[[str], None]) -> Proof:
    """What follows from the dual points. Of the claimed numbers only the energy plays a part."""
    noise, steps, claims = statement
    names = wording.step_names(len(steps))
    with precision_of(noise.precision):
        progress("enclosing the fidelity")
        gain, chains = noise.gain(), noise.build()
        energy = None if claims.energy is None else Energy(claims.energy, photon_numbers(noise.modes))
        proof = prove(
            steps,
            chains,
            gain,
            claims.duals,
            energy,
            lambda r: progress(f"proving the bound on the {names[r]}"),
        )
        if claims.relaxation is None:
            return proof
        progress("proving the ceiling")
        if claims.relaxation.level == 0:
            copies, excess = noise.extension()
            bound = cloning_bound(claims.relaxation.logical_dim, min(copies, claims.relaxation.copies))
            return proof._replace(ceiling=gain * min(excess * bound, Fraction(1)), copies=copies)
        bound = prove_ceiling(claims.relaxation, noise.inputs, noise.heralds, chains)
        return proof._replace(ceiling=min(bound, gain))


def judge(entry: dict[str, Any], statement: Statement, proof: Proof) -> Verdict:
    """The verdict on a statement whose noise the file gives as `entry`. Every number is rounded outward."""
    noise, steps, claims = statement
    code, about = wording.code(steps), wording.noise(entry, noise, proof.gain)
    if failed := list(failures(claims, proof, steps)):
        return Verdict(
            code=code, noise=about, failures=tuple(wording.failure(f, claims, proof) for f in failed)
        )

    def at_most(bound: Fraction | None, less: Fraction = Fraction(0)) -> float | None:
        return None if bound is None else rounded(bound - less, up=True)

    shape = claims.relaxation
    return Verdict(
        code=code,
        noise=about,
        lower=rounded(claims.lower, up=False),
        upper=at_most(claims.upper),
        steps=tuple(wording.step_names(len(steps))),
        gaps=tuple(at_most(bound, claims.lower) for bound in claims.bounds),
        ceiling=at_most(claims.ceiling),
        covers=None if shape is None else wording.covered(shape, len(steps) - 2, noise.symmetry, noise.modes),
        ceiling_from=None if shape is None else wording.source(shape),
        global_gap=at_most(claims.ceiling, claims.lower),
        energy=at_most(claims.energy),
        symmetry=noise.symmetry,
        _truncated=bool(noise.modes),
    )
