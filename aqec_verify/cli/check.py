"""`aqec check`."""

from pathlib import Path
from typing import Annotated

import typer

from aqec_verify.cli.console import FAILED, JsonFlag, print_json, progress, say
from aqec_verify.errors import InputError


def check(
    certificate: Annotated[Path, typer.Argument(metavar="CERT.json", help="The certificate.")],
    json: JsonFlag = False,
) -> None:
    """Check a certificate in ball arithmetic, with no solver. Exit 1 if a claim fails, 2 if malformed."""
    from aqec_verify.checker import MalformedCertificate, check_certificate

    try:
        with progress() as show:
            verdict = check_certificate(certificate, progress=show)
    except MalformedCertificate as error:
        raise InputError(str(error)) from error
    if json:
        print_json(verdict.to_dict())
    else:
        say(verdict)
    if not verdict.valid:
        raise typer.Exit(FAILED)
