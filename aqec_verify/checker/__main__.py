"""The checker without the rest of the package.

Exit 0 if the certificate is valid, 1 if a claim fails, 2 if it is malformed, 3 if the checker itself fails.
"""

import argparse
import os
import sys

from . import MalformedCertificate, check_certificate


def main() -> int:
    parser = argparse.ArgumentParser(prog=f"python -m {__package__}", description=__doc__)
    parser.add_argument("certificate", metavar="CERT.json")
    try:
        verdict = check_certificate(parser.parse_args().certificate)
    except MalformedCertificate as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print("error: this machine has too little memory to check the certificate", file=sys.stderr)
        return 2
    except Exception as error:  # Python would exit with 1, which says that a claim fails
        print(f"error: the checker failed, so nothing is decided: {error!r}", file=sys.stderr)
        return 3
    try:
        print(verdict, flush=True)
    except OSError:  # the reader has gone, as `head` does; the status still tells the verdict
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0 if verdict.valid else 1


if __name__ == "__main__":
    sys.exit(main())
