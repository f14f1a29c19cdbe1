"""The weather slider, and the jobs behind it."""

import json

import pytest
from playwright.sync_api import expect

import fronthaul


def test_the_keyboard_moves_the_weather_and_the_fading_stays(console):
    console.field("Named weather").focus()
    console.page.keyboard.press("Tab")
    console.page.keyboard.press("ArrowRight")
    assert console.shows(fronthaul.allocate(*fronthaul.generate(seed=2, weather=0.051)))
    expect(console.page.locator("#kappa")).to_have_text("0.051 dB/m")


def test_moves_made_while_a_reply_is_late_become_one_job(console):
    page, slider, held = console.page, console.field("FSO attenuation"), []
    page.route("**/allocate?*", lambda route: held.append(route), times=1)
    with page.expect_request("**/allocate?*"):
        slider.fill("0.01")
    for kappa in range(60, 81):
        slider.fill(f"{kappa / 1000}")
    assert len(console.posted("allocate")) == 2
    expect(page.locator("canvas:visible, #headline:visible")).to_have_count(0)

    held[0].continue_()
    assert console.shows(fronthaul.allocate(*fronthaul.generate(seed=2, weather=0.08)))
    assert [request.post_data_json["weather"] for request in console.posted("scenario")] == [0.05, 0.01, 0.08]
    assert len(console.posted("allocate")) == 3


def test_a_job_is_cancelled_when_it_is_superseded_or_the_page_is_left(console, service):
    def ending(job):
        return service.http.get(f"/jobs/{job}", params={"wait": 60}).json()["status"]

    def followed_job(act):
        with console.page.expect_response(lambda reply: "/allocate" in reply.url and reply.status == 202):
            act()
        with console.page.expect_request("**/jobs/*?wait=*") as poll:
            pass
        return poll.value.url.rpartition("/")[2].partition("?")[0]

    console.unfold("Power and solver")
    console.field("Detection").select_option("mmse")
    console.field("Effort").select_option("thorough")
    console.settled()
    # Set together, as a solve of this size takes many seconds.
    console.page.evaluate("Object.assign(scenario.rus, {value: 32}); scenario.users.value = 128")
    first = followed_job(lambda: console.enter("Antennas per RU", 16))
    second = followed_job(lambda: console.field("FSO attenuation").fill("0.06"))
    assert ending(first) == "cancelled"
    console.page.goto("about:blank")
    assert ending(second) == "cancelled"


def test_jobs_are_listed_with_progress_and_can_be_cancelled(console, service):
    label = "<img src=x onerror=alert(1)>"
    sweep = {"parameter": "user_power_dbm", "values": [0, 16], "blocks": 5000, "label": label}
    console.studied()
    job = service.http.post("/studies/sweep", json=sweep).json()["id"]
    try:
        row = console.page.locator(f"[data-id='{job}']")
        expect(row.locator(".label")).to_have_text(label)
        expect(row.get_by_role("progressbar")).not_to_have_js_property("value", 0)
        row.get_by_role("button", name="Cancel").press("Enter")
        expect(row.locator(".state")).to_have_text("cancelled")
        console.field("Status of the jobs").select_option("succeeded")
        expect(row).to_have_count(0)
    finally:
        service.http.delete(f"/jobs/{job}")


def test_a_row_opens_its_job_and_the_way_back_follows_the_controls(console, service):
    def open_row(path, body):
        job = service.http.post(f"{path}?wait=60", json=body).json()
        page.locator(f"[data-id='{job['id']}']").click()
        console.settled("opened")
        assert page.url.endswith(f"?job={job['id']}")
        return job["result"]

    page, own = console.page, console.headline("Sum rate")
    console.studied()
    channels = service.http.post("/scenario", json={"antennas": 2, "users": 2}).json()
    result = open_row("/allocate", channels | {"label": "<b>mine</b>"})
    page.reload()
    expect(page.locator("#opened h2")).to_contain_text("<b>mine</b>")
    assert console.headline("Sum rate") == pytest.approx(result["sum_rate_bps"] / 1e6, abs=0.06)
    expect(page.locator("#study:visible, #stream-bits:visible")).to_have_count(0)
    assert json.loads(console.saved("Save as JSON").read_text())["result"] == result

    swept = open_row("/studies/sweep", {"parameter": "user_power_dbm", "values": [0, 16], "blocks": 2})
    drawn = [1e6 * point["y"] for point in console.plotted("study-figure")[0]]
    assert drawn == pytest.approx(swept["series"][0]["sum_rate_bps"]["mean"])
    expect(page.locator("#allocation")).to_be_hidden()
    open_row("/batch", {"requests": [channels, {}]})
    expect(page.locator("#study .warnings")).to_contain_text("Item 1 failed")
    open_row("/studies/rate-region", channels)
    expect(page.locator("#study")).to_contain_text("users 0 and 1")

    page.go_back()
    expect(page.locator("#opened h2")).to_contain_text("batch")
    page.get_by_role("button", name="Back to the controls").click()
    assert console.headline("Sum rate") == own
    assert "job" not in page.url


def test_older_jobs_are_a_page_away(console, service):
    console.studied()
    body = {"H": {"re": [[[1e-5]]], "im": [[[0]]]}, "rf_capacity_bps": [1e8], "fso_capacity_bps": [1e8]}
    ids = [service.http.post("/allocate?wait=60", json=body).json()["id"] for _ in range(9)]
    top = console.page.locator("#job-list li").first
    expect(top).to_have_attribute("data-id", ids[-1])
    console.page.get_by_role("button", name="Older").click()
    expect(top).to_have_attribute("data-id", ids[0])
    console.page.get_by_role("button", name="Newer").click()
    expect(top).to_have_attribute("data-id", ids[-1])
