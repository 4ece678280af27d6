import html.parser
import json
import os
import shutil
import subprocess

import pytest

import aqec_verify as av
from aqec_verify.report.page import _scripts, mathml
from proofs_checks.harness.runner import claim_names, load_claim

HOSTILE = "<img src=x onerror=\"document.title='owned'\"><script>document.title='owned'<&'{{7*7}}"
NAME = "<img src=x onerror=alert(1)>{{7*7}}"


class Page(html.parser.HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def read(path):
    page = Page(path.read_text(encoding="utf-8"))
    assert all(link.startswith(("data:", "#")) for link in page.links)
    assert "script" not in page.tags
    return page


@pytest.fixture
def certificate(tmp_path):
    noise = av.noises.local_damping(n=1, gamma="1/10")
    av.certify(av.codes.bare(), noise, provenance={HOSTILE: HOSTILE}).save(tmp_path / f"{NAME}.json")
    return tmp_path / f"{NAME}.json"


def test_a_certificate_page_shows_the_proof_and_keeps_text_as_text(command, certificate, tmp_path):
    assert command("aqec", "check", certificate, "--report", "page.html").returncode == 0
    page = read(tmp_path / "page.html")
    assert all(text in page.text for text in ("0.949341649", HOSTILE, NAME, "python-flint", "not global"))
    assert (page.tags.count("img"), page.tags.count("math")) == (1, 1)


def test_the_page_of_an_altered_certificate_says_rejected(command, certificate, tmp_path):
    document = json.loads(certificate.read_text())
    document["claims"]["fidelity"] = {"lower": "0.99", "upper": "1"}
    certificate.write_text(json.dumps(document))
    assert command("aqec", "check", certificate, "--report", "page.html").returncode == 1
    assert "REJECTED" in read(tmp_path / "page.html").text


def test_a_claims_page_in_a_browser(command, tmp_path):
    code, noise = av.codes.bare().with_check(av.measure("Z")), av.noises.dephasing(n=1, gamma=0, checks=1)
    av.Problem(code=code, noise=noise).save(tmp_path / f"{NAME}.toml")
    command("verify-theorem", "fidelity-bound", "--problem", f"{NAME}.toml", "--report", "page.html")
    page = read(tmp_path / "page.html")
    assert all(text in page.text for text in (NAME, "refuted", "Counterexample", "numpy"))
    assert "img" not in page.tags

    browser = shutil.which("chromium")
    if browser is None:
        pytest.skip("chromium is not on the PATH")
    # A copy with a probe, and without the policy that forbids scripts, reports how the page was laid out.
    probe = """<script>onload = () => { const boxes = [...document.querySelectorAll("math msup, math msub")];
        document.body.dataset.raised = boxes.length > 0 && boxes.every(b =>
            new Set([...b.children].map(part => part.getBoundingClientRect().top)).size == 2);
        document.body.dataset.fits = document.documentElement.scrollWidth <= innerWidth; }</script>"""
    source = (tmp_path / "page.html").read_text(encoding="utf-8").replace("Content-Security-Policy", "none")
    (tmp_path / "probe.html").write_text(source + probe, encoding="utf-8")
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync dump-dom"
    )
    flags += " disable-component-update window-size=500,900" + " no-sandbox" * (os.geteuid() == 0)
    arguments = [*(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path / 'profile'}"]
    shown = subprocess.run(
        [browser, *arguments, (tmp_path / "probe.html").as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    assert 'data-raised="true" data-fits="true"' in shown
    assert NAME in Page(shown).text


def test_subscripts_are_set_and_the_rest_is_escaped():
    assert _scripts("K_{e,<m>} N_m^{-1/2}") == "K<sub>e,&lt;m&gt;</sub> N<sub>m</sub><sup>-1/2</sup>"


def test_no_formula_shows_raw_latex():
    formulas = [each.latex for name in claim_names() for each in load_claim(name).statements if each.latex]
    assert len(formulas) > 20
    assert [latex for latex in formulas if "\\" in mathml(latex)] == []
