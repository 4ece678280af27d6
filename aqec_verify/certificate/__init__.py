"""Issuing certificates. Floating point finds the hints, and the checker proves the claims."""

from aqec_verify.certificate.issue import Certificate, certify

__all__ = ["Certificate", "certify"]
