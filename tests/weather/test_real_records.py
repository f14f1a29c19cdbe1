"""Records as weather services, loggers and data frames write them. Each holds the same two days."""

import io
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fronthaul import InputError, WeatherRecord, load_weather
from fronthaul.weather.conditions import Optics, attenuation_db_per_m

HOURS = [datetime(2022, 10, 14) + timedelta(hours=hour) for hour in range(48)]
IS_FOGGY = np.array([time.hour in (2, 3, 4) for time in HOURS])
ISO = "{t:%Y-%m-%d %H:%M}"


def written(header, row, fog="140", clear="16000", closing=""):
    rows = [
        row.format(t=time, v=fog if is_foggy else clear, n=n, end=time.hour + 1, unix=1665705600 + 3600 * n)
        for n, (time, is_foggy) in enumerate(zip(HOURS, IS_FOGGY, strict=True))
    ]
    return "\n".join([header, *rows, closing]).encode()


def codes(record):
    return {warning.code for warning in record.warnings}


def assert_reads(data, fog_m=140, clear_m=16000, **options):
    record = load_weather(data, **options)
    metres = record.visibility_m[record.is_usable]
    np.testing.assert_allclose(metres, np.where(IS_FOGGY, fog_m, clear_m), rtol=1e-3)
    assert record.spells(Optics()).duration_s.tolist() == [3600] * 48
    assert record.start[:10] == "2022-10-14"
    return record


LCD = "STATION,DATE,REPORT_TYPE,HourlyStationPressure,HourlyVisibility,REM"
LCD_ROWS = "{0},{{t:%FT%H}}:00:00,FM-12,{1},,\n{0},{{t:%FT%H}}:54:00,FM-15,{1},{{v}},VIS 1/2V2"
EPW = "LOCATION,Nowhere,-,X,Made up,1,50,5,1,10\n" + "COMMENTS 1,visibility\n" * 6 + "DATA PERIODS,1,1"
TOA5 = (
    '"TOA5","Roof visibility","CR1000","1234","CR1000.Std.32","CPU:vis.CR1","4321","Hourly"\n'
    '"TIMESTAMP","RECORD","Vis_Avg"\n"TS","RN","m"\n"","","Avg"'
)
MIDAS = "Conventions,G,BADC-CSV,1\nlong_name,visibility,Visibility,dam\ndata\n"
FORMATS = {
    "LCD 1": (written(LCD, LCD_ROWS.format("72551014939", ""), "0.12V", "10.00"), 193.1, 16093),
    "LCD 2": (written(LCD, LCD_ROWS.format("USW00014939", ""), "0.201Vs", "16.093"), 201, 16093),
    "LCD 2 in miles": (written(LCD, LCD_ROWS.format("USW00014939", 29.1), "0.25s", "10"), 402.3, 16093),
    "ISD": (
        written(
            "STATION,DATE,REPORT_TYPE,TMP,VIS",
            '1,{t:%FT%T},FM-15,"+0060,1","{v},1,N,1"\n1,{t:%FT%H}:20:00,SOD,"+9999,9","999999,9,9,9"\n'
            '1,{t:%FT%H}:30:00,FM-16,"+0060,1","000000,7,N,1"',
            "000140",
            "016000",
        ),
    ),
    "METAR table": (
        written("#DEBUG: Format -> comma\nstation,valid,p01i,vsby", "LNK," + ISO + ",T,{v}", "0.06", "10.00"),
        96.56,
        16093,
    ),
    "METAR reports": (
        written(
            "station,valid,metar",
            "X," + ISO + ",XXXX {t:%d%H%M}Z 01005KT {v} 07/06 Q1013",
            "0150 FG",
            "CAVOK",
        ),
        150,
        10_000,
    ),
    "American reports": (
        written("time,raw_text", ISO + ",KLNK {t:%d%H%M}Z 00000KT {v} A2980", "M1/4SM FG", "1 1/2SM BR"),
        201.2,
        2414,
    ),
    "EPW": (written(EPW, "{t:%Y,%m,%d},{end},60,?9?9" + ",0" * 18 + ",{v}" + ",9" * 10, 0.14, 16),),
    "DWD": (written("STATIONS_ID;MESS_DATUM;QN_8;V_VV_I;V_VV;eor", "   44;{t:%Y%m%d%H};  3;  I; {v};eor"),),
    "KNMI": (
        written(
            "# VV = zicht, 0=100m\n# STN,YYYYMMDD,   HH,   VV\n#", "  260,{t:%Y%m%d},  {end},  {v}", 1, 66
        ),
        150,
        16500,
    ),
    "MIDAS": (
        written(
            MIDAS + "ob_time,id,met_domain_name,visibility,wind",
            ISO + ",3772,SYNOP,{v},NA",
            14,
            1600,
            "end data",
        ),
    ),
    "TOA5": (written(TOA5, '"{t}",{n},{v}'),),
    "Synoptic": (
        written(
            "# STATION: X\nStation_ID,Date_Time,visibility_set_1\n,,Statute miles",
            "X,{t:%m/%d/%Y %H:%M} MDT,{v}",
            -0.25,
            10,
        ),
        201.2,
        16093,
    ),
    "unnamed index": (written(",visibility_m", "{t},{v}"),),
    "two levels of names": (written(",visibility_m\n,min\ntime,", "{t},{v}"),),
    "numbered rows": (written("id,time,vis_m", "{n},{t},{v}"),),
    "statistics on top": (written("time,vis_m\nmin,140\nmean,14017.5", "{t},{v}"),),
    "tens of metres": (written("time,Visibility (10m)", "{t},{v}", 14, 1600),),
    "a scale under the name": (written("time,vis\nUTC,0.1 km", "{t},{v}", 1.4, 160),),
    "units in the cells": (written("time,visibility", "{t},{v}", "140 m", "16 km"),),
}


@pytest.mark.parametrize("case", FORMATS.values(), ids=FORMATS)
def test_a_format_is_read_unedited(case):
    assert_reads(*case)


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"0243725510149392023010100544+40851-096748FM-15+0364KLNK V020", "ISD"),
        (b"2023 01 01 00   -22   -33 10100     0     0 -9999 -9999 -9999\n", "ISD-Lite"),
        (b"METAR KLNK 010654Z 01005KT 8SM CLR M03/M05 A2980\n", "METAR"),
        (b'{"hourly": {"visibility": [1, 2]}}', "JSON"),
        (b"CDF\1\0\0\0\0", "NetCDF"),
        (b"PK\3\4\24\0", "workbook"),
        (b"\xfd7zXZ\0\0", "compressed"),
    ],
)
def test_a_format_that_is_no_table_is_refused_by_its_name(data, name):
    with pytest.raises(InputError, match=name):
        load_weather(data)


@pytest.mark.parametrize(
    ("unit", "cell", "metres", "code"),
    [
        *(
            ("m", cell, 10_000, "qualified_values")
            for cell in (">10000", "≥ 10000", "10000+", "CAVOK", "10km")
        ),
        *(("mi", cell, 402.336, "qualified_values") for cell in ("1/4", "1/4SM", "¼", "0.25V", "0.25*")),
        *(("mi", cell, 201.168, "censored_values") for cell in ("M1/4", "<0.25", "< 1/4", "M1/4SM")),
        *(("mi", cell, 2414.016, "qualified_values") for cell in ("1 1/2", "11/2SM", "1½", "P1.5SM")),
        ("mi", "-0.25", 201.168, "negative_values"),
        ("m", "-40", 20, "negative_values"),
        ("m", "-2300", 201.168, "negative_values"),
        *(
            ("m", cell, np.nan, "marked_missing")
            for cell in ("-1", "-9", "-99.9", "-9999", "-7777", "-32768")
        ),
    ],
)
def test_a_qualified_value_is_a_value_and_is_mentioned(unit, cell, metres, code):
    record = load_weather(f"hour,vis_{unit}\n0,{cell}\n1,5\n2,{cell}\n".encode())
    np.testing.assert_allclose(record.visibility_m[::2], [metres] * 2)
    assert any(each.code == code and repr(cell) in each.message for each in record.warnings)


def test_a_trace_of_rain_is_no_gap():
    assert load_weather(b"rain_mm_h\n2\nT\n-0.01\n").rain_mm_per_h.tolist() == [2, 0, 0]


@pytest.mark.parametrize("cell", ["10²", "(140)", "140-", "1\x0040", "1/3/2022", "140 kg", "1 40"])
def test_no_character_of_a_value_is_dropped(cell):
    with pytest.raises(InputError, match="on line 4"):
        load_weather(written("time,vis_m", "{t},{v}", cell))


@pytest.mark.parametrize(
    ("title", "stamp"),
    [
        ("dt", "{unix}"),
        ("whenever", "{unix}000"),
        ("", "{unix}000000000"),
        ("dt_iso", "{t} +0000 UTC"),
        ("t", "{t:%FT%T}+00:00[Europe/London]"),
        ("t", "{t:%a %b %d %Y %T} GMT+0000 (Greenwich Mean Time)"),
        ("t", "{t:%Y%m%dT%H%M}Z"),
        ("t", "{t:%FT%H}"),
        ("t", "{t:%d %B %Y %I:%M %p} EST"),
    ],
)
def test_a_time_is_read_whatever_its_column_is_called(title, stamp):
    assert assert_reads(written(f"{title},vis_m", stamp + ",{v}")).start == "2022-10-14T00:00:00"


@pytest.mark.parametrize(
    ("title", "stamp"),
    [
        ("quand", "{t:%d} oct. {t:%Y à %Hh%M}"),
        ("year,doy", "{t:%Y,%j}"),
        ("quand", "{t:%y%m%d%H}"),
        ("quand", "{t:%Y%m%d:%H%M}"),
        ("time", "3{n:02}00"),
    ],
)
def test_a_time_that_cannot_be_read_is_not_no_time(title, stamp):
    with pytest.raises(InputError, match="--time-columns"):
        load_weather(written(f"{title},vis_m", stamp + ",{v}"))


def test_a_unit_under_the_name_of_the_time_is_its_unit():
    assert load_weather(written("time,vis_m\nminutes,m", "3{n:02}00,{v}")).time_s[1] == 6000


def test_long_numbers_that_count_the_rows_are_no_time():
    assert "step_assumed" in codes(load_weather(written("record,vis_m", "100{n:02},{v}")))


def test_statistics_under_the_names_are_no_observations():
    record = load_weather(written(",vis_m\ncount,48\n25%,140\nmax,16000", "{n},{v}"))
    assert (record.records, "rows_skipped" in codes(record)) == (48, True)


@pytest.mark.parametrize(
    ("groups", "metres"),
    [
        ("AUTO 1/4SM FG", 402.336),
        ("///// 0100 FG", 100),
        ("00000KT  0100=", 100),
        ("20010KT 20KM", 20_000),
        ("00000KT ////SM FG", np.nan),
        ("00000KT //// FG TEMPO 20010KT 5000", np.nan),
    ],
)
def test_a_report_gives_its_own_visibility_with_or_without_a_wind(groups, metres):
    record = load_weather(written("time,metar", "{t},XXXX 140050Z {v}", groups, "20005KT 9999"))
    np.testing.assert_allclose(record.visibility_m, np.where(IS_FOGGY, metres, 9999))


def test_a_date_format_may_hold_the_time_of_day():
    assert_reads(written("quand,vis_m", "{t:%d/%m/%Y à %Hh%M},{v}"), date_format="%d/%m/%Y à %Hh%M")


@pytest.mark.parametrize(
    "closing",
    [
        *("End of file", "(48 rows)", "Source: the airport, 2022", "Data of the airport, 2022"),
        *(
            "Total,672840",
            "75%,16000",
            "Made on 2022-11-01 10:00, by the airport",
            "© 2022 The airport, Oslo",
        ),
    ],
)
def test_a_closing_line_is_skipped_and_quoted(closing):
    record = assert_reads(written("time,vis_m", "{t},{v}", closing=closing))
    assert any(closing in warning.message for warning in record.warnings)


@pytest.mark.parametrize("title", ["Messort", "city,wmo", "gauge"])
@pytest.mark.parametrize(("first", "second", "minute"), [("A", "B", 0), ("A", "B", 30), ("1", "2", 2)])
def test_stations_are_never_woven_into_one_record(title, first, second, minute):
    town = "Oslo," * title.count(",")
    rows = f"{town}{first},{ISO},{{v}}\n{town}{second},{{t:%F %H}}:{minute:02},9000"
    data = written(f"{title},time,vis_m", rows)
    with pytest.raises(InputError, match=f"2 stations.*{title[-3:]}.*'{first}', '{second}'"):
        load_weather(data)
    assert_reads(data, station=first, station_column=title.split(",")[-1] if first == "1" else None)


@pytest.mark.parametrize(("title", "count"), [("code", 2), ("Messort", 60)])
@pytest.mark.parametrize("options", [{}, {"step_s": 600}])
def test_stations_that_take_turns_are_found_with_or_without_times(title, count, options):
    rows = [f"S{n % count},{1_600_000_000 + 3600 * n // count},900" for n in range(8 * count)]
    with pytest.raises(InputError, match=f"{count} stations"):
        load_weather("\n".join([f"{title},time,vis_m", *rows]).encode(), **options)


def test_stations_numbered_1_and_2_are_found_on_one_grid_of_times():
    rows = [f"{1 + n // 48},{1_600_000_000 + 3600 * (n % 48) + 1800 * (n // 48)},900" for n in range(96)]
    with pytest.raises(InputError, match="2 stations"):
        load_weather("\n".join(["Messort,time,vis_m", *rows]).encode())


def test_stations_with_uneven_reports_are_told_apart_by_their_blocks():
    def blocks(later_s):
        times = (
            1e9 + np.cumsum(np.random.default_rng(0).integers(600, 3600, (2, 40)), axis=1) + [[0], [later_s]]
        )
        rows = [f"{name},{time:.0f},900" for name, own in zip("AB", times, strict=True) for time in own]
        return "\n".join(["Messort,time,vis_m", *rows]).encode()

    with pytest.raises(InputError, match="2 stations"):
        load_weather(blocks(0))
    assert "several_stations" in codes(load_weather(blocks(1e6)))


def test_a_column_that_follows_the_weather_or_the_clock_holds_no_stations():
    assert_reads(written("time,vis_m,sky,half,weekday", "{t},{v},sky {v},{t:%p},{t:%a}"))


def test_a_blank_row_ends_a_report_only_when_the_next_one_is_due():
    minutes = np.array([0, 6, 60, 120, 126, 180, 240, 300])
    record = WeatherRecord(visibility_m=[1, None, 1, 1, None, None, 1, 1], time_s=60 * minutes)
    assert record.spells(Optics()).duration_s.tolist() == [3600] * 5


def test_the_optical_range_passes_five_percent_of_the_light():
    def passed(title, **options):
        record = load_weather(f"{title}\n200\n".encode(), **options)
        return 10 ** (-200 * record.spells(Optics()).db_per_m[0] / 10)

    assert passed("MOR (m)") == passed("vis_m", visibility_contrast=0.05) == pytest.approx(0.05, rel=0.01)
    assert passed("vis_m") == passed("MOR (m)", visibility_contrast=0.02) == pytest.approx(0.02, rel=0.01)
    assert attenuation_db_per_m({"visibility_m": 200}) == pytest.approx(0.085)
    assert attenuation_db_per_m({"visibility_m": 200, "visibility_contrast": 0.05}) == pytest.approx(
        0.065, rel=0.01
    )


def test_a_record_that_cannot_show_dense_fog_says_so():
    assert "visibility_floor" in codes(load_weather(written("time,vis_mi", "{t},{v}", 0.25, 10)))
    assert "coarse_record" in codes(load_weather(b"date,vis_m\n2022-01-01,9000\n2022-01-02,7000\n"))
    assert codes(load_weather(written("time,vis_m", "{t},{v}", 60))) == {"columns_read"}


@pytest.mark.parametrize(
    "options", [{"missing": "7777"}, {"step_s": 60, "date_format": "%Y"}, {"step_s": 60, "time_columns": "t"}]
)
def test_an_option_that_matches_nothing_says_so(options):
    assert "unused_option" in codes(load_weather(written("time,vis_m", "{t},{v}"), **options))
    record = load_weather(written("time,vis_m", "{t},{v}", "7777.0"), missing="7777")
    assert "unused_option" not in codes(record)
    assert (record.is_usable != IS_FOGGY).all()


def test_an_open_file_is_read():
    data = written("time,vis_m", "{t},{v}")
    for source in (io.BytesIO(data), io.StringIO(data.decode()), bytearray(data)):
        assert_reads(source)
    with pytest.raises(InputError, match="a path, an open file"):
        load_weather(3)


@pytest.mark.parametrize(
    "data",
    [
        b"time,vis_m\n2020-01-01 00:00,1\n" + b"_" * 120_000 + b",1\n2020-01-01 01:00,1\n",
        b"time,vis_m\n2020-01-01 00:00,1\n2020-01-01 01:00," + b"1 " * 60_000 + b"\n",
        b"time,vis_m" + b",x" * 30_000 + b"\n" + b"1,1\n" * 30_000,
    ],
    ids=["long time", "long value", "wide header"],
)
def test_a_shape_that_would_take_minutes_to_search_is_refused(data):
    with pytest.raises(InputError, match="on line"):
        load_weather(data)


CELLS = [
    "time",
    "vis_m",
    "station",
    "id",
    "",
    "NA",
    "-",
    "m",
    "1",
    "-1",
    "M1/4",
    "A",
    "2022-10-14 01:00",
    "#",
]


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=6))
def test_any_table_is_read_or_refused(rows):
    try:
        record = load_weather("\n".join(map(",".join, [["vis_m", "station", "time"], *rows])).encode())
    except InputError:
        return
    assert record.spells(Optics()).duration_s.min() > 0
