"""The analysis of a code under noise, by dense matrices."""

from aqec_verify.analysis.entropy import entropies_of
from aqec_verify.analysis.fidelity import decoded_fidelity, survival_of
from aqec_verify.analysis.knill_laflamme import knill_laflamme_of
from aqec_verify.analysis.recovery import petz_fidelity_of
from aqec_verify.errors import LimitError
from aqec_verify.model import Code, Noise
from aqec_verify.model.branches import branches
from aqec_verify.questions.results import Analysis, Fidelities
from aqec_verify.questions.worst_case import worst_case
from aqec_verify.solvers.decoder import best_fidelity_of


def analyze_code(code: Code, noise: Noise, *, optimal: bool, tolerance: float, worst: bool) -> Analysis:
    """Every quantity from one contraction of the code with its noise."""
    memory = branches(code, noise)
    test = knill_laflamme_of(memory, tolerance)
    try:
        best, gap = best_fidelity_of(memory) if optimal else (None, None)
    except LimitError as error:
        raise LimitError(f"{error}; --no-optimal leaves out the best decoder") from error
    return Analysis(
        subject=f"{code}\n{noise}",
        survival=survival_of(memory),
        fidelity=Fidelities(
            given=None if code.decoder is None else decoded_fidelity(memory, code.decoder),
            petz=petz_fidelity_of(memory),
            optimal=best,
            optimal_gap=gap,
        ),
        knill_laflamme=test,
        entropy=entropies_of(memory),
        worst_case=worst_case(code, noise) if worst else None,
        truncation=code.truncation,
        flags=len(noise.flag_dims[-1]),
    )
