"""`aqec export`."""

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aqec_verify.cli.console import JsonFlag, print_json, say
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import require_writable, write_atomically

if TYPE_CHECKING:
    from aqec_verify.model import Code

_Written = tuple[dict[str, Any], list[str]]
"""What was written, as JSON and as lines of text."""


def export(
    certificate: Annotated[Path, typer.Argument(metavar="CERT.json", help="The certificate.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.npz|OUT.qasm", help="Where to write the code.")],
    json: JsonFlag = False,
) -> None:
    """Write a certificate's code as NumPy arrays, with its codewords, or as an OpenQASM 3 circuit."""
    from aqec_verify.certificate.read import code_of

    write = {".npz": _write_arrays, ".qasm": _write_circuit}.get(out.suffix.lower())
    if write is None:
        raise InputError(f"the name must end in .npz, for NumPy arrays, or in .qasm, for a circuit: {out}")
    require_writable(out)
    facts, lines = write(code_of(certificate), out)
    if json:
        print_json({"file": str(out), **facts})
    else:
        say("\n".join(lines))


def _write_arrays(code: "Code", out: Path) -> _Written:
    import numpy as np

    from aqec_verify.model.code import step_name

    arrays: dict[str, Any] = {}
    lines = [f"Wrote {out}. A step has the axes (memory in, memory out, Kraus, out, in):"]
    for index, step in enumerate(code.steps):
        key, name = f"step_{index}", step_name(index, len(code.checks))
        arrays[key] = step.to_array()
        lines.append(f"  {key}  {name:<9} {arrays[key].shape}")
        if step.flags > 1:
            arrays[f"flag_dims_{index}"] = np.array(step.flag_dims)
            lines[-1] += f", whose first axis is memory state * {step.flags} + flag"
            lines.append(f"  flag_dims_{index}  the dimension that the {name} takes under each flag")
    if (codewords := code.codewords) is None:
        lines.append("There are no codewords: the encoder is not an isometry.")
    else:
        arrays["codewords"] = codewords
        lines.append(f"  codewords  {codewords.shape}, with axes (basis state, logical)")
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    write_atomically(out, archive.getvalue())
    return {"arrays": {key: each.shape for key, each in arrays.items()}}, lines


def _write_circuit(code: "Code", out: Path) -> _Written:
    from aqec_verify.formats.qasm_circuit import program_of
    from aqec_verify.model.code import step_name
    from aqec_verify.model.step import counted

    text, qubits, ancillas, gates = program_of(code)
    write_atomically(out, text)
    each = ", ".join(f"{step_name(index, len(code.checks))} {count}" for index, count in enumerate(gates))
    markers = ", ".join(f"noise_{index}" for index in range(len(code.checks) + 1))
    return {"qubits": qubits, "ancillas": ancillas, "two_qubit_gates": sum(gates)}, [
        f"Wrote {out}: {counted(qubits, 'qubit')}, {counted(ancillas, 'ancilla')}, and at most "
        f"{counted(sum(gates), 'two-qubit gate')} in a run ({each}).",
        f"The noise acts at {markers}.",
    ]
