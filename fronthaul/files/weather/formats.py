"""What the weather services' formats leave unsaid, and the formats that are no tables."""

import re
from collections.abc import Callable
from typing import NamedTuple

from fronthaul.files.readers import FOREIGN, numerals, refuse
from fronthaul.files.readers.delimited import Table
from fronthaul.files.weather import columns

_FOREIGN = FOREIGN | {
    "NOAA's ISD in its fixed-width form": rb"\d{10}[\dA-Z]{5}(19|20)\d{10}\w[-+]\d{5}",
    "NOAA's ISD-Lite, which has no visibility": rb"\d{4} \d\d \d\d \d\d( +-?\d+){8}\s",
    "METAR reports as plain text": rb"(?s)[^,;\t]{0,200}\b[A-Z]\w{3} \d{6}Z ",
    "a TMY2 file": rb" \d{5} .{22} [A-Z]{2} +-?\d+ [NS] ",
    "a NetCDF or HDF5 file": rb"CDF[\1\2\5]|\x89HDF",
    "a GRIB or BUFR file": rb"(GRIB|BUFR)[\0-\x08\xff]",
    "a workbook or a zip archive: save it as CSV, or unpack it": rb"PK\x03\x04",
    "a MATLAB or NumPy file": rb"MATLAB \d.\d MAT|\x93NUMPY",
    "JSON": rb'\s*(\[\s*)?\{\s*"',
    "XML or a web page": rb"(?i)\s*<(\?xml|!doctype|html)",
}
#: An EnergyPlus weather file has eight lines about its place, and then fixed columns with no names.
_EPW = re.compile(rb"(?:\xef\xbb\xbf)?LOCATION,(?:.*\n){7}DATA PERIODS.*")
_EPW_NAMES = b"year,month,day,hour" + b"," * 21 + b"visibility (km)" + b"," * 10
#: The first group that is a visibility, unless the forecast or the remarks begin before it.
_METAR = re.compile(
    r"(?<!\S)(?:(CAVOK|[MP]?(?:\d )?\d[\d/]{0,4}(?:SM|KM))|(\d{4})(?:M|NDV|[NSEW]{1,2})?"
    r"|TEMPO|BECMG|RMK)(?![^\s=])"
)


class Known(NamedTuple):
    name: str
    column: int
    """That of the visibility."""
    unit: str
    unpack: Callable[[str], str] | None
    """From a cell to the number in it."""


def as_table(data: bytes) -> bytes:
    """The file with a header, and with its lines where they were."""
    refuse(_FOREIGN, data[:1000], "a weather record as CSV, with a row for each observation")
    epw = _EPW.match(data[: 2**16])
    return b"\n" * 7 + _EPW_NAMES + data[epw.end() :] if epw else data


def _isd(cell: str) -> str:
    """Flags follow the metres. The qualities 3 and 7 mean that they are wrong."""
    packed = re.fullmatch(r"(\d{6}),(\w),\w,\w", cell)
    return cell if not packed else "" if packed[2] in "37" else packed[1]


def _metar(report: str) -> str:
    group = _METAR.search(report)
    return (group and (group[1] or group[2])) or ""


def _wmo(cell: str) -> str:
    """The middle of each class of the WMO's code table 4377, in metres."""
    if not re.fullmatch(r"[0-8]?\d", cell):
        return cell if numerals.is_missing(cell) else f"code {cell}"
    code = int(cell)
    if code < 80:
        return str(100 * code + 50 if code < 50 else 1000 * max(code - 50, 5) + 500)
    return str(5000 * (code - 74) + 2500)


#: The format, its column of the visibility, another column that gives it away, its unit and its packing.
_FORMATS = (
    ("NOAA's LCD", "hourly ?visibility", "report ?type|station", "", None),
    ("NOAA's ISD", "vis", "date", "m", _isd),
    ("NOAA's GHCNh", "visibility", "visibility quality code", "km", None),
    ("NOAA's GSOD", "visib", "frshtt", "mi", None),
    ("a METAR table", "vsby", "valid( utc)?", "mi", None),
    ("a METAR table", "visib", "icao id", "mi", None),
    ("the DWD's table", "v vv", "mess datum", "m", None),
    ("the KNMI's table", "vv", "yyyymmdd", "m", _wmo),
    ("the Met Office's MIDAS", "visibility", "met domain name", "dam", None),
)
_REPORTS = "metar|raw text|raw ob|parte"


def are_names(names: list[str]) -> bool:
    return bool(columns.matching(names, "|".join([_REPORTS, *(row[1] for row in _FORMATS)])))


def recognise(table: Table) -> Known | None:
    for name, title, witness, unit, unpack in _FORMATS:
        if (found := columns.matching(table.names, title)) and columns.matching(table.names, witness):
            cells = table.samples.get(found[0], [])
            # Only ISD's own packing shows that so common a name is in metres.
            if unpack is not _isd or any(_isd(cell) != cell for cell in cells):
                return Known(name, found[0], unit or _lcd_unit(table), unpack)
    reports = columns.matching(table.names, _REPORTS)
    if reports and not columns.matching(table.names, r"(.* )?vis(ib\w*)?( .*)?"):
        return Known("a METAR table", reports[0], "m", _metar)
    return None


def _lcd_unit(table: Table) -> str:
    """LCD is all metric or all American, as its pressures show. Else version 2, the metric one, has ids
    that begin with a country."""
    for column in columns.matching(table.names, "hourly ?(altimeter ?setting|\\w+( level)? ?pressure)"):
        for cell in table.samples.get(column, []):
            if whole := re.match(r"\d{2,4}", cell):
                return "mi" if len(whole[0]) == 2 else "km"
    ids = [cell for c in columns.matching(table.names, "station") for cell in table.samples.get(c, [])[:1]]
    if ids and re.fullmatch(r"[A-Z]{2}[A-Z\d]\w{8}", ids[0]):
        return "km"
    return "mi" if ids and re.fullmatch(r"[\dA]\d{10}|WBAN:\d+", ids[0]) else ""
