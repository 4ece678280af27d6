"""`aqec export`."""

import io
from pathlib import Path
from typing import Annotated, Any

import typer

from aqec_verify.cli.console import JsonFlag, print_json, say
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import require_writable, write_atomically


def export(
    certificate: Annotated[Path, typer.Argument(metavar="CERT.json", help="The certificate.")],
    out: Annotated[Path, typer.Argument(metavar="OUT.npz", help="Where to write the arrays.")],
    json: JsonFlag = False,
) -> None:
    """Write a certificate's code as NumPy arrays: its steps, and its codewords if it has such."""
    import numpy as np

    from aqec_verify.certificate.read import code_of
    from aqec_verify.model.code import step_name

    if out.suffix.lower() != ".npz":
        raise InputError(f"the arrays are saved in NumPy's format, so the name must end in .npz: {out}")
    require_writable(out)
    code = code_of(certificate)
    arrays: dict[str, Any] = {}
    notes = {}
    for index, step in enumerate(code.steps):
        key, name = f"step_{index}", step_name(index, len(code.checks))
        arrays[key] = step.to_array()
        notes[key] = f"{name:<9} {arrays[key].shape}"
        if step.flags > 1:
            notes[key] += f", whose first axis is memory state * {step.flags} + flag"
            arrays[f"flag_dims_{index}"] = np.array(step.flag_dims)
            notes[f"flag_dims_{index}"] = f"the dimension that the {name} takes under each flag"
    if (codewords := code.codewords) is not None:
        arrays["codewords"] = codewords
        notes["codewords"] = f"{codewords.shape}, with axes (basis state, logical)"
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    write_atomically(out, archive.getvalue())
    if json:
        print_json({"file": str(out), "arrays": {key: each.shape for key, each in arrays.items()}})
        return
    say(f"Wrote {out}. A step has the axes (memory in, memory out, Kraus, out, in):")
    for key, text in notes.items():
        say(f"  {key}  {text}")
    if codewords is None:
        say("There are no codewords: the encoder is not an isometry.")
