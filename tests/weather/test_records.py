from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fronthaul import InputError, WeatherRecord, load_weather
from fronthaul.files.weather import loader
from fronthaul.weather.conditions import Optics

pytestmark = pytest.mark.quick

#: Across midnight at the end of a month.
TIMES = [datetime(2024, 1, 31, 22) + timedelta(hours=hour) for hour in range(4)]
METRES = [16100, 0, np.nan, 340]


def table(header, *columns, delimiter=","):
    return "\n".join(
        [header, *(delimiter.join(map(str, row)) for row in zip(*columns, strict=True))]
    ).encode()


def stamped(form):
    return [time.strftime(form) for time in TIMES]


def hourly(header, *columns):
    return table(f"time,{header}", stamped("%Y-%m-%d %H:%M"), *columns)


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("valid", stamped("%Y-%m-%dT%H:%M:%SZ")),
        ("when", [f"{time + timedelta(hours=5.5):%Y-%m-%dT%H:%M}+05:30" for time in TIMES]),
        ("Date", stamped("%m/%d/%Y %I:%M %p")),
        ("Datum,Zeit", stamped("%d.%m.%Y,%H:%M")),
        ("date,hour", stamped("%d/%m/%Y,%H")),
        (
            "Date (MM/DD/YYYY),Time",
            ["01/31/2024,22:00", "01/31/2024,23:00", "01/31/2024,24:00", "2/1/2024,1:00"],
        ),
        ("year,month,day,hour", stamped("%Y.0,%m,%d,%H")),
        ("MESS_DATUM", stamped("%Y%m%d%H")),
        ("timestamp", [1706738400 + 3600 * hour for hour in range(4)]),
        ("time", [45322 + (22 + hour) / 24 for hour in range(4)]),
    ],
)
def test_times_are_read_as_stations_and_spreadsheets_write_them(header, stamps):
    record = load_weather(table(f"{header},vis (m)", stamps, METRES))
    assert record.start == "2024-01-31T22:00:00"
    assert record.time_s.tolist() == [0, 3600, 7200, 10800]


@pytest.mark.parametrize(
    ("header", "cells", "options"),
    [
        *(
            ("Hvis (m)", [16100, 0, mark, 340], {})
            for mark in ("NA", "M", "", -9900, "−9900", 999999, "#N/A")
        ),
        ("VisibilityKm", [16.1, 0, 999.9, 0.34], {}),
        ("visibility [miles]", np.array(METRES) / 1609.344, {}),
        ("vis_source,vis_m", [f"A,{metres}" for metres in METRES], {}),
        ("visib", [16.1, 0, "T", 0.34], {"visibility_unit": "Kilometres", "missing": ["T"]}),
        ("Range (m)", METRES, {"visibility_column": "range (M)"}),
        ("rain,visibility_m", [f"yes,{metres}" for metres in METRES], {}),
    ],
)
def test_visibility_is_found_with_its_unit_and_its_missing_marks(header, cells, options):
    record = load_weather(hourly(header, cells), **options)
    assert list(record.observed) == ["visibility_m"]
    np.testing.assert_allclose(record.visibility_m, METRES)


def test_an_airports_9999_metres_is_clear_and_not_missing():
    assert load_weather(hourly("vis_m", [9999] * 4)).is_usable.all()


def test_rain_counts_beside_visibility_but_never_stands_in_for_it():
    record = load_weather(hourly("vis_km,rain (in/h)", [10, 10, "NA", 10], [0, 1, 0, "NA"]))
    assert record.is_usable.tolist() == [True, True, False, True]
    assert 1000 * record.spells(Optics()).db_per_m == pytest.approx([0.4421, 9.398, 0.4421], rel=1e-3)


def test_one_station_is_picked_from_several():
    data = table(
        "origin,time,vis_m",
        ["EWR"] * 4 + ["JFK", "jfk", "JFK.", "JFK"],
        stamped("%Y-%m-%d %H:%M") * 2,
        range(100, 108),
    )
    record = load_weather(data, station="jfk")
    assert (record.name, record.visibility_m.tolist()) == ("JFK", [104, 105, 106, 107])
    for options in ({}, {"station": "LGA"}):
        with pytest.raises(InputError, match=r"--station.*'EWR', 'JFK'"):
            load_weather(data, **options)
    with pytest.raises(InputError, match=r"4 rows that repeat the time.*--station-column"):
        load_weather(data.replace(b"origin", b"where"))


def test_months_from_different_years_become_one_year_with_no_gaps():
    years = [1988, 1996, 1990, 1980]
    days = [datetime(2001, 1, 1) + timedelta(days=day) for day in range(120)]
    stamps = [f"{day:%m/%d}/{years[day.month - 1]},{hour}:00" for day in days for hour in (12, 24)]
    record = load_weather(b'1,"TITLE",36.1\n' + table("Date,Time,Hvis (m)", stamps, [9000] * 240))
    assert set(np.diff(record.time_s)) == {12 * 3600}
    assert "typical_year" in [warning.code for warning in record.warnings]


def test_a_record_with_no_times_is_taken_as_hourly_and_says_so():
    data = table("visibility_m", METRES)
    assert "step_assumed" in [warning.code for warning in load_weather(data).warnings]
    assert load_weather(data, step_s=600).spells(Optics()).duration_s.tolist() == [600] * 3


@pytest.mark.parametrize(
    ("minutes", "lasting"),
    [
        ([0, 60, 120, 130, 150, 180, 240, 300], [60, 60, 10, 20, 30, 60, 60, 60]),
        ([0, 60, 120, 600, 660], [60] * 5),
        ([0, 60, 60, 120], [60, 30, 30, 60]),
        ([*range(0, 1200, 60), *range(1200, 3000, 180)], [60] * 20 + [180] * 10),
    ],
)
def test_a_record_holds_until_the_next_one_but_not_across_a_gap(minutes, lasting):
    record = WeatherRecord(visibility_m=[500] * len(minutes), time_s=60 * np.array(minutes))
    assert (record.spells(Optics()).duration_s / 60).tolist() == lasting


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.integers(0, 10**5), min_size=1, max_size=30))
def test_spells_never_overlap_whatever_the_order_of_the_rows(times):
    spells = WeatherRecord(visibility_m=[500] * len(times), time_s=times).spells(Optics())
    assert (spells.duration_s > 0).all()
    assert (spells.start_s + spells.duration_s <= np.append(spells.start_s[1:], spells.span_s) + 1e-6).all()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (hourly("visib", METRES), "no known unit.*'visib'.*--visibility-unit"),
        (hourly("vis_100_m", METRES), "no known unit"),
        (hourly("vis (hundreds of m)", METRES), "no known unit"),
        (hourly("range,temp", METRES, METRES), "--visibility-column.*'time', 'range', 'temp'"),
        (hourly("vis_min_m,vis_max_m", METRES, METRES), "2 columns.*'vis_min_m', 'vis_max_m'"),
        (hourly("vis_km", METRES), "'16100' on line 2; expected at most 500 in the unit km"),
        (hourly("vis_m", [1, 2, "fog", 4]), "'fog' on line 4"),
        (hourly("vis_m", ["NA"] * 4), "4 records, all missing"),
        (hourly("vis_km", [1, 2, "0,5", 4]), "3 cells on line 4"),
        (hourly("vis_m,wind", ["900,0", "900,0", "0", "900,0"]), "2 cells on line 4; expected 3"),
        (hourly("vis_m", METRES) + b"\nTotal,16440\n2024-02-01 02:00,9", "'Total' on line 6"),
        (hourly("vis_m", METRES) + b"\n,16440", "no time on line 6"),
        (table("date,vis_m", ["01/02/2024", "02/02/2024"], [1, 2]), "day or the month first.*--date-format"),
        (b"time,vis_m\n", "no rows of data"),
        (b"1,2\n3,4\n", "no row of column names"),
        pytest.param(b"vis_m\n" + b"1\n" * 3_100_000, "at most 3,000,000 records", id="too long"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        load_weather(data)


def test_a_file_that_is_too_large_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(loader, "MOST_BYTES", 2**20)
    (path := tmp_path / "large.csv").write_bytes(bytes(2**21))
    with pytest.raises(InputError, match="over 1 MiB"):
        load_weather(path)
