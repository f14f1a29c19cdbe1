"""Links lead somewhere, and the tables of fields leave none out."""

import re
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

import fronthaul
from fronthaul.contract.settings import Carrier, Codec
from fronthaul.files.options import LoadOptions
from fronthaul.scenarios.layout import Layout
from tests.docs.pages import PAGES, ROOT, for_each, tokens


def links(page):
    """The file and the anchor of each link and picture that stays within the repository."""
    for token in tokens(page):
        for child in token.children or []:
            if child.type in ("link_open", "image"):
                url = urlsplit(child.attrs.get("href") or child.attrs["src"])
                if not url.scheme:
                    target = (page.parent / unquote(url.path)).resolve() if url.path else page
                    yield target, unquote(url.fragment)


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


@pytest.mark.parametrize(
    ("record", "name"),
    [
        (fronthaul.Request, "api.md"),
        (fronthaul.Result, "api.md"),
        (fronthaul.System, "api.md"),
        (fronthaul.Solver, "api.md"),
        (Codec, "cell.md"),
        (Carrier, "cell.md"),
        (LoadOptions, "files.md"),
        (fronthaul.Scenario, "scenarios.md"),
        (Layout, "scenarios.md"),
    ],
)
def test_every_field_has_a_row(record, name):
    first_cells = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / name).read_text(), re.MULTILINE)
    assert set(record.model_fields) <= set(re.findall(r"\w+", " ".join(first_cells)))
