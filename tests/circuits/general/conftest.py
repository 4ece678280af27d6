import numpy as np
import pytest

from aqec_verify.circuits.opening import open_circuit
from aqec_verify.formats.stim.circuit import parse_circuit


def _channel(rng, dim, strength=0.25):
    """A complex channel near the identity that is neither unital nor Pauli."""
    rows = np.eye(2 * dim, dim) + strength * (rng.normal(size=(2 * dim, dim, 2)) @ [1, 1j])
    return np.linalg.qr(rows)[0].reshape(2, dim, dim)


def _random_circuit(seed, *, pauli=False, data=3, steps=12, records=4):
    """Data qubits and one ancilla, under every kind of operation. It has a logical qubit."""
    rng = np.random.default_rng(seed)
    tags = {} if pauli else {"one": _channel(rng, 2), "two": _channel(rng, 4)}

    def pick(*options):
        return options[rng.integers(len(options))]

    def line(measured):
        a, b, c = rng.permutation(data + 1)[:3]
        p, q, r = rng.choice(list("XYZ"), 3)
        chance = round(rng.uniform(0.02, 0.2), 3)
        kinds = [
            f"{pick('H', 'S', 'SQRT_X', 'C_XYZ', 'Y')} {a}",
            f"{pick('CX', 'CZ', 'ISWAP', 'XCY', 'SQRT_YY')} {a} {b}",
            f"CX {a} {b}",
            pick(f"{p}_ERROR({chance}) {a}", f"DEPOLARIZE2({chance}) {a} {b}", f"R{p} {data}"),
            f"E({chance}) {p}{a} {q}{b} {r}{c}\nELSE_CORRELATED_ERROR(0.1) {q}{a} {p}{c}",
        ]
        if not pauli:
            kinds += [
                f"I_ERROR[amplitude-damping]({chance}) {a} {b}",
                pick(f"I[R_{p}(theta={2 * chance})] {a}", f"{pick('S', 'S_DAG')}[T] {a}"),
                pick(f"I_ERROR[one] {a}", f"II_ERROR[two] {a} {b}"),
            ]
        if measured < records:
            feedback = pick("", f"\nC{q} rec[-1] {b}")
            kinds += [
                f"MPP({pick(0, chance)}) {pick('', '!')}{p}{a}*{q}{b}{pick('', f'*{r}{c}')}{feedback}",
                f"MR{p}({pick(0, chance)}) {pick('', '!')}{data}{feedback}",
                pick(
                    f"I_ERROR[loss]({chance}) {a}",
                    f"HERALDED_PAULI_CHANNEL_1(0.02, {chance}, 0, 0.05) {a}{feedback}",
                    f"MPAD({chance}) 1{feedback}",
                ),
            ]
        return pick(*kinds)

    while True:
        bases = rng.choice(list("XYZ"), data)
        lines = [f"R{basis} {qubit}" for qubit, basis in enumerate(bases)]
        for _ in range(steps):
            lines.append(line(sum(each.startswith(("M", "HER", "I_ERROR[loss")) for each in lines)))
        lines += [f"R {data}", "M " + " ".join(map(str, range(data)))]
        text = "\n".join(lines)
        opened = open_circuit(parse_circuit(text, tags={t: k for t, k in tags.items() if f"[{t}]" in text}))
        if opened.k and opened.has_noise and opened.is_pauli == pauli:
            return opened


@pytest.fixture(scope="session")
def random_circuit():
    return _random_circuit


@pytest.fixture(scope="session")
def opened():
    """Opens a circuit from its text."""
    return lambda text, **options: open_circuit(parse_circuit(text, **options))
