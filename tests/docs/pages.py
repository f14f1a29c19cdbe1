"""The manual's pages, parsed as GitHub parses them."""

from pathlib import Path

import pytest
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[2]
PAGES = [
    page
    for pattern in ("README.md", "docs/**/*.md", "examples/*.md", "benchmarks/*.md")
    for page in sorted(ROOT.glob(pattern))
]


def tokens(page):
    return MarkdownIt().enable("table").parse(page.read_text())


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))
