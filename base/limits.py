"""Limits on the size of inputs, checked before memory is allocated. See docs/reference/data-files.md."""

from sunspan.base.errors import InputError

DIAGRAM_BYTES = 5_000_000
REQUEST_BYTES = 10_000_000  # from the canvas to its server
TABLE_BYTES = 1_000_000_000
TABLE_CELLS = 200_000_000
TABLE_COLUMNS = 16_384  # as in a spreadsheet
CELL_BYTES = 100_000
YAML_DEPTH = 40
YAML_VALUES = 500_000
SUBSYSTEM_DEPTH = 20
BLOCKS = 5_000
UNKNOWNS = 32  # in one algebraic loop
POLES = 20  # of one TransferFunction
FORMULA_CHARACTERS = 2_000
FREE_FIELDS = 100  # in one calibration, whose time grows with their square or faster
STEPS = 200_000_000
SCENARIOS = 1_000_000
SAMPLES = 10_000_000
SITES = 10_000_000  # in a map; the whole globe of ERA5-Land has 6,483,600
RESULT_VALUES = 150_000_000


def refuse_above(limit: int, count: float, what: str, remedy: str) -> None:
    if count > limit:
        shown = f"{int(count):,}" if count < 1e15 else "over 10^15"
        raise InputError(f"{shown} {what} is more than the limit of {limit:,}. {remedy}")
