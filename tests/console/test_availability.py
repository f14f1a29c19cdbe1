import pytest
from playwright.sync_api import expect

import fronthaul
from fronthaul import studies

TWO_USERS = {"antennas": 2, "users": 2, "cu_antennas": 4}
NAME = "<img src=x>"
RECORD = "\n".join(
    ["site;time;visib"]
    + [
        f"{site};2024-01-01 0{hour}:00;{km}"
        for site in ("A", NAME)
        for hour, km in enumerate(["9,5", "0,1", "M"])
    ]
).encode()


def test_a_record_is_asked_about_then_drawn_and_saved(console):
    page = console.page
    console.field("Network").select_option("2,2,2,4")
    console.settled()
    page.get_by_label("Availability", exact=True).check()
    page.locator("#record").set_input_files({"name": "site.csv", "mimeType": "text/csv", "buffer": RECORD})
    expect(page.locator("#study .problem")).to_contain_text("no known unit")
    console.enter("Visibility unit", "km")
    expect(page.locator("#study .problem")).to_contain_text(f"'A', '{NAME}'")
    console.enter("Target", 200)
    console.enter("Station(?! column)", NAME)
    expect(page.locator("#site-note")).to_contain_text(f"{NAME}: 2 records used, 1 missing")

    record = fronthaul.load_weather(RECORD, station=NAME, visibility_unit="km")
    expected = studies.availability(record, 2e8, scenario=TWO_USERS, seed=2)
    percents = [100 * outcome.availability for outcome in expected.outcomes.values()]
    assert console.column("site-summary", 1) == pytest.approx(percents, abs=1e-3)
    drawn = [point["y"] for point in console.plotted("site-timeline")[0][:3]]
    assert drawn == [rate and pytest.approx(rate / 1e6) for rate in expected.hybrid.timeline.lowest_bps]

    saved = console.saved_rows("Save as CSV")
    rows = studies.rows(expected)
    assert set(saved[0]) == {name for row in rows for name in row} - {"station"}
    assert [float(row["availability"] or -1) for row in saved] == pytest.approx(
        [-1 if row["availability"] is None else row["availability"] for row in rows]
    )


def test_an_observation_overrides_the_slider(console):
    console.unfold("As observed")
    console.enter("Visibility", 250)
    assert console.shows(fronthaul.allocate(*fronthaul.generate(seed=2, weather={"visibility_m": 250})))
