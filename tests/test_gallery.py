import re
from pathlib import Path

import pytest

import aqec_verify as av

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
ROWS = re.findall(
    r"^\| \[`(.+?)`\].*\| ([\d.]+) \|$", (EXAMPLES / "README.md").read_text("utf-8"), re.MULTILINE
)


def test_the_gallery_is_listed_and_small():
    assert sorted(name for name, _ in ROWS) == sorted(path.name for path in EXAMPLES.glob("gallery/*.json"))
    assert sum(path.stat().st_size for path in EXAMPLES.rglob("*")) < 5e6


@pytest.mark.parametrize(("name", "stated"), ROWS)
def test_each_certificate_proves_its_stated_fidelity(name, stated):
    verdict = av.check_certificate(EXAMPLES / "gallery" / name)
    assert float(stated) <= verdict.lower < float(stated) + 1e-6
    assert max(verdict.gaps) < 1e-6
