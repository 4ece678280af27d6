"""`aqec check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aqec_verify.cli.console import FAILED, JsonFlag, print_json, progress, say
from aqec_verify.cli.options import Report, require_own_page
from aqec_verify.errors import InputError
from aqec_verify.runtime.files import require_writable

if TYPE_CHECKING:
    from aqec_verify.certificate import Certificate


def check(
    certificate: Annotated[Path, typer.Argument(metavar="CERT.json", help="The certificate.")],
    report: Report = None,
    json: JsonFlag = False,
) -> None:
    """Check a certificate in ball arithmetic, with no solver. Exit 1 if a claim fails, 2 if malformed."""
    from aqec_verify.checker import MalformedCertificate, check_certificate
    from aqec_verify.checker.document import parse, read_bytes

    if report is not None:
        require_writable(report)
        require_own_page(report, certificate)
    try:
        content = read_bytes(certificate)  # once, since it may be a pipe
        with progress() as show:
            verdict = check_certificate(parse(content, str(certificate)), progress=show)
    except MalformedCertificate as error:
        raise InputError(str(error)) from error
    if report is not None:
        from aqec_verify.report.certificate import write_certificate_page

        write_certificate_page(report, certificate.name, content, verdict)
    if json:
        print_json(verdict.to_dict())
    else:
        say(verdict)
    if not verdict.valid:
        raise typer.Exit(FAILED)


def write_page(report: Path | None, out: Path, certificate: "Certificate") -> None:
    """Write the page of the certificate that was just saved to `out`, if one was asked for."""
    if report is not None:
        from aqec_verify.certificate.issue import evidence
        from aqec_verify.report.certificate import write_certificate_page

        write_certificate_page(report, out.name, *evidence(certificate))
