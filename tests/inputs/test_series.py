import pytest

from sunspan import InputError
from sunspan.inputs.series import read_series
from sunspan.inputs.tables import parse_table, read_table


@pytest.mark.parametrize(
    ("header", "first", "last"),
    [
        ("date", "2023-01-01", "2024-01-01"),
        ("Date", 44927, 45292),  # a spreadsheet's serial numbers
        ("date", 20230101, 20240101),
        ("timestamp", 1672531200, 1704067200),
        ("date", 2023, 2024),
        ("hours of exposure", 0, 8760),
    ],
)
def test_one_year_is_read_however_the_times_are_written(header, first, last):
    table = parse_table(f"{header},soiling\n{first},1\n{last},2\n".encode(), "t.csv")
    assert read_series(table, None, None, None).years == pytest.approx([0, 1])


@pytest.mark.parametrize("minutes", ["elapsed (min)", "time_min", "minutes", "t (min)", "T (min)"])
@pytest.mark.parametrize("temperature", ["T", "T (degC)"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_temperature_called_t_is_not_the_time(minutes, temperature, order):
    rows = [[minutes, temperature], ["0", "25"], ["60", "85"]]
    table = parse_table("\n".join(",".join(row[::order]) for row in rows).encode(), "t.csv")
    series = read_series(table, None, None, None)
    assert [*series.years, *series.values] == pytest.approx([0, 1 / 8760, 25, 85])


@pytest.mark.parametrize("text", ["x,y\n1,2\n1,3\n", "x (W),y\n1,2\n2,3\n", "x,y\nup,2\ndown,3\n"])
def test_a_fault_in_a_guessed_time_column_says_how_to_name_another(text):
    with pytest.raises(InputError, match="name that with time:"):
        read_series(parse_table(text.encode(), "t.csv"), None, None, None)


@pytest.mark.parametrize("headers", ["x,y", "period,downtime (h)"])
def test_values_that_look_like_times_do_not_displace_the_first_column(headers):
    table = parse_table(f"{headers}\n0,5\n1,7\n".encode(), "t.csv")
    assert list(read_series(table, None, None, None).values) == [5, 7]


def test_a_loggers_few_repeated_times_are_averaged_but_two_series_are_refused(write):
    rows = "".join(f"2024-01-{day:02},{day}\n" for day in range(1, 31))
    series = read_series(read_table(write("t.csv", f"date,x\n{rows}2024-01-02,4\n")), None, None, None)
    assert series.values[:4].tolist() == [1, 3, 3, 4]
    assert "2024-01-02. They are averaged" in series.warnings[0]
    both = write("t.csv", "date,x\n" + rows + rows.replace(",", ",-"))
    with pytest.raises(InputError, match="comes twice"):
        read_series(read_table(both), None, None, None)


@pytest.mark.parametrize(
    ("cell", "message"), [('"1,000"', "may mean 1.000 or 1000"), ("l000", "is not a number")]
)
def test_a_bad_age_is_blamed_and_not_the_ages_that_are_no_dates(cell, message):
    table = parse_table(f"time (h),x\n0,1\n500,2\n{cell},3\n".encode(), "t.csv")
    with pytest.raises(InputError, match=f"t.csv:4: .*{message}"):
        read_series(table, None, None, None)
