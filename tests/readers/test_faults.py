import pandas as pd
import pytest

import l2kit
from l2kit.readers import limits

ROWS = [(unit, 2000 + t, f"{(t * k) % 7}.5") for k, unit in enumerate("ABC", 1) for t in range(8)]
CLEAN = "unit,year,y\n" + "".join(f"{unit},{year},{y}\n" for unit, year, y in ROWS)
WIDE = "year,A,B\n" + "".join(f"{2000 + t},{t}.5,{t * t}.5\n" for t in range(8))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "f.csv").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return l2kit.read_panel(tmp_path / "f.csv", **{"treated": "A", "start": 2006} | options)

    return read


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *(
            (CLEAN.replace("B,2001,2.5", f"B,2001,{mark}"), r"missing for B \(2001\)")
            for mark in ("", "..", "n/a", "N/A")
        ),
        (CLEAN.replace("B,2001,2.5", "B,2001,-Inf"), r"infinite for B \(2001\)"),
        (CLEAN.replace("B,2001,2.5", "B,2001,2.5%"), r"'2.5%' are not numbers, for B \(2001\)"),
        (CLEAN.replace("B,2001,2.5\n", ""), r"absent for B \(2001\)"),
        (CLEAN + "B,2001,2.5\n", r"duplicate rows for B \(2001\)"),
        (CLEAN + "b,2001,2.5\n", r"duplicate rows for B \(2001\)"),
        (CLEAN + CLEAN.split("\n", 1)[1], "duplicate rows"),
        (CLEAN.replace("B,2001,2.5", ",2001,2.5"), "2001 have no unit"),
        (CLEAN.replace("B,2001,2.5", "B,2001,2,5"), "under no heading"),
        (CLEAN.replace("B,2001,2.5", 'B,2001,"2,5"'), "mix decimal marks"),
        (CLEAN.replace("B,2001", '"B,2001'), "quote"),
        (CLEAN.split("\n", 1)[1], "header"),
        (WIDE.split("\n", 1)[1], "header"),
        (WIDE + "2008,1.5\n", r"missing for B \(2008\)"),
        (WIDE + "Later,1.5,2.5\n", "Cannot read 'Later'"),
        (WIDE.replace("A,B", "A,A"), "duplicate"),
        ("", "no table"),
        ("unit,year,y\n", "no table"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"PAR1 cut off", "damaged"),
        (bytes(range(256)) * 9, "not text|not a text|no table"),
    ],
)
def test_faults(read, content, message):
    with pytest.raises(l2kit.InputError, match=message):
        read(content)


def test_a_closing_row_with_no_values_is_reported(read):
    with pytest.warns(l2kit.DataWarning, match="Left out 2008"):
        assert read(WIDE + "2008\n").n_post == 2
    with pytest.warns(l2kit.DataWarning, match="Skipped.*Provisional"):
        read(WIDE + "Provisional\n")


def test_a_column_of_remarks_is_reported(read):
    with pytest.warns(l2kit.DataWarning, match="remarks: remark"):
        assert read(WIDE.replace("B\n", "B,remark\n").replace(".5\n", ".5,fine\n")).controls == [
            "B"
        ]


def test_an_ambiguous_number_names_the_option(read):
    content = "year;A;B\n" + "".join(f"{2000 + t};{t + 1}.250;{t * t + 1}.500\n" for t in range(8))
    with pytest.raises(l2kit.InputError, match=r"ambiguous.*--decimal"):
        read(content)
    assert [read(content, decimal=mark).data.values[0, 0] for mark in ".,"] == [1.25, 1250]


def test_ambiguous_dates_name_the_option(read):
    content = WIDE.replace("\n200", "\n01/02/200")
    with pytest.raises(l2kit.InputError, match=r"ambiguous.*--time-format"):
        read(content, start="01/02/2006")
    assert read(content, start="01/02/2006", time_format="%d/%m/%Y").start == pd.Timestamp(
        "2006-02-01"
    )


def test_two_outcomes_must_be_told_apart(read):
    content = "unit,year,y,z\n" + "".join(f"{u},{year},{y},1{y}\n" for u, year, y in ROWS)
    with pytest.raises(l2kit.InputError, match=r"value: y, z.*--value"):
        read(content)
    assert read(content, value="Z").data.values[0, 0] == 10.5


def test_ids_that_look_like_years(read):
    content = ",1990,1991,1992\n" + "".join(
        f"{2000 + t},{t}.5,{t * t}.5,{-t}.5\n" for t in range(8)
    )
    with pytest.raises(l2kit.InputError, match="--layout"):
        read(content, treated="1990")
    assert read(content, treated="1990", layout="time-down").controls == ["1991", "1992"]


def test_a_treatment_column_and_split_dates_are_found(read):
    rows = (
        f"{u},{2000 + t % 8 // 4},{t % 4 + 1},{y},{int(u == 'A' and t > 5)}\n"
        for t, (u, _, y) in enumerate(ROWS)
    )
    content = "Country,Year,Quarter,gdp,treated\n" + "".join(rows)
    panel = read(content, treated=None, start=None)
    assert (panel.treated, str(panel.start), panel.outcome) == (["A"], "2001Q3", "gdp")
    with pytest.warns(l2kit.DataWarning, match="also marks A"):
        read(content, treated="B", start="2001Q3")


def test_case_merges_one_unit_but_not_two(read):
    assert read(CLEAN.replace("B,2001", " b ,2001")).controls == ["B", "C"]
    assert read(CLEAN.replace("C,", "b,")).controls == ["B", "b"]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Côte", "cp1252"), ("Россия", "cp1251"), ("香港", "gb18030")]
)
def test_the_treated_name_settles_the_code_page(read, name, encoding):
    assert read(CLEAN.replace("A,", f"{name},").encode(encoding), treated=name).treated == [name]


def test_an_unknown_code_page_is_not_guessed_in_silence(read):
    content = CLEAN.replace("B,", "Б,").encode("cp1251")
    with pytest.warns(l2kit.DataWarning, match="--encoding"):
        read(content)
    assert "Б" in read(content, encoding="cp1251").controls


def test_two_sheets_of_data(tmp_path, long_frame):
    with pd.ExcelWriter(tmp_path / "f.xlsx") as book:
        for name in ("old", "new"):
            long_frame.to_excel(book, sheet_name=name, index=False)
    with pytest.raises(l2kit.InputError, match="--sheet"):
        l2kit.read_panel(tmp_path / "f.xlsx")
    assert l2kit.read_panel(tmp_path / "f.xlsx", sheet="new").data.shape == (31, 39)


def test_an_oversized_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(l2kit.InputError, match="the limit is"):
        l2kit.read_panel(tmp_path / "huge.csv")


ACROSS = (
    "unit,"
    + ",".join(map(str, range(2000, 2008)))
    + "\n"
    + "".join(f"{unit}," + ",".join(y for u, _, y in ROWS if u == unit) + "\n" for unit in "ABC")
)


def with_column(content, name, cell):
    header, *rows = content.splitlines()
    return "\n".join([f"{header},{name}", *(f"{row},{cell(i)}" for i, row in enumerate(rows))])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (
            with_column(CLEAN.replace(".5", ".5 p"), "income", lambda i: i * i + 0.1),
            {},
            "value: y, income",
        ),
        (ACROSS.replace("2000", "2000*"), {}, "is not a period"),
        (ACROSS, {"treatment": "treat"}, "no value or treatment column"),
        (ACROSS.replace("C,", "*C,").rsplit(",", 1)[0], {}, r"missing for \*C"),
        (
            with_column(
                ACROSS.replace("A,", "2,").replace("B,", "1,").replace("C,", "3,"),
                "no",
                lambda i: i + 1,
            ),
            {"treated": 1},
            "--unit",
        ),
        (ACROSS.replace("2003", ""), {}, "column 5 has no heading"),
        (
            WIDE.replace("\n2000", "\n99").replace("\n2001", "\n00").replace("\n200", "\n0"),
            {},
            "two-digit years",
        ),
        (CLEAN, {"time": ["year", "y"]}, "one column"),
        (CLEAN + CLEAN.split("\n", 1)[1], {}, "read as long, with unit 'unit', time 'year'"),
    ],
)
def test_what_could_be_misread_is_refused(read, content, options, message):
    with pytest.raises(l2kit.InputError, match=message):
        read(content, **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (with_column(WIDE, "index", int), "counters or remarks: index"),
        (with_column(WIDE, "post", lambda i: int(i > 5)), "counters or remarks: post"),
        (with_column(CLEAN, "policy", lambda i: int(i in (6, 7, 15))), "also marks B"),
        (with_column(ACROSS, "treated", lambda i: int(i < 2)), "also marks B"),
        (CLEAN + "1,Provisional figure", "look like notes"),
        (
            WIDE.replace(",", "\t1").replace("1A", "A").replace("1B", "B").replace(".5", ".500"),
            "read as a decimal mark",
        ),
    ],
)
def test_what_is_set_aside_or_assumed_is_reported(read, content, message):
    with pytest.warns(l2kit.DataWarning, match=message):
        assert set(read(content).controls) <= {"B", "C"}
