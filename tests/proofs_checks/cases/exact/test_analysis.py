"""The exact method, against closed forms and against the floating-point library."""

import numpy as np
import pytest
import sympy as sp

import aqec_verify as av
from aqec_verify.model.comb import to_comb
from proofs_checks.cases.exact import analysis, examples
from proofs_checks.cases.recovery.subjects import Exact, Numeric
from proofs_checks.harness.numbers import GAMMA as g
from proofs_checks.harness.numbers import sign


def test_closed_forms_for_one_qubit():
    damped, dephased = (Exact(each.pair, False) for each in (examples.damped(), examples.dephased()))
    assert sign(damped.best_fidelity - (1 + sp.sqrt(1 - g)) ** 2 / 4) == 0
    assert sign(dephased.best_fidelity - (1 - g / 2)) == 0
    assert sign(dephased.fidelity(dephased.petz) - (1 - g / 2) ** 2 - (g / 2) ** 2) == 0


def test_forgetting_the_syndrome_leaves_five_eighths():
    assert Exact(examples.forgetful().pair, False).best_fidelity == sp.Rational(5, 8)


@pytest.mark.parametrize("decoder", [sp.diag(1, -1), sp.diag(1, sp.I), 2 * sp.eye(2)])
def test_a_decoder_that_is_not_the_best_is_not_accepted(decoder):
    with pytest.raises(av.SolverError, match="could not be shown"):
        analysis.best_fidelity(examples.damped().pair.branches()[0], [decoder])


@pytest.mark.parametrize("example", examples.examples(), ids=lambda example: example.name[:40])
def test_both_methods_agree(example):
    pair = example.pair.at(sp.Rational(1, 5))
    exact, numeric = Exact(pair, example.correctable), Numeric(*pair.numeric())

    def values(subject):
        fidelities = subject.petz_fidelity, subject.uhlmann_fidelity, subject.best_fidelity
        return [
            subject.survival,
            subject.residual,
            subject.petz_formula,
            *fidelities,
            *np.ravel(subject.outcomes),
        ]

    assert list(map(float, values(exact))) == pytest.approx(values(numeric), abs=1e-9)


def test_combs_agree():
    pair = examples.heralded().pair.at(sp.Rational(1, 5))
    assert pair.comb().astype(complex) == pytest.approx(to_comb(pair.numeric()[1]))
