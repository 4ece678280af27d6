"""The checker without the rest of the package: exit 0 if valid, 1 if a claim fails, 2 if malformed."""

import sys

from . import MalformedCertificate, check_certificate

if __name__ == "__main__":
    try:
        if len(sys.argv) != 2:
            raise MalformedCertificate("give the path of one certificate")
        verdict = check_certificate(sys.argv[1])
    except MalformedCertificate as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    print(verdict)
    sys.exit(not verdict.valid)
