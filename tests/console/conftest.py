"""The console in real Chromium, against a real service."""

import csv
import re

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.programs import program

PATIENCE_MS = 60_000
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-gpu"]


class Console:
    """What a user does with the page, and reads from it."""

    def __init__(self, page):
        self.page = page
        self.requests = []
        page.on("request", lambda request: self.requests.append(request))

    def field(self, label):
        controls = self.page.locator("input:visible, select:visible")
        return self.page.get_by_label(re.compile(rf"^\s*{label}")).and_(controls)

    def enter(self, label, text):
        self.field(label).fill(str(text))
        self.field(label).press("Enter")

    def unfold(self, summary):
        self.page.locator("summary", has_text=summary).click()

    def settled(self, card="allocation"):
        expect(self.page.locator(f"#{card}")).to_have_attribute("aria-busy", "false")
        return self.page.locator(f"#{card}")

    def studied(self):
        """On a busy machine even a small study waits to be asked for."""
        self.settled()
        if "waits for" in self.settled("study").locator(".status").inner_text():
            self.page.locator("#run-study").click()
        return self.settled("study")

    def headline(self, name):
        tile = self.settled().locator("#headline div", has=self.page.get_by_text(name, exact=True))
        return _number(tile.locator(".value").text_content().split()[0])

    def shows(self, result):
        return self.headline("Sum rate") == pytest.approx(result.sum_rate_bps / 1e6, abs=0.06)

    def column(self, figure, index):
        cells = self.page.locator(f"#{figure} td:nth-child({index + 1})")
        return [_number(text) for text in cells.all_text_contents()]

    def plotted(self, figure):
        """The data of each series that Chart.js holds."""
        read = "canvas => Chart.getChart(canvas).data.datasets.map(series => series.data)"
        return self.page.locator(f"#{figure} canvas").evaluate(read)

    def posted(self, path):
        return [r for r in self.requests if r.method == "POST" and f"/{path}" in r.url]

    def copied(self, language):
        self.settled().get_by_role("button", name=f"Copy as {language}").click()
        expect(self.page.locator(f"[data-copy={language.lower()}]")).to_have_text("Copied")
        return self.page.evaluate("navigator.clipboard.readText()")

    def saved(self, button, within="main"):
        """The path of the file that the button downloads."""
        with self.page.expect_download() as download:
            self.page.locator(within).get_by_role("button", name=button, exact=True).click()
        return download.value.path()

    def saved_rows(self, button, within="main"):
        return list(csv.DictReader(self.saved(button, within).read_text().splitlines()))

    def heat(self):
        """The bits in each cell of the heat map, RU after RU."""
        return [cell["bits"] for cell in self.plotted("stream-bits")[0]]


def _number(text):
    return float(text.replace(",", "").removesuffix("%"))


# Not for the session: Playwright keeps an event loop running, in which other tests cannot start theirs.
@pytest.fixture(scope="module")
def browser():
    chromium = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def open_console(browser):
    """Opens the page. The test fails if a script throws, or breaks the Content-Security-Policy."""
    pages, errors = [], []

    def note(message):
        if message.type == "error" and not message.text.startswith("Failed to load resource"):
            errors.append(message.text)

    def open_at(url, width=1360):
        permissions = ["clipboard-read", "clipboard-write"]
        page = browser.new_page(viewport={"width": width, "height": 900}, permissions=permissions)
        pages.append(page)
        page.set_default_timeout(PATIENCE_MS)
        page.on("console", note)
        page.on("pageerror", lambda error: errors.append(error))
        console = Console(page)
        page.goto(url)
        console.settled()
        return console

    yield open_at
    for page in pages:
        page.goto("about:blank")  # Leaving cancels the page's jobs, which frees the shared workers.
        page.context.close()
    assert not errors


@pytest.fixture
def console(open_console, service_url):
    return open_console(service_url)
