"""A check in words: what it measures, and what it does on each outcome."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from aqec_verify.model import Array, Code, Noise
from aqec_verify.model.branches import forward
from aqec_verify.model.linalg import dagger
from aqec_verify.model.pauli import LETTERS, MATRICES, Pauli
from aqec_verify.model.rows import row_dims
from aqec_verify.model.step import counted
from aqec_verify.questions.explanation.basis import Basis, input_basis, output_basis
from aqec_verify.questions.explanation.kets import sketch

_CLOSE = 1e-6  # a relative weight that is too small to mention
_RARE = 0.005
_MAX_CASES, _MAX_OUTCOMES, _MAX_STATES, _MAX_PIECES, _MAX_PAULI_QUBITS = 4, 8, 3, 3, 8


def arriving(code: Code, noise: Noise, index: int) -> dict[int, Array]:
    """Operators (error, system, logical) that reach each row of step `index`, in order of weight."""
    parts = defaultdict(list)
    for chain in noise.chains:
        for row, (operators, _) in forward(code, chain, index).items():
            split = operators.reshape(len(operators), row_dims(code.steps[index])[row], -1, code.logical_dim)
            parts[row].append(split.swapaxes(1, 2).reshape(-1, split.shape[1], code.logical_dim))
    return {row: principal(np.concatenate(each)) for row, each in sorted(parts.items())}


def principal(operators: Array) -> Array:
    """The same map from orthogonal Kraus operators, the heaviest first."""
    _, values, right = np.linalg.svd(operators.reshape(len(operators), -1), full_matrices=False)
    return (values[:, None] * right)[values >= 1e-7 * values[0]].reshape(-1, *operators.shape[1:])


def leaving(kraus: Array, errors: Array) -> Array:
    """The principal operators after the Kraus operators (k, out, in) of one outcome."""
    return principal((kraus[:, None] @ errors).reshape(-1, kraus.shape[1], errors.shape[2]))


def chance(operators: Array) -> float:
    return float(np.vdot(operators, operators).real / operators.shape[-1])


def described_check(code: Code, noise: Noise, index: int) -> str:
    """Check number `index`, from 1, on the states that reach it."""
    step, cases = code.steps[index], arriving(code, noise, index)
    after = input_basis(noise, index)
    likely = sorted(sorted(cases, key=lambda row: -chance(cases[row]))[:_MAX_CASES])
    lines = []
    for row in likely:
        state, flag = divmod(row, step.flags)
        told = [f"memory state {state}"] if step.memory_in > 1 else []
        if step.flags > 1:
            told.append(f"{'sector' if noise.symmetry else 'flag'} {flag}")
        body = list(
            _instrument(step.instrument(row), cases[row], output_basis(noise, index - 1, flag), after)
        )
        if told:
            lines.append(f"In {' and '.join(told)} (probability {chance(cases[row]):.3g}):")
        lines += [f"  {line}" for line in body] if told else body
    if len(cases) > len(likely):
        rest = sum(chance(each) for row, each in cases.items() if row not in likely)
        lines.append(
            f"Left out: {counted(len(cases) - len(likely), 'rarer case')}, with probability {rest:.2g}."
        )
    return "\n".join(lines)


def _instrument(kraus: Array, errors: Array, before: Basis, after: Basis) -> Iterator[str]:
    effects = np.einsum("mkoi,mkoj->mij", kraus.conj(), kraus, optimize=True)
    chances = (
        np.einsum("mij,ejl,eil->m", effects, errors, errors.conj(), optimize=True).real / errors.shape[2]
    )
    measured = _measured_paulis(effects) if before.is_qubits and len(kraus) > 1 else []
    if len(kraus) == 1:
        yield "It records nothing."
        yield from _action(kraus[0], errors, effects[0], before, after)
        return
    if measured:
        yield f"It measures {', '.join(map(str, measured))}."
    else:
        yield f"It has {len(kraus)} outcomes, and is no measurement of Pauli strings."
    likely = sorted(each for each in np.argsort(-chances)[:_MAX_OUTCOMES] if chances[each] > _CLOSE)
    for outcome in likely:
        if measured:
            signs = (round(np.trace(each.apply(effects[outcome])).real) > 0 for each in measured)
            reading = ", ".join("+1" if sign else "−1" for sign in signs)
            yield f"Outcome {outcome} (probability {chances[outcome]:.3g}) is the reading {reading}."
        else:
            trigger = _trigger(effects[outcome], errors, before)
            yield f"Outcome {outcome} (probability {chances[outcome]:.3g}) {trigger}."
        yield from (f"  {line}" for line in _action(kraus[outcome], errors, effects[outcome], before, after))
    rest = chances.sum() - chances[likely].sum()
    if rest > _CLOSE:
        yield f"The other outcomes have probability {rest:.2g} together."


def _trigger(effect: Array, errors: Array, basis: Basis) -> str:
    """The states that the outcome responds to, among those that occur."""
    density = np.einsum("eil,ejl->ij", errors, errors.conj())
    weights, states = np.linalg.eigh(density)
    support = states[:, weights > _CLOSE * weights.sum()]
    rates, vectors = np.linalg.eigh(dagger(support) @ effect @ support)
    if rates[-1] - rates[0] < _RARE:
        return "occurs whatever the state is"
    if np.abs(effect - np.diag(np.diag(effect))).max() < _RARE:
        rates, vectors = np.diag(effect).real, np.eye(len(effect))
    else:
        vectors = support @ vectors
    shares = rates * np.einsum("ik,ij,jk->k", vectors.conj(), density, vectors).real
    order = [each for each in np.argsort(-shares, kind="stable") if shares[each] > _RARE * shares.sum()]
    named = [f"{sketch(vectors[:, each], basis)} (rate {rates[each]:.2g})" for each in order[:_MAX_STATES]]
    if len(order) > _MAX_STATES:
        named.append(f"and {counted(len(order) - _MAX_STATES, 'rarer state')}")
    return "is set off by " + "; ".join(named)


def _action(kraus: Array, errors: Array, effect: Array, before: Basis, after: Basis) -> Iterator[str]:
    pieces = leaving(kraus, errors)
    total = chance(pieces)
    if before == after:
        # The gentlest instrument with this effect applies its root. Is the check that, then a Pauli string?
        values, vectors = np.linalg.eigh(effect)
        gentle = (vectors * np.sqrt(np.maximum(values, 0))) @ dagger(vectors) @ errors
        overlaps = np.einsum("koi,eil,ejl->koj", kraus, errors, gentle.conj(), optimize=True)
        overlaps /= total * errors.shape[2]
        if (np.abs(np.trace(overlaps, axis1=1, axis2=2)) ** 2).sum() > 1 - _CLOSE:
            yield "It leaves the state as it finds it."
            return
        if before.is_qubits and len(before.sites) <= _MAX_PAULI_QUBITS:
            matches = sum(np.abs(_pauli_traces(each)) ** 2 for each in overlaps)
            fitting = _strings(np.asarray(matches) > 1 - _CLOSE)
            if fitting:
                yield f"It applies {fitting[0]}."
                return
    shown = [each for each in pieces[:_MAX_PIECES] if chance(each) > _RARE * total]
    yield "Noise and check together have then done this, up to a factor on each state:"
    for piece in shown:
        norms = np.linalg.norm(piece, axis=0)
        images = [
            sketch(column, after) if norm**2 > _RARE * norms.max() ** 2 else "nothing"
            for column, norm in zip(piece.T, norms, strict=True)
        ]
        yield f"  {chance(piece) / total:4.0%} of the time  |0_L> → {images[0]}"
        yield from (f"{'':20}|{at}_L> → {image}" for at, image in enumerate(images) if at)
    rest = 1 - sum(map(chance, shown)) / total
    if rest > _RARE:
        yield f"  {rest:4.0%} of the time  other states"


def _measured_paulis(effects: Array) -> list[Pauli]:
    """Independent Pauli strings whose signs the outcomes are, the lightest first, if there are such."""
    occurring = [effect for effect in effects if np.trace(effect).real > _CLOSE]
    if len(effects[0]) > 2**_MAX_PAULI_QUBITS:
        return []
    certain = np.all(
        [np.abs(_pauli_traces(each / np.trace(each))) > 1 - _CLOSE for each in occurring], axis=0
    )
    if certain.sum() != len(occurring) or np.abs(effects @ effects - effects).max() > _CLOSE:
        return []
    generators, group = [], {0}
    for pauli in _strings(certain):
        # With I, X, Y, Z as 0 to 3, a product of strings is the exclusive or of their digits.
        word = int("".join(str(LETTERS.index(letter)) for letter in pauli.letters), 4)
        if word not in group:
            generators.append(pauli)
            group |= {word ^ each for each in group}
    return generators


def _pauli_traces(matrix: Array) -> Array:
    """Tr(P · matrix) for every Pauli string, with an axis for each qubit."""
    count = len(matrix).bit_length() - 1
    tensor = matrix.reshape((2,) * 2 * count)
    for done in range(count):
        tensor = np.tensordot(tensor, MATRICES, ((0, count - done), (2, 1)))
    return tensor


def _strings(chosen: Array) -> list[Pauli]:
    """The Pauli strings at the true entries, the lightest and leftmost first."""
    words = sorted(
        np.argwhere(chosen).tolist(), key=lambda word: (np.count_nonzero(word), [not x for x in word])
    )
    return [Pauli("".join(LETTERS[each] for each in word)) for word in words]
