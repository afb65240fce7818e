import pytest

from sunspan import InputError
from sunspan.analyses.curve.readings import read_points
from sunspan.inputs.tables import parse_table


def points(text):
    return read_points(parse_table(text.encode(), "t.csv"), {}, None, None)


@pytest.mark.parametrize(
    ("header", "last_age"), [("age_days", 3 / 365), ("time_min", 3 / 525_600), ("durée d'exposition", 3)]
)
def test_the_name_of_the_age_column_gives_its_unit(header, last_age):
    assert points(f"{header},power (%)\n1,99\n2,98\n3,97\n").span == pytest.approx(last_age)


def test_rounding_errors_are_not_a_decline():
    # Each module has 95 % of its rating. Sorted so, the quotients fall in their last digit.
    modules = sorted(
        ((round(0.95 * rated, 2), rated) for rated in range(200, 260)), key=lambda m: -m[0] / m[1]
    )
    rows = "".join(f"{age},{power},{rated}\n" for age, (power, rated) in enumerate(modules, 1))
    with pytest.raises(InputError, match="no clear decline"):
        points("age,power (W),rated (W)\n" + rows)
