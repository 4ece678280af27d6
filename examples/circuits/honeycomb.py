"""Print a memory experiment of the honeycomb code on a torus (Hastings and Haah, arXiv:2107.02194).

    python honeycomb.py WIDTH HEIGHT PERIODS [ERROR_RATE]

The lattice is a brick wall. Its edges have three colours, which are measured in turn as XX, YY and ZZ.
The circuit declares no detectors and no observables: `aqec analyze` finds them.
"""

import sys


def honeycomb(width: int, height: int, periods: int, rate: float = 0) -> str:
    """Stim's text. At `rate`, each measurement reports wrongly, and depolarises its pair."""
    if width % 2 or height % 6:
        raise ValueError("the width must be even, and the height a multiple of 6")
    sites = [(x, y) for x in range(width) for y in range(height)]
    index = {site: number for number, site in enumerate(sites)}
    edges: list[list[tuple[int, int]]] = [[], [], []]
    for x, y in sites:
        edges[y % 3].append((index[x, y], index[x, (y + 1) % height]))
        if (x + y) % 2 == 0:
            edges[(y + 1) % 3].append((index[x, y], index[(x + 1) % width, y]))
    everyone = " ".join(map(str, index.values()))
    lines = [
        f"# The honeycomb code on a torus, from `python honeycomb.py {width} {height} {periods} {rate:g}`."
    ]
    lines += [f"QUBIT_COORDS({x}, {y}) {number}" for (x, y), number in index.items()]
    lines += [f"R {everyone}", f"REPEAT {periods} {{"]
    for gate, pairs in zip(("MXX", "MYY", "MZZ"), edges, strict=True):
        targets = " ".join(f"{first} {second}" for first, second in pairs)
        noisy = [f"    {gate}({rate}) {targets}", f"    DEPOLARIZE2({rate}) {targets}"]
        lines += [*(noisy if rate else [f"    {gate} {targets}"]), "    TICK"]
    return "\n".join([*lines, "}", f"M {everyone}"])


if __name__ == "__main__":
    width, height, periods, *rate = sys.argv[1:]
    print(honeycomb(int(width), int(height), int(periods), *map(float, rate)))
