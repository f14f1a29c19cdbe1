import numpy as np
import pytest

from fronthaul import InputError
from fronthaul.files.readers.delimited import read_table

PLAIN = "time,site,level\n2020-01-01 01:00,Åre,0.5\n2020-01-01 02:00,Åre,NA\n2020-01-01 03:00,Åre,1250\n"
EUROPEAN = PLAIN.replace(",", ";").replace("0.5", "0,5")


def last_column(table):
    rows = [row for chunk in table.chunks() for row in chunk]
    return table.numbers([row.cells[-1] for row in rows], [row.line for row in rows], "level").tolist()


@pytest.mark.parametrize(
    "data",
    [
        *(PLAIN.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(PLAIN.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n", "\n,,\n", "\n  \n")),
        *(PLAIN.replace(",", delimiter).encode() for delimiter in (";", "\t", "|", ", ")),
        EUROPEAN.encode(),
        EUROPEAN.replace("1250", "1.250").encode(),
        PLAIN.replace("1250", '"1,250"').encode(),
        PLAIN.replace("0.5", '"0,5"').encode(),
        PLAIN.replace("1250", "１２５０").encode(),
        ("sep=;\nLevels, north, 2020\n" + EUROPEAN).encode(),
        ('7231,"A, B",36.1\nExported,2020-02-02,\n\n' + PLAIN).encode(),
        ("# made; by; hand\n" * 9 + PLAIN).encode(),
        PLAIN.replace("level\n", "level\nUTC,,m\n").encode(),
        PLAIN.replace("level\n", "level\n,,m\n").encode(),
        PLAIN.replace("NA\n", "NA\ntime,site,level\n").encode(),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(data):
    table = read_table(data)
    assert table.names == ["time", "site", "level"]
    assert [row.cells[1] for row in table.sample] == ["Åre"] * 3
    np.testing.assert_array_equal(last_column(table), [0.5, np.nan, 1250])


@pytest.mark.parametrize(
    ("text", "names", "values"),
    [
        ("1,5\n2,7\n", [], [5, 7]),
        ("level\n1,5\n2,7\n", ["level"], [1.5, 2.7]),
        ("1.0e+00  2.5e+00\n3.0e+00 -4.0e+00\n", [], [2.5, -4]),
        ("a,b\nNA,NA\n1,2\n", ["a", "b"], [np.nan, 2]),
        ("a,b\n", ["a", "b"], []),
    ],
)
def test_bare_and_narrow_tables_lose_no_row(text, names, values):
    table = read_table(text.encode())
    assert table.names == names
    np.testing.assert_array_equal(last_column(table), values)


def test_a_mark_that_may_group_thousands_is_asked_for():
    data = b"hour;level\n1;16.100\n2;800\n"
    with pytest.raises(InputError, match=r"'16\.100'.*--decimal"):
        last_column(read_table(data))
    assert last_column(read_table(data, decimal=",")) == [16100, 800]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "nothing in it"),
        (bytes(range(256)), "binary data"),
        (PLAIN.replace("NA", '"NA').encode(), "a broken row from line 3"),
        (PLAIN.replace("NA", "about 3").encode(), "'about 3' on line 3"),
        (PLAIN.encode("utf-16")[:-1], "not utf-16"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(data, message):
    with pytest.raises(InputError, match=message):
        last_column(read_table(data))
