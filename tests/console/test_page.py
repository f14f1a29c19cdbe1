"""The page's URL, its theme and its downloads."""

import json
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree

import pytest
from playwright.sync_api import expect

import fronthaul

TEXT_COLOUR = "canvas => Chart.getChart(canvas).scales.x.options.ticks.color"


def test_a_reload_keeps_the_settings_and_the_url_names_only_those(console):
    page = console.page
    console.field("Network").select_option(label="Two users")
    console.field("Named weather").select_option(label="Heavy fog")
    console.field("Power control").check()
    console.field("Rate region").check()
    console.field("AVQ, SIC").check()
    console.enter("API key", "secret")
    rate = console.headline("Sum rate")
    query = {"antennas": "2", "users": "2", "cu_antennas": "4", "weather": "0.08", "power_control": "true"}
    query |= {"study": "rate-region", "schemes": "avq-sic"}
    assert parse_qs(urlsplit(page.url).query) == {name: [value] for name, value in query.items()}

    page.reload()
    assert console.headline("Sum rate") == rate
    expect(console.field("Network")).to_have_value("2,2,2,4")
    expect(console.field("Named weather")).to_have_value("0.08")
    expect(console.studied().locator("#study-figure table")).to_contain_text("AVQ, SIC")


def test_a_url_with_nonsense_gets_a_message(open_console, service_url):
    console = open_console(f"{service_url}/?objective=none&study=none&up=9.5&weights=<b>")
    expect(console.page.locator(".fault")).to_contain_text("'<b>'")
    console.page.goto(f"{service_url}/?job=../healthz")
    expect(console.page.locator("#opened .problem")).to_have_text("This is not the id of a job.")


def test_the_theme_follows_the_system_until_one_is_chosen(console):
    page, canvas = console.page, console.page.locator("#user-rates canvas")
    light = canvas.evaluate(TEXT_COLOUR)
    page.emulate_media(color_scheme="dark")
    expect(page.locator("#allocation")).to_have_css("background-color", "rgb(26, 33, 43)")
    page.wait_for_function(
        f"(light) => ({TEXT_COLOUR})(document.querySelector('canvas')) !== light", arg=light
    )
    console.field("Theme").select_option("light")
    page.reload()
    expect(console.settled()).to_have_css("background-color", "rgb(255, 255, 255)")
    assert canvas.evaluate(TEXT_COLOUR) == light


def test_what_is_on_show_can_be_saved(console):
    request = json.loads(console.saved("Save request").read_text())
    del request["label"]
    result = fronthaul.load_result(console.saved("Save result"))
    assert fronthaul.solve(fronthaul.Request.parse(request)).rates_bps == pytest.approx(result.rates_bps)
    assert [float(row["rate_bps"]) for row in console.saved_rows("CSV", "#user-rates")] == list(
        result.rates_bps
    )
    assert console.saved("Picture", "#user-rates").read_bytes().startswith(b"\x89PNG")
    assert "RU 1" in ElementTree.parse(console.saved("Picture", "#topology")).getroot().itertext()
