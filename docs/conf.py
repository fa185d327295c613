"""Settings for Sphinx. The navigation follows the folders, so the pages need nothing but Markdown."""

import re
from pathlib import Path

project = html_title = "primemill"
extensions = ["myst_parser"]
html_theme = "furo"
html_show_copyright = False
highlight_language = "none"
myst_heading_anchors = 3


def add_navigation(app, name: str, source: list[str]) -> None:
    """Put the pages and folders beside each index.md under it, in the order in which it links to them."""
    page = Path(app.srcdir, f"{name}.md")
    if page.name == "index.md":
        beside = {*page.parent.glob("*.md"), *page.parent.glob("*/index.md")} - {page}
        linked = [page.parent / target for target in re.findall(r"\]\(([^)#]+)", source[0])]
        ordered = dict.fromkeys(path for path in [*linked, *sorted(beside)] if path in beside)
        entries = "\n".join(str(path.relative_to(page.parent)) for path in ordered)
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{entries}\n```\n"


def setup(app) -> None:
    app.connect("source-read", add_navigation)
