from contextlib import suppress

from hypothesis import given, settings
from hypothesis import strategies as st

from sunspan.base.errors import InputError
from sunspan.inputs.tables import parse_table, read_times

SAMPLES = [
    'name,climate.temp_air (K),climate.file\n007,"305,5",a.csv\nhot,"32,5 °C",\nTotal,1,\n',
    "Roof\n\ntime;G;T\n;W/m²;°C\n13/02/2024 23:00;1.234,5;-3\n13/02/2024 24:00;;2,5\n\nEnd of file\n",
    "t\tx\n2024-01-01T00:00+01:00\t1e3\n2024-01-01T01:00Z\tNaN\n",
    "hours\n1,5\n2\n",
]
SCRAPS = [
    *',;\t\n\r"#.-() 09é\0\x1e\x1f\xa0',
    "",
    "sep=;\n",
    "1e999",
    "99999",
    "1,234",
    "name",
    "```",
    "Total",
]


def read_all_of(data):
    """Any error but an InputError fails the test."""
    try:
        table = parse_table(data, "t.csv")
    except InputError as error:
        assert str(error).startswith("t.csv")
        return
    assert table.where(0).line > table.header_where.line
    with suppress(InputError):
        assert len(table.records()) == len(table)
    for column in table.columns:
        assert len(column.texts()) == len(table)
        with suppress(InputError):
            assert len(column.numbers()) == len(table)
        for clock in None, table.columns[-1]:
            with suppress(InputError):
                assert len(read_times(column, clock).local) == len(table)


@settings(max_examples=300)
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 100), st.integers(0, 12), st.sampled_from(SCRAPS)), max_size=5),
    st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_a_damaged_table_gives_a_result_or_an_input_error(text, edits, encoding):
    for place, lost, scrap in edits:
        text = text[:place] + scrap + text[place + lost :]
    read_all_of(text.encode(encoding))


@settings(max_examples=300)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(SCRAPS), max_size=30).map("".join).map(str.encode))
def test_noise_gives_a_result_or_an_input_error(data):
    read_all_of(data)


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1), st.sampled_from([",.", ";,"]))
def test_floats_come_back_exactly(values, marks):
    separator, decimal = marks
    rows = "".join(f"{i}{separator}{repr(value).replace('.', decimal)}\n" for i, value in enumerate(values))
    assert parse_table(f"i{separator}x\n{rows}".encode(), "t.csv").column("x").numbers().tolist() == values
