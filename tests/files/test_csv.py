"""Channels as a long table, or as a bare matrix."""

import io

import numpy as np
import pytest

from fronthaul import InputError, load

pytestmark = pytest.mark.quick

LINKS = {"rf_capacity_bps": 2e8, "fso_capacity_bps": 1e8}


def table(H, start=0):
    rows = [
        f"{m + start},{n + start},{k + start},{z.real:.17g},{z.imag:.17g}"
        for (m, n, k), z in np.ndenumerate(H)
    ]
    return ["ru,antenna,user,re,im", *rows]


def read(lines, **options):
    return load("\n".join(lines).encode(), **LINKS, **options)


@pytest.mark.parametrize("start", [0, 1])
@pytest.mark.parametrize(
    ("delimiter", "mark", "encoding"), [(",", ".", "utf-8"), (";", ",", "utf-8-sig"), ("\t", ".", "utf-16")]
)
def test_a_long_table_in_any_order(files, snapshot, start, delimiter, mark, encoding):
    _, *rows = table(snapshot.H, start)
    rows = ["RU,Antenna,UE,Real,IMAG", *np.random.default_rng(0).permutation(rows)]
    text = "\r\n".join(delimiter.join(row.split(",")[i] for i in (4, 2, 0, 3, 1)) for row in rows)
    loaded = load(text.replace(".", mark).encode(encoding), **LINKS)
    files.assert_holds(loaded.requests[0], snapshot.H)
    assert loaded.warnings == []


def test_a_long_table_from_savetxt(files, snapshot):
    header, *rows = (row.split(",") for row in table(snapshot.H))
    files.assert_holds(read(savetxt(np.array(rows, float), header=" ".join(header))).requests[0], snapshot.H)


def test_snapshots_of_unequal_rus(files, snapshot):
    header, *rows = (row for row in table(snapshot.H) if not row.startswith("0,2,"))
    loaded = read([f"time,{header},note", *(f"{time},{row},ok" for time in (0.5, 1.0, 2.0) for row in rows)])
    assert len(loaded.requests) == 3
    files.assert_holds(loaded.requests[2], [snapshot.H[0, :2], snapshot.H[1]])
    messages = " ".join(warning.message for warning in loaded.warnings)
    assert all(
        words in messages for words in ("between 1 and 2", "ru 0 has rows for 2 antennas", "column note")
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: rows[:7] + rows[8:], "no row for ru 1, antenna 2, user 3.*line 7"),
        (lambda rows: rows[1:], "3 columns of indices"),
        (lambda rows: rows[:-1], "no row for ru 2, antenna 3, user 4"),
        (lambda rows: [*rows, rows[3]], "ru 1, antenna 1, user 3 on line 4 and again on line 26"),
        (lambda rows: [*rows[:-1], "2,3,4,,1"], "re: found nothing on line 25"),
        (lambda rows: [*rows[:-1], "2,3,4,1,NaN"], "im: found 'NaN' on line 25"),
        (lambda rows: [*rows[:-1], "2,3,4,1"], "4 cells on line 25"),
        (lambda rows: [*rows[:-1], "2,3,4,1,5,2,5"], "7 cells on line 25"),
        (lambda rows: [*rows[:-1], "2,3,4000000000,1,1"], "line 25, but no row with user 5"),
        (lambda rows: [*rows[:-1], "2,1.5,4,1,1"], "antenna: found 1.5 on line 25"),
        (lambda rows: ["ru,antenna,user,re,phase", *rows[1:]], "'phase'; expected the columns"),
    ],
)
def test_a_fault_is_named_by_its_row(snapshot, change, message):
    with pytest.raises(InputError, match=message):
        read(change(table(snapshot.H, 1)))


def savetxt(matrix, **options):
    np.savetxt(stream := io.StringIO(), matrix, **options)
    return stream.getvalue().splitlines()


def writematrix(matrix):
    return [",".join(f"{z.real:.17g}{z.imag:+.17g}i" for z in row) for row in matrix]


WRITERS = {
    "savetxt": savetxt,
    "savetxt with commas": lambda matrix: savetxt(matrix, delimiter=",", header="run 3 of 5"),
    "writematrix": writematrix,
    "pandas": lambda matrix: [
        ",0,1,2,3",
        *(f"{i},{','.join(map(str, row))}" for i, row in enumerate(matrix)),
    ],
    "pandas without index": lambda matrix: ["0,1,2,3", *(",".join(map(str, row)) for row in matrix)],
}


@pytest.mark.parametrize("part", [np.array, np.real])
@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
def test_a_matrix(files, snapshot, write, part):
    files.assert_holds(read(write(np.concatenate(part(snapshot.H))), rus=2).requests[0], part(snapshot.H))


@pytest.mark.parametrize(
    ("line", "message"),
    [("1,2,3", "3 entries on line {}"), ("1,,3,4", "nothing on line {}"), ("x,2,3,4", "on line {}")],
)
@pytest.mark.parametrize("index", [0, 3])
def test_a_fault_in_a_matrix_is_named_by_its_row(snapshot, index, line, message):
    lines = writematrix(np.concatenate(snapshot.H))
    lines[index] = line
    with pytest.raises(InputError, match=message.format(index + 1)):
        read(lines, rus=1)


@pytest.mark.parametrize("column", ["visibility_m", "Hvis (m)", "rain", "attenuation (dB/km)"])
def test_a_weather_record_is_named_as_one_however_long(column):
    record = [f"hour,{column}", *(f"{hour},300" for hour in range(2000))]
    with pytest.raises(InputError, match=r"a weather record.*availability study"):
        read(record, max_bytes=100_000)


def test_a_long_table_is_read_whatever_else_it_notes(files, snapshot):
    header, *rows = table(snapshot.H)
    noted = [f"{header},visibility_m", *(f"{row},300" for row in rows)]
    files.assert_holds(read(noted).requests[0], snapshot.H)


@pytest.mark.parametrize("cell", ["(1.5)", "1.5)", "(1+2j", "1 2+3i", "1 2i", "10²", "1\x005", "1++2i"])
@pytest.mark.parametrize("index", [0, 2])
def test_no_character_of_a_number_is_dropped(cell, index):
    lines = ["1.5,2.5"] * 3
    lines[index] = f"{cell},{cell}"
    with pytest.raises(InputError, match=f"on line {index + 1}"):
        read(lines, rus=1)


def test_a_dash_is_a_minus(files):
    files.assert_holds(
        read(["–1.5,(−2 - 1i)", "3,4"], rus=1).requests[0], np.array([[[-1.5, -2 - 1j], [3, 4]]])
    )


@pytest.mark.parametrize("under", [["-,-,-,-,-"], [",,,V/V,V/V", ",,,Smp,Smp"], ["int,int,int,float,float"]])
def test_text_under_the_names_and_after_the_data_is_skipped_and_quoted(files, snapshot, under):
    header, *rows = table(snapshot.H)
    loaded = read([header, *under, *rows, "End of export"])
    files.assert_holds(loaded.requests[0], snapshot.H)
    assert all(line in loaded.warnings[0].message for line in [*under, "End of export"])


def test_a_unit_that_is_not_linear_is_refused(snapshot):
    header, *rows = table(snapshot.H)
    with pytest.raises(InputError, match="the unit 'dB'"):
        read([header, ",,,dB,dB", *rows])
    for heading in ("a (dB),b (dB)", "a,b\ndB,dB", "a,b\nx1e-5,x1e-5"):
        with pytest.raises(InputError, match="linear amplitudes"):
            read([heading, *["1.5,2.5"] * 3], rus=1)


def test_a_row_of_numbers_that_passes_for_a_comment_is_quoted():
    loaded = read(["1.5,2.5", "#3.5,4.5", "# a remark", "5.5,6.5"], rus=1)
    assert loaded.warnings[0].message.endswith(": '#3.5,4.5'.")


@pytest.mark.parametrize("text", ["(1.5)", "1_5"])
def test_nor_is_a_character_dropped_from_a_number_in_json(text):
    with pytest.raises(InputError, match=r"H\[0\]\[0\]\[0\]"):
        read([f'{{"H": [[["{text}"]]]}}'])


@pytest.mark.parametrize("is_long", [True, False])
def test_a_table_of_many_chunks_needs_no_higher_limit_than_its_size(files, monkeypatch, is_long):
    monkeypatch.setattr("fronthaul.files.readers.delimited._CHUNK_CELLS", 40)
    H = np.random.default_rng(0).normal(size=(2, 8, 24, 2)) @ [1e-5, 1e-5j]
    lines = table(H) if is_long else WRITERS["writematrix"](np.concatenate(H))
    files.assert_holds(read(lines, rus=2, max_bytes=len("\n".join(lines))).requests[0], H)


def test_numbered_columns_take_their_places_and_none_is_lost(files):
    files.assert_holds(
        read(["user10,user9", "1.5,2", "3,4"], rus=1).requests[0], np.array([[[2, 1.5], [4, 3]]])
    )
    with pytest.raises(InputError, match="2 columns of numbers; expected 3"):
        read(["user0,user1,user2", "1.5,2,", "3,4,"], rus=1)
    with pytest.raises(InputError, match="on line 2"):
        read(["user0,user1,user2", "about 1.5,2,3", "3,4,5", "6,7,8"], rus=1)
