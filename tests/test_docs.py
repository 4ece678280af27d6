"""Every example in the manual runs.

A `python` block runs in its page's namespace, a `pycon` block is a doctest, and each `$` line of a `console`
block is a command that must exit with 0 or with the status that a trailing `# exit N` names. The other lines
of a `console` block must appear in the output, with `…` for any text. A block after `<!-- file: NAME -->` is
saved under that name. `sh` blocks install things or take minutes, and do not run.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n+)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def run_console(text, command):
    for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        line, *expected = entry.splitlines()
        status = re.search(r"# exit (\d+)$", line)
        result = command(*shlex.split(line, comments=True))
        assert result.returncode == int(status[1] if status else 0), f"{line}\n{result.stderr}"
        output = " ".join((result.stdout + result.stderr).split())
        for shown in expected:
            pattern = ".*?".join(map(re.escape, " ".join(shown.split()).split("…")))
            assert re.search(pattern, output), f"{line} does not print {shown!r}:\n{result.stdout}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run_and_links_resolve(page, tmp_path, monkeypatch, command):
    text = page.read_text(encoding="utf-8")
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", text))
    for target in re.findall(r"\]\(([\w./-]+\.\w+|[\w./-]+/)(?:#[\w-]+)?\)", prose):
        assert (page.parent / target).exists(), f"broken link to {target}"
    if "qiskit_ibm_runtime" in text:
        pytest.importorskip("qiskit_ibm_runtime")  # it would lift the lowest Qiskit that is tested
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for name, language, body in BLOCK.findall(text):
        if name:
            Path(name).write_text(body, encoding="utf-8")
        elif language == "python":
            exec(compile(body, page.name, "exec"), namespace)
        elif language == "pycon":
            example = doctest.DocTestParser().get_doctest(body, namespace, page.name, page.name, 0)
            assert (
                not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
            )
            namespace = example.globs
        elif language == "console":
            run_console(body, command)
