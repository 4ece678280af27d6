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
    """Write a certificate's code as NumPy arrays with axes (memory in, memory out, Kraus, out, in)."""
    import numpy as np

    from aqec_verify.certificate.read import problem_of
    from aqec_verify.model.code import step_name

    if out.suffix.lower() != ".npz":
        raise InputError(f"the arrays are saved in NumPy's format, so the name must end in .npz: {out}")
    require_writable(out)
    code, _ = problem_of(certificate)
    arrays: dict[str, Any] = {f"step_{index}": step.to_array() for index, step in enumerate(code.steps)}
    archive = io.BytesIO()
    np.savez_compressed(archive, **arrays)
    write_atomically(out, archive.getvalue())
    if json:
        print_json({"file": str(out), "arrays": {key: each.shape for key, each in arrays.items()}})
        return
    say(f"Wrote {out}, with axes (memory in, memory out, Kraus, out, in):")
    for index, (key, each) in enumerate(arrays.items()):
        say(f"  {key}  {step_name(index, len(code.checks)):<9} {each.shape}")
