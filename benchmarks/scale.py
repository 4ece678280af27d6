"""Wall time and memory of whole commands on large problems, and of the search on known records.

    python benchmarks/scale.py [analysis] [five] [seven]
    python benchmarks/scale.py RECORDS.csv

A records file has the columns noise, n, k, checks, outcomes, gamma and fidelity. A row is met when
1 − F ≤ 1.01 (1 − record) + 2e-5 and its certificate checks. Memory is that of the largest process.
"""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

TWELVE = """
[code]
stabilizers = ["XXXXXXXXIIII", "IIIIXXXXXXXX", {pairs}]
[noise]
model = "weight-damping"
k = 1
gamma = "1/10"
""".format(pairs=", ".join(f'"Z{i}*Z{i + 1}"' for i in range(11) if i % 4 != 3))


def aqec(*arguments: object) -> tuple[dict[str, Any], str]:
    """The command's JSON, and its cost in words."""
    began = time.monotonic()
    command = [Path(sys.executable).with_name("aqec"), *map(str, arguments), "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = json.loads(process.stdout.read())
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.monotonic() - began
    assert "error" not in output, output
    return (
        output,
        f"{seconds:.1f} s ({usage.ru_utime + usage.ru_stime:.1f} s of CPU), {usage.ru_maxrss / 1e6:.2f} GB",
    )


def optimized(*flags: object, out: Path | str = "code.json") -> tuple[float, str]:
    _, cost = aqec("optimize", *flags, "--out", out)
    verdict, checking = aqec("check", out)
    assert verdict["valid"], verdict
    lower, upper = verdict["fidelity"]["lower"], verdict["fidelity"]["upper"]
    gaps = " ".join("none" if step["gap"] is None else f"{step['gap']:.0e}" for step in verdict["steps"])
    return lower, f"F = {lower:.8f} in {cost}; width {upper - lower:.0e}, gaps {gaps}, checked in {checking}"


def analysis() -> None:
    for code in ("steane", "shor"):
        found, cost = aqec("analyze", "--code", code, "--noise", "local-damping", "--gamma", "1/10")
        print(f"best decoder of {code}: {found['fidelity']['optimal']:.10f} in {cost}")
    Path("twelve.toml").write_text(TWELVE)
    found, cost = aqec("analyze", "twelve.toml", "--no-optimal")
    print(f"12 qubits, Knill-Laflamme and Petz: {found['fidelity']['petz']:.10f} in {cost}")


def five() -> None:
    for checks in (0, 1):
        flags = ("--noise", "local-damping", "--n", 5, "--gamma", "1/6", "--checks", checks)
        print(f"5 qubits, {checks} checks: {optimized(*flags)[1]}", flush=True)


def seven() -> None:
    flags = ("--noise", "local-damping", "--n", 7, "--gamma", "1/6", "--checks", 0)
    print(f"7 qubits, static: {optimized(*flags)[1]}")


def records(rows: list[dict[str, str]]) -> None:
    met = 0
    for row in rows:
        record = float(row.pop("fidelity"))
        lower, summary = optimized(*(f"--{key}={value}" for key, value in row.items()))
        is_met = 1 - lower <= 1.01 * (1 - record) + 2e-5
        met += is_met
        print(*row.values(), f"record {record:.7f}", "met:" if is_met else "MISSED:", summary, flush=True)
    print(f"{met} of {len(rows)} records met")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (analysis, five, seven)}
    tables = {name: Path(name).read_text() for name in sys.argv[1:] if name not in parts}
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[1:] or parts:
            if name in parts:
                parts[name]()
            else:
                records(list(csv.DictReader(tables[name].splitlines())))
