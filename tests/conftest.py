import os
import subprocess
import sys
from pathlib import Path

# One BLAS thread: the matrices are small, and the tests run side by side.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party data, which is not distributed with the project."""
    folder = Path(os.environ.get("AQEC_REFERENCE_DATA", ROOT.parent / "shared"))
    if not (folder / "data" / "published.csv").exists():
        pytest.skip("the third-party reference data is absent (AQEC_REFERENCE_DATA names its folder)")
    return folder


@pytest.fixture
def command(tmp_path):
    """Runs an installed command, such as command("aqec", "analyze", ...), in the test's own folder."""

    def run(name, *arguments, **options):
        program = Path(sys.executable).with_name(name)
        options = {"cwd": tmp_path, "capture_output": True, "text": True, "timeout": 280} | options
        return subprocess.run([program, *map(str, arguments)], **options)

    return run
