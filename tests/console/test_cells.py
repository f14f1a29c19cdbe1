"""A 5G cell on cables, from a bare file of channels to the files that its RUs load."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import fronthaul

H = fronthaul.generate(rus=3, antennas=2, users=6, subbands=5, layout={"side_m": 150}, seed=1).H
HYBRID_WORDS = re.compile(r"(?i)\b(fog|fso|rf)\b")


def read_file(console, path):
    np.savez(path, H=H)
    console.page.get_by_role("radio", name="File").check()
    console.page.locator("#file [type=file]").set_input_files(path)
    console.settled()
    console.page.get_by_role("button", name="3 RUs × 2 antennas, 6 users, 5 subbands").click()
    console.settled()
    for label, text in [("Cable rate", "1G"), ("Select users", "0,3,5"), ("Select RUs", "1:3")]:
        console.enter(label, text)
    console.page.get_by_role("button", name="Solve with this reading").press("Enter")
    console.settled()


@pytest.mark.parametrize("width", [1360, 360])
def test_a_bare_file_becomes_a_plan_that_rus_can_load(open_console, service_url, tmp_path, width):
    console = open_console(service_url, width=width)
    page = console.page
    read_file(console, tmp_path / "site.npz")
    expect(page.locator("#allocation")).to_be_focused()
    page.get_by_role("button", name="Plan for a 5G cell").click()
    expect(console.field("Resource blocks")).to_be_focused()
    expect(console.field("Resource blocks")).to_have_accessible_description(re.compile("5 subbands.* 5, 10"))
    console.enter("Resource blocks", 50)

    network = {"H": H[:, 1:3][..., [0, 3, 5]], "subbands": 5, "fso_capacity_bps": 1e9}
    carrier = {"resource_blocks": 50, "spacing_hz": 30e3, "modulation": "256qam"}
    result = fronthaul.allocate(**network, carrier=carrier, codec={"name": "bfp", "widths": [8, 9, 12, 14]})
    assert console.shows(result)
    expect(console.field("Resource blocks")).to_be_focused()
    assert console.headline("Carrier") == 18
    assert (console.column("plan", 0), console.column("user-rates", 0)) == ([1, 2], [0, 3, 5])
    assert console.column("plan", 3) == pytest.approx(result.r_bps / 1e6, abs=0.06)
    last_cell = page.locator("#plan td").last.bounding_box()
    assert last_cell["x"] + last_cell["width"] <= width
    assert page.locator("#plan").bounding_box()["y"] < page.locator("#link-loads").bounding_box()["y"]
    console.studied()
    assert not HYBRID_WORDS.search(page.locator("body").inner_text())

    saved = np.load(console.saved("Save weights for NumPy"))
    assert saved["ru_numbers"].tolist() == [1, 2]
    assert saved["gains"][0][0] == pytest.approx(fronthaul.codec.beams(result, 0).gains[0])
    assert {row["ru"] for row in console.saved_rows("Save plan as CSV")} == {"1", "2"}
    assert console.saved("Save O-RAN packets").read_bytes()[:4] == bytes.fromhex("d4c3b2a1")


def test_the_bandwidth_and_an_rus_abilities_reach_the_solver(open_console, service_url):
    console = open_console(f"{service_url}/?antennas=2&users=3&links=cables&cable=2.5G")
    network = {"H": fronthaul.generate(seed=2, antennas=2, users=3).H, "fso_capacity_bps": 2.5e9}
    console.enter("Bandwidth", 100)
    assert console.shows(fronthaul.allocate(**network, system={"rf_bandwidth_hz": 1e8}))

    console.page.get_by_role("button", name="Plan for a 5G cell").click()
    console.enter("Resource blocks", 273)
    console.enter("MTU", 9000)
    console.field("RUs take weights").select_option("false")
    carrier = {"resource_blocks": 273, "spacing_hz": 30e3, "modulation": "256qam"}
    codec = {"name": "bfp", "widths": [8, 9, 12, 14], "mtu_bytes": 9000, "weights": False}
    result = fronthaul.allocate(**network, carrier=carrier, codec=codec, quantization="avq")
    assert console.shows(result)
    assert console.column("plan", 3) == pytest.approx(result.r_bps / 1e6, abs=0.06)


def test_an_empty_field_is_asked_for_in_plain_words(open_console, service_url):
    console = open_console(f"{service_url}/?antennas=2&users=2&cu_antennas=4&codec.name=bfp")
    console.enter("Widths", "")
    expect(console.field("Widths")).to_have_accessible_description("Fill in this field.")
    console.field("Codec").select_option("")
    console.settled()
    console.field("Availability").check()
    console.enter("Target", "")
    expect(console.field("Target")).to_have_accessible_description("Fill in this field.")
    expect(console.page.locator("#study .problem")).to_be_hidden()


def test_a_long_study_waits_until_it_is_asked_for(console):
    def slowed(route):
        job = console.page.request.fetch(
            route.request.url.replace("wait=0.4", "wait=60"), **sent(route)
        ).json()
        job["result"]["solver"]["time_s"] = 1.0
        route.fulfill(json=job)

    def sent(route):
        return {"method": "POST", "data": route.request.post_data_json}

    console.studied()
    before = len(console.posted("studies"))
    console.page.route("**/allocate?*", slowed)
    console.enter("Users", 2)
    console.settled()
    expect(console.settled("study")).to_contain_text("waits for “Run”")
    assert len(console.posted("studies")) == before
    console.page.get_by_role("button", name="Run", exact=True).click()
    expect(console.page.locator("#study-figure canvas")).to_be_visible()
