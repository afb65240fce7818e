import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sunspan.base import limits
from sunspan.base.errors import InputError
from sunspan.inputs.tables import delimited, grid, parse_table, read_table
from sunspan.inputs.tables.delimited import find_separator
from sunspan.inputs.tables.layout import find_header

CLEAN = "hours,Température (°C)\n1,20.5\n2,-3\n3,1250.25\n"


def table(text):
    return parse_table(text.encode(), "t.csv")


def numbers(*cells, separator=";"):
    rows = "".join(f'a{separator}"{cell}"\n' for cell in cells)
    return table(f"id{separator}x\n{rows}").column("x").numbers()


@pytest.mark.parametrize(
    ("text", "separator"),
    [
        ("a,b\n1,5", ","),
        ("a;b\n1,5;2,5", ";"),
        ("a\tb\n1,5\t2,5", "\t"),
        ("T, air;G, plane\n1,5;2,5", ";"),
        ("Niamey, Niger\nBy A, B\na;b\n1,5;2\n2,5;3", ";"),
        ("name,x\na;b,1\nc;d,2", ","),
        ("sep=|\na|b\n1|2", "|"),
        ("hours\n1,5\n2,5", None),
        ("Fans, 2024\nhours\n1\n2", None),
    ],
)
def test_the_separator_is_the_one_that_splits_header_and_rows(text, separator):
    assert find_separator(text.split("\n")) == separator


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("Title,,|a,b,c|1,2,3", 1),
        ("Site,Niamey|Latitude,13.5|time,G|0,1|1,2", 2),
        ("Air,,Sun,|t,rh,ghi,dni|1,2,3,4", 1),
        ("name,x|a,climate.temp_air|1,2|2,3", 0),
        ("unit,mode|a,crack|b,burn", 0),
        ("hours|100|lost|300|400", 0),
        (",a,b|0,1,2", 0),
        ("time,25,50|0,1,2|1,2,3", 0),
        ("1,2|3,4", None),
    ],
)
def test_the_header_is_told_from_titles_and_from_rows_of_text(text, place):
    assert find_header([line.split(",") for line in text.split("|")]) == place


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_every_usual_encoding_gives_the_same_table(encoding):
    column = parse_table(CLEAN.replace("\n", "\r\n").encode(encoding), "t.csv").column("temperature")
    assert (column.header, column.name, column.unit) == ("Température (°C)", "Température", "°C")
    assert_array_equal(column.numbers(), [20.5, -3, 1250.25])


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " \t "),
        CLEAN.replace("\n", ",,\n") + ",,,\n",
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(" (°C)", "\nh,[°C]"),
        CLEAN.replace(" (°C)", "\nTS,°C\n,Avg"),
        CLEAN.replace("\n2", "\n# serviced, at last\n2"),
        CLEAN.upper(),
        "sep=,\n" + CLEAN,
        "# " + CLEAN,
        "Roof, east\n\n" + CLEAN,
        "```csv\n" + CLEAN + "```\n",
        CLEAN + "Total,1267.75\n",
        CLEAN + "End of file\n",
        CLEAN + "\nT: air temperature\nCopyright Acme, 2001-2025\n",
        'hours,Température [°C]\n1,"20,5"\n2,−3\n3,"1.250,25"',
    ],
)
def test_untidy_files_give_the_same_numbers(text):
    read = table(text)
    assert (len(read), len(read.columns), read.column("temperature").unit) == (3, 2, "°C")
    assert_array_equal(read.column("Hours").numbers(), [1, 2, 3])
    assert_array_equal(read.column("temperature").numbers(), [20.5, -3, 1250.25])


def test_rows_know_their_true_lines():
    read = table('Roof;east\n# by A\n\nid;note;x\n1;"two\nlines";5\n\n2;;6\n')
    assert [str(read.where(row)) for row in range(2)] == ["t.csv:5", "t.csv:8"]
    assert read.column("note").texts() == ["two\nlines", ""]


def test_a_long_file_is_the_same_across_its_blocks(monkeypatch):
    monkeypatch.setattr(delimited, "_PIECE_BYTES", 300)
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 100)
    rows = [f"{i};{i},125" for i in range(1, 1500)]
    rows[700] = '"701";"701,125"'
    assert_array_equal(table("\n".join(["i;x", *rows])).column("x").numbers(), np.arange(1, 1500) + 0.125)
    rows[1200] = "1201;broken"
    with pytest.raises(InputError, match=r't\.csv:1202: "x": "broken" is not a number'):
        table("\n".join(["i;x", *rows])).column("x").numbers()


@pytest.mark.parametrize(
    ("cells", "separator", "expected"),
    [
        (["1,234", "1,234.5"], ",", [1234, 1234.5]),
        (["1,234", "0,5"], ",", [1.234, 0.5]),
        (["1.234", "1.234,5"], ";", [1234, 1234.5]),
        (["1,234", "1,234,567"], ",", [1234, 1234567]),
        (["1\u202f234,5", "1'234,5", "1,5E3"], ";", [1234.5, 1234.5, 1500]),
        (["1.234"], ",", [1.234]),
        (["1,234"], ";", [1.234]),
        (["", "n/a", "NaN", "-", "1"], ",", [np.nan] * 4 + [1]),
    ],
)
def test_marks_in_a_number_mean_what_the_column_proves(cells, separator, expected):
    assert_array_equal(numbers(*cells, separator=separator), expected)


@pytest.mark.parametrize(
    ("cells", "separator"),
    [(["1,234", "5"], ","), (["1,234"], "\t"), (["1.234"], ";"), (["1,234", "2,5", "2.5"], ",")],
)
def test_a_number_that_reads_two_ways_is_refused(cells, separator):
    with pytest.raises(InputError, match=r"t\.csv:2: .*may mean 1\.234 or 1234\. Write"):
        numbers(*cells, separator=separator)


def test_a_hand_typed_comma_does_not_turn_another_columns_point_into_thousands():
    with pytest.raises(InputError, match="may mean"):
        table("a;b\n32,5;1.125\n").records()


@pytest.mark.parametrize("cell", ["12 kW", "1_000", "inf", "1e999", "1.2.3", "10²", "#DIV/0!", "1 2", "True"])
def test_other_text_in_a_column_of_numbers_is_refused_with_its_line(cell):
    with pytest.raises(InputError, match=r"t\.csv:3: "):
        numbers("1", cell, "3")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no table"),
        ("a,b\n", ":1: there are no rows"),
        ("Roof\na,b\n", ":2: there are no rows"),
        ("Roof\nMay 2024\n\na;b;c\n", ":4: there are no rows"),
        ("Roof,,\na,b,c\n", ":2: there are no rows"),
        ("Roof, east\na\tb\tc\n", ":2: there are no rows"),
        ("1,2\n3,4\n", ":1: the table has no header"),
        ("a,b\n1,2\n3\n5,6\n", ":3: this row has 1 cell,"),
        ("a,b\n1,2\n3,4\n5", ":4: this row has 1 cell,"),
        ("a,b\n1,2,5\n3,4,5\n", ":2: this row has 3 cells"),
        ("a,b,\n1,2,\n3,4,5\n", ":3: this row has 3 cells"),
        ("name,x\na,1\nb\n", ":3: this row has 1 cell,"),
        ("name,x\na,b,c\nd,e,f\n", ":2: this row has 3 cells"),
        ("a,b\n1,2\na,b\n3,4\n", ":3: this line repeats the header"),
        ("a,b\n1,2\n\na,b\n", ":4: this line repeats the header"),
        pytest.param("a,b\n1," + "9" * 200_000, ":2: a cell here is longer", id="huge cell"),
        ("a,A\n1,2\n", ':1: two columns are called "A"'),
        ('a,b\n1,"2\n3,4\n', ":2: a quote"),
    ],
)
def test_a_broken_table_is_refused_with_its_line(text, message):
    with pytest.raises(InputError, match=message):
        table(text)


def test_columns_are_found_by_any_spelling_and_a_slip_gets_a_suggestion():
    read = table("Wind Speed,T (K),T (°C)\n1,2,3\n")
    assert read.find("ws", "wind_speed") is read.columns[0]
    assert read.find("t (°c)") is read.columns[2]
    assert read.find("rain") is None
    with pytest.raises(InputError, match='Did you mean "Wind Speed"'):
        read.column("wind sped")
    with pytest.raises(InputError, match="two columns"):
        read.find("T")


def test_records_say_what_the_diagram_would():
    first, second = table(
        "Runs\nName;climate.temp_air (K);climate.file\n007;305;2020,5a.csv\n\n1,5;32,5 °C;\n"
    ).records()
    assert first == {"Name": "007", "climate.temp_air": "305 K", "climate.file": "2020,5a.csv"}
    assert second == {"Name": "1,5", "climate.temp_air": "32.5 °C"}
    assert {(key.where.line, value.where.line) for key, value in second.items()} == {(2, 5)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("name\nh\nmild\n", [{"name": "h"}, {"name": "mild"}]),
        ("a.b\n1,5\n", [{"a.b": "1.5"}]),
        ("a.type,b.x\nFaiman,a.out\n", [{"a.type": "Faiman", "b.x": "a.out"}]),
        (
            "a.unit,b.unit\nK,h\ndegC,yr\n",
            [{"a.unit": "K", "b.unit": "h"}, {"a.unit": "degC", "b.unit": "yr"}],
        ),
        ("a.type,a.x\nRoss,1\nmean,2\n", [{"a.type": "Ross", "a.x": "1"}, {"a.type": "mean", "a.x": "2"}]),
        ("name,a.b\n1,5\n\nbase,\n", [{"name": "1", "a.b": "5"}, {"name": "base"}]),
        ("a.b,c.d\n1,5\nx.out,\n", [{"a.b": "1", "c.d": "5"}, {"a.b": "x.out"}]),
        ("a.b\n1\n\nx.out\n", [{"a.b": "1"}, {"a.b": "x.out"}]),
        ("name,a.b\n#1,5\n", [{"name": "#1", "a.b": "5"}]),
        (",a.b\n0,5\n", [{"a.b": "5"}]),
    ],
)
def test_no_scenario_is_taken_for_a_title_a_unit_or_a_footer(text, expected):
    assert table(text).records() == expected


def test_a_last_scenario_called_total_is_dropped_only_if_it_is_the_sum():
    assert len(table("name,x\na,1\nb,2\nTotal,3\n")) == 2
    assert len(table("name,x\na,1\nb,2\nTotal,7\n")) == 3


def test_too_many_cells_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_CELLS", 5)
    with pytest.raises(InputError, match="8 cells is more than the limit"):
        table(CLEAN)


def test_reading_a_file_does_not_import_pandas(tmp_path):
    (tmp_path / "t.csv").write_text(CLEAN, encoding="utf-8")
    code = "import sys, sunspan.inputs.tables as t; t.read_table('t.csv').records(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert "pandas" not in modules


@pytest.mark.parametrize(
    ("file", "column", "rows", "mean"),
    [("pvgis-tmy.csv", "T2m", 8760, 13.5641), ("nsrdb-30min.csv", "Temperature", 17520, 8.0759)],
)
def test_real_files_with_titles_and_footers_give_their_known_means(shared, file, column, rows, mean):
    read = read_table(shared / "weather" / file)
    assert len(read) == rows
    assert read.column(column).numbers().mean() == pytest.approx(mean, abs=1e-4)


@pytest.mark.parametrize("damage", ["1-2", "1 2", "1e", "1.2.3", "1e 2", "--1", "1e999"])
def test_a_long_column_is_as_exact_and_as_strict_as_a_short_one(damage):
    cells = [f"{value:.3f}" for value in np.random.default_rng(0).normal(0, 500, 21_000)]
    assert table("\n".join(["x", *cells])).column("x").numbers().tolist() == list(map(float, cells))
    cells[9000] = damage
    with pytest.raises(InputError, match=r"t\.csv:9002: "):
        table("\n".join(["x", *cells])).column("x").numbers()
