"""A code and its twin, which has a unitary U before the encoder and U† after the decoder."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy as sp

from aqec_verify.analysis.fidelity import fidelity, probabilities
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import branches
from aqec_verify.model.rows import between, row_choi
from proofs_checks.cases.exact.matrices import square_norm
from proofs_checks.cases.steps.examples import examples, program_of
from proofs_checks.harness.evidence import Case
from proofs_checks.harness.judgement import Value


class Twins(NamedTuple):
    """`square_distance` is between the Choi matrices of the two encoders. U is the cyclic shift."""

    survival: Value
    fidelity: Value
    twin_fidelity: Value
    square_distance: Value


def float_twins(code: Code, noise: Noise) -> Case[Twins]:
    shift = np.roll(np.eye(code.logical_dim), 1, axis=0)
    twin = Code(between(code.encoder, shift), code.checks, between(code.steps[-1], after=shift.T))
    twins = Twins(
        survival=float(probabilities(branches(code, noise)).sum()),
        fidelity=fidelity(code, noise),
        twin_fidelity=fidelity(twin, noise),
        square_distance=float(np.linalg.norm(row_choi(twin.encoder) - row_choi(code.encoder)) ** 2),
    )
    return Case(twins, repr(code), pair=(code, noise))


def exact_twins() -> Iterator[Case[Twins]]:
    """The noiseless qubit, whose fidelity of 1 no code can exceed."""
    (name, pair), flip = next(examples()), sp.Matrix([[0, 1], [1, 0]])
    decoder = [[flip.H * each for each in kraus] for kraus in pair.decoder]
    twin = replace(pair, encoder=pair.encoder * flip, decoder=decoder)
    first, second = program_of(pair, 0, 0), program_of(twin, 0, 0)
    distance = square_norm((first.given - second.given).flat)
    twins = Twins(sp.S.One, first.value(first.given), second.value(second.given), distance)
    name = f"{name}, with the bit flip as U"
    yield Case(twins, name, True, pair.numeric(), lambda: float_twins(*pair.numeric()).data)
