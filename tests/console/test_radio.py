"""Codecs and goals, from the controls to the page."""

import numpy as np
import pytest
from playwright.sync_api import expect

import fronthaul

SMALL = "antennas=2&users=3&cu_antennas=4&layout.side_m=200"


def channels(**more):
    return fronthaul.generate(seed=2, antennas=2, users=3, cu_antennas=4, layout={"side_m": 200}, **more)


def test_a_codecs_plan_is_the_librarys_on_the_page_and_as_csv(open_console, service_url):
    console = open_console(f"{service_url}/?{SMALL}&subbands=6")
    expect(console.page.locator("#plan")).to_be_hidden()
    console.field("Codec").select_option("bfp")
    console.field("Restore").select_option("middle")
    console.enter("Bundle", 2)
    console.enter("Widths", "4 17")
    expect(console.field("Widths")).to_have_attribute("aria-invalid", "true")
    console.enter("Widths", "4, 6, 9")
    codec = {"name": "bfp", "widths": [4, 6, 9], "restore": "middle", "bundle": 2}
    result = fronthaul.allocate(*channels(subbands=6), subbands=6, codec=codec)
    assert console.shows(result)

    rows = fronthaul.codec.rows(result)
    saved = console.saved_rows("Save plan as CSV")
    assert [{name: float(cell) for name, cell in row.items()} for row in saved] == [
        pytest.approx(r) for r in rows
    ]
    assert console.column("plan", 4) == [row["width"] for row in rows] != []

    console.field("Comparison").check()
    expect(console.studied().locator("#study-figure td:nth-child(2)")).to_have_text(
        ["Ideal quantizers", "This plan", "No transforms", "Fixed 9 bits"]
    )
    compared = fronthaul.studies.compare(*channels(subbands=6), subbands=6, codec=codec)
    rates = [entry.result.sum_rate_bps / 1e6 for entry in compared.entries]
    assert console.plotted("study-figure")[0] == pytest.approx(rates)

    console.field("Codec").select_option("")
    assert console.shows(fronthaul.allocate(*channels(subbands=6), subbands=6))
    expect(console.page.locator("#plan")).to_be_hidden()


def test_each_users_rate_floor_and_power_follow_the_goal(open_console, service_url):
    console = open_console(f"{service_url}/?{SMALL}&detection=mmse")
    console.field("Goal").select_option("max_min")
    console.field("Power control").check()
    console.enter("Floors", "1, 2, 3")
    goal = {"objective": "max_min", "power_control": True, "min_rates_bps": [1e6, 2e6, 3e6]}
    result = fronthaul.allocate(*channels(), detection="mmse", **goal)
    assert console.headline("Max-min rate") == pytest.approx(result.objective_bps / 1e6, abs=0.06)
    rates, floors = console.plotted("user-rates")
    assert (rates, floors) == (pytest.approx(result.rates_bps / 1e6, rel=1e-3), [1, 2, 3])
    assert console.plotted("user-powers")[0] == pytest.approx(1e3 * result.user_power_w, rel=1e-2)
    assert console.column("user-rates", 3) == pytest.approx(10 * np.log10(1e3 * result.user_power_w), abs=0.1)
    expect(console.page.locator("#headline")).to_contain_text("all floors are met")
    console.studied()
    assert console.plotted("study-figure")[1][0]["y"] == pytest.approx(result.objective_bps / 1e6, rel=0.02)

    console.enter("Floors", 5000)
    expect(console.page.locator("#headline")).to_contain_text("floors are not met")
