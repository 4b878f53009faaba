"""Puts the reports that the manual links to on its site. As plain files, they lie beside `docs` and not in it."""

import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
REPORTS = ROOT / "reports"
LINK = re.compile(r"\]\(([^)#:]+)[)#]")


def linked_reports(pages: list[Path]) -> set[Path]:
    """The pages and figures in `reports` that these lead to. That leaves out a user's own runs."""
    found: set[Path] = set()
    while pages:
        page = pages.pop()
        for link in LINK.findall(page.read_text(encoding="utf-8")):
            target = (page.parent / link).resolve()
            if target.is_relative_to(REPORTS) and target.is_file() and target not in found:
                found.add(target)
                if target.suffix == ".md":
                    pages.append(target)
    return found


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for path in sorted(linked_reports(list((ROOT / "docs").rglob("*.md")))):
        files.append(File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    if not page.file.src_uri.startswith("reports/"):
        return markdown.replace("../reports/", "reports/")
    # Their tables would crowd the manual out of every search.
    page.meta["search"] = {"exclude": True}
    return markdown.replace("<details>", "<details markdown>")
