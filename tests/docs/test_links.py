"""Links lead somewhere, from the manual and from the code."""

import re
from functools import cache
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.pages import PAGES, ROOT, for_each, tokens

pytestmark = pytest.mark.quick


def links(page):
    """The file and the anchor of each link and picture that stays within the repository."""
    for token in tokens(page):
        for child in token.children or []:
            if child.type in ("link_open", "image"):
                url = urlsplit(child.attrs.get("href") or child.attrs["src"])
                if not url.scheme:
                    target = (page.parent / unquote(url.path)).resolve() if url.path else page
                    yield target, unquote(url.fragment)


@cache
def anchors(page):
    titles = [title.content for before, title in pairwise(tokens(page)) if before.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@for_each(PAGES)
def test_every_link_resolves(page):
    broken = [
        f"{target}#{anchor}"
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {target for target, _ in links(ROOT / "README.md")}


def test_every_picture_is_shown():
    shown = {target for page in PAGES for target, _ in links(page)}
    assert set((ROOT / "docs" / "images").iterdir()) <= shown


def test_the_pages_that_the_code_names_exist():
    folders = ("app", "benchmarks", "fronthaul", "worker")
    files = [file for folder in folders for file in (ROOT / folder).rglob("*.py")]
    named = {
        name for file in files for name in re.findall(r"(?:docs|examples)/[\w/-]+\.md", file.read_text())
    }
    assert "docs/cell.md" in named
    assert named <= {str(page.relative_to(ROOT)) for page in PAGES}
