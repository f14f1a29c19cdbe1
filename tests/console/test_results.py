"""What the page shows is what the library computes."""

import numpy as np
import pytest
from playwright.sync_api import expect

import fronthaul
from fronthaul.weather.names import WEATHER


def test_the_page_opens_with_a_solved_example(console, service_url):
    result = fronthaul.allocate(*fronthaul.generate(seed=2), include=["quantizers", "ceiling"])
    assert console.shows(result)
    bound_on_the_sum = result.sum_rate_bps / (1 - result.bounds.gap)
    assert console.headline("Upper bound") == pytest.approx(bound_on_the_sum / 1e6, abs=0.06)
    expect(console.page.locator("#headline")).to_contain_text("proved ceiling")
    expect(console.settled()).not_to_contain_text("eighted")
    assert np.ravel(console.plotted("time-split")) == pytest.approx(100 * result.alpha)
    assert console.plotted("user-rates")[0] == pytest.approx(result.rates_bps / 1e6)
    assert console.column("user-rates", 1) == pytest.approx(result.rates_bps / 1e6, abs=0.06)
    assert console.heat() == pytest.approx(np.ravel(result.quantizers.bits))
    fso, rf, _ = 1e6 * np.array(console.plotted("link-loads"))
    assert fso == pytest.approx(np.minimum(result.r_bps, result.fso_capacity_bps))
    assert rf == pytest.approx(result.alpha[1:] * result.rf_capacity_bps, abs=1e3)
    links = console.page.locator("#topology .link")
    expect(links.nth(3)).to_contain_text(f"RU 1, RF: {rf[1] / 1e6:,.1f} of")
    expect(console.page.locator("#topology svg")).to_contain_text(f"RU 0{result.r_bps[0] / 1e6:,.1f}")

    console.studied()
    curve, [optimum] = console.plotted("study-figure")
    assert (curve[0]["x"], curve[-1]["x"]) == (0, 1)
    assert optimum["y"] == pytest.approx(result.sum_rate_bps / 1e6, rel=1e-3)
    assert all(request.url.startswith(service_url) for request in console.requests)

    named = console.page.locator("#named-weather option:not([hidden])").all()
    assert [float(option.get_attribute("value")) for option in named] == list(WEATHER.values())


def test_the_scheme_and_weights_reach_the_solver_and_the_studies(console):
    console.field("Network").select_option(label="Two users")
    console.field("Named weather").select_option(label="Heavy fog")
    console.field("Quantization").select_option("dsc")
    console.field("Detection").select_option("mmse")
    console.enter("Weights", "1, 3")
    channels = fronthaul.generate(seed=2, antennas=2, users=2, cu_antennas=4, weather="heavy_fog")
    result = fronthaul.allocate(
        *channels, quantization="dsc", detection="mmse", weights=[1, 3], include=["ceiling"]
    )
    assert console.shows(result)
    bound = min(result.bounds.cut_set_bps, result.bounds.virtual_mac_bps, result.bounds.ceiling_bps)
    assert console.headline("Upper bound") == pytest.approx(bound / 1e6, abs=0.06)
    expect(console.settled().get_by_label("Warnings")).to_contain_text("Use wz")

    console.field("Comparison").check()
    console.studied()
    rates = console.column("study-figure", 1)
    assert len(rates) == 8
    assert rates[6] == console.headline("Weighted sum rate")

    console.field("Rate region").check()
    console.field("AVQ, SIC").check()
    console.studied()
    avq, _, bound = console.plotted("study-figure")
    assert 0 < avq[0]["y"] < bound[0]["y"]


def test_a_rate_region_is_drawn_for_any_two_of_many_users(console):
    console.field("Rate region").check()
    console.page.locator("[name=up]").select_option("5")
    expect(console.studied()).to_contain_text("users 0 and 5")
    region, _ = console.plotted("study-figure")
    assert region[0] == {"x": 0, "y": pytest.approx(max(console.column("study-figure", 3)), abs=0.06)}

    console.enter("Users", 1)
    expect(console.studied().get_by_role("alert")).to_contain_text("at least two users")


def test_each_error_appears_beside_its_field_until_it_is_mended(console):
    console.unfold("Power and solver")
    for label, bad, good, message in [
        ("Antennas per RU", "0", "2", "Found 0; expected"),
        ("Weights", "1 2", "", "Found 2 "),
        ("Weights", "1, <b>x</b>", "", "weights[1]: found '<b>x</b>'"),
        ("Floors", "-1", "", "expected"),
        ("User power", "999", "", "Found 999"),
    ]:
        console.enter(label, bad)
        expect(console.field(label)).to_have_attribute("aria-invalid", "true")
        expect(console.field(label).locator("xpath=../../p")).to_contain_text(message)
        expect(console.page.get_by_role("button", name="Copy as curl")).to_be_disabled()
        expect(console.page.locator("canvas:visible, #headline:visible")).to_have_count(0)
        console.enter(label, good)
        expect(console.page.locator(".fault")).to_have_count(0)


def test_the_page_recovers_from_a_lost_connection(console):
    console.page.route("**/scenario", lambda route: route.abort(), times=1)
    console.page.get_by_role("button", name="Solve again").click()
    expect(console.settled().get_by_role("alert")).to_have_text("The service cannot be reached.")
    console.page.get_by_role("button", name="Solve again").click()
    expect(console.settled().get_by_role("alert")).to_have_count(0)


def test_a_phone_needs_no_sideways_scrolling(open_console, service_url):
    console = open_console(service_url, width=340)
    console.studied()
    console.page.evaluate("scrollTo(0, 0)")
    expect(console.page.locator("#headline")).to_be_in_viewport(ratio=1)
    console.page.get_by_role("link", name="Settings").click()
    expect(console.field("FSO attenuation")).to_be_in_viewport()
    console.page.locator("details").evaluate_all("folds => folds.forEach(fold => fold.open = true)")
    assert console.page.evaluate("document.documentElement.scrollWidth") == 340


def test_a_band_with_a_layout_shows_its_bits_over_frequency(console):
    console.field("Network").select_option("2,2,2,4")
    console.unfold("Band and layout")
    console.enter("Area's side", 120)
    console.enter("Subbands", 5)
    drawn = fronthaul.generate(antennas=2, users=2, cu_antennas=4, subbands=5, layout={"side_m": 120}, seed=2)
    result = fronthaul.allocate(*drawn, subbands=5, include=["quantizers"])
    assert console.shows(result)
    assert console.heat() == pytest.approx(np.sum(result.quantizers.bits, axis=2).T.ravel(), abs=1e-3)
