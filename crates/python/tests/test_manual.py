"""Runs each page of the manual from top to bottom in an empty folder, as a reader would copy it.

A block whose first comment is a file's name is saved under that name. Other `sh` blocks are typed into one shell, and
other `python` blocks make up one script. A `text` block is what the page has printed.
"""

import os
import re
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from conftest import ROOT, posix_only

PAGES = sorted((ROOT / "docs").rglob("*.md"))
FENCE = re.compile(r"(<!-- Runs in the checkout\. -->\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"(?:#!.*\n)?(?:#|//) ([\w/-]+\.\w+)\n")


class Block(NamedTuple):
    language: str
    text: str
    file: str | None


def blocks(page):
    """Without the installation, which `just python-test` has done to get here."""
    found = []
    for installs, language, text in FENCE.findall(page.read_text(encoding="utf-8")):
        named = FILE_NAME.match(text)
        if not installs:
            found.append(Block(language, text, named and named[1]))
    return found


def saving(text, file):
    return f"cat > {file} <<'END_OF_BLOCK'\n{text}END_OF_BLOCK\n"


def shell_script(blocks):
    typed = "".join(block.text for block in blocks if block.language == "sh" and not block.file)
    script, python = "", ""
    for language, text, file in blocks:
        if file:
            script += saving(text, file)
            if language == "toml" and file not in typed:
                script += f"lqrbench {'run' if 'learner' in text else 'solve'} {file}\n"
        elif language == "sh":
            script += text
        elif language == "python":
            python += text
        else:
            assert language == "text", f"nothing would run this block:\n{text}"
    return script + saving(python, "page.py") + "python page.py\n"


@posix_only
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_the_examples_run_and_print_what_the_page_shows(page, tmp_path):
    surroundings = {
        **os.environ,
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "BROWSER": "true",
        "MPLBACKEND": "Agg",
        "LQRBENCH": str(ROOT),
        # A reader's crate then reuses the checkout's compiled dependencies.
        "CARGO_TARGET_DIR": os.environ.get("CARGO_TARGET_DIR", str(ROOT / "target")),
    }
    command = ["bash", "-euc", shell_script(blocks(page))]
    done = subprocess.run(command, cwd=tmp_path, env=surroundings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for block in blocks(page):
        if block.language == "text":
            assert block.text in done.stdout


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in [*PAGES, ROOT / "README.md"]) <= 22_000


def test_the_links_of_the_pages_outside_the_site_lead_somewhere():
    for page in (ROOT / "README.md", ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md"):
        for path, anchor in re.findall(r"\]\(([^):#]+)#?([^):]*)\)", page.read_text(encoding="utf-8")):
            assert (ROOT / path).is_file(), path
            if anchor:
                headings = re.findall(r"^#+ (.*)", (ROOT / path).read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
