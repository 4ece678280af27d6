"""What MkDocs adds to the Markdown: the front page, the examples, the reference and typeset formulas."""

import html
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from aqec_verify.report.page import mathml

ROOT = Path(__file__).resolve().parent.parent
# A row of the table in api.md: its title, and its public names.
_TOPIC = re.compile(r"^\| \*\*(.+?)\*\* \| (.+?) \|", re.MULTILINE)
_SOURCE_LINK = re.compile(r"\[([^\]]+)\]\(\.\./((?:aqec_verify|proofs_checks|benchmarks|tests)/\S*?|\S+/)\)")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def _reference() -> dict[str, tuple[str, list[str]]]:
    """The title and the names of each page of the reference."""
    rows = _TOPIC.findall((ROOT / "docs" / "api.md").read_text(encoding="utf-8"))
    return {
        f"reference/{title.lower().replace(' ', '-')}.md": (title, re.findall(r"`(\w+)`", names))
        for title, names in rows
    }


def on_config(config: MkDocsConfig) -> None:
    config.nav.insert(-1, {"Python reference": list(_reference())})


def on_files(files: Files, config: MkDocsConfig) -> None:
    front = (ROOT / "README.md").read_text(encoding="utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "index.md", content=front))
    for path in (*(ROOT / "examples").rglob("*.*"), ROOT / "CITATION.cff"):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=str(path)))
    for page, (title, names) in _reference().items():
        entries = "".join(f"\n::: aqec_verify.{name}\n" for name in names)
        files.append(File.generated(config, page, content=f"# {title}\n{entries}"))


def on_page_markdown(markdown: str, **_: object) -> str:
    """In the site, the examples are inside the manual and not beside it, and the source is absent."""
    markdown = _SOURCE_LINK.sub(r"\1 (`\2`)", markdown)
    return markdown.replace("](../examples/", "](examples/").replace("](../docs/", "](../")


def on_page_content(page_html: str, **_: object) -> str:
    """MathML needs no script, so formulas show offline too."""
    return _FORMULA.sub(lambda found: mathml(html.unescape(found[2]), inline=found[1] == "span"), page_html)
