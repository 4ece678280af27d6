"""The independent checker of certificates. docs/certificates.md gives the format and why this is sound.

It needs python-flint for ball arithmetic, and NumPy to move entries about and to guess Cholesky factors.
It imports nothing else of the package, so this folder also runs alone: `python -m checker CERT.json`.
"""

from .check import check_certificate
from .document import MalformedCertificate
from .verdict import Verdict

__all__ = ["MalformedCertificate", "Verdict", "check_certificate"]
