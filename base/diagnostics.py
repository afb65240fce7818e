"""The one type of every error, warning and note. Code reads its fields, and never its wording."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import SupportsIndex


@dataclass(frozen=True)
class Where:
    """A place in a user's file."""

    file: str
    line: int | None = None

    def __str__(self) -> str:
        return self.file if self.line is None else f"{self.file}:{self.line}"


class Code(Enum):
    """The kinds of diagnostic that other code treats apart. All others need no code."""

    NO_BLOCKS = auto()
    NO_OUTPUTS = auto()
    UNIT_GUESS = auto()  # a field was read as a released diagram meant it

    PART_YEAR = auto()  # weather of less than a year, which matters only if it is replayed
    ENDS_HELD = auto()  # a table's end values are held outside its rows
    DAY_FIRST = auto()  # dates that can be read in two orders


@dataclass(frozen=True)
class Origin:
    """Where in a run a bad number arose."""

    block_type: str
    time: float | None  # in years; None for a constant
    sample: int
    draws: tuple[tuple[str, float], ...]  # the uncertain inputs' values in that sample
    time_unit: str = "yr"  # in which to tell the time


@dataclass(frozen=True)
class Diagnostic:
    text: str  # what is wrong and what to do, without the place, the subject or the scenarios
    code: Code | None = None
    where: Where | None = None
    subject: str = ""  # the block, field or column that it is about, such as "thermal.noct"
    variant: str = ""  # if it concerns one variant alone
    scenarios: tuple[int, ...] = ()  # their places in the study, if it concerns only some
    cause: "Diagnostic | None" = None  # what lies behind it, such as a fault in a file that this one names
    samples: int = 0  # how many samples of those scenarios it concerns
    sites: tuple[int, ...] = ()  # their places in a map, if it concerns sites
    origin: Origin | None = None

    def concerning(self, scenarios: tuple[int, ...], samples: int = 0) -> "Diagnostic":
        return replace(self, scenarios=scenarios, samples=samples)

    def at_sites(self, sites: Iterable[SupportsIndex]) -> "Diagnostic":
        return replace(self, sites=tuple(map(int, sites)))

    def __str__(self) -> str:
        """The bare message, as an exception needs it. `views.messages` has the whole one."""
        parts = (self.where, self.subject, self.text, self.cause)
        message = ": ".join(str(part) for part in parts if part)
        return f"{message} (variant {self.variant})" if self.variant else message


def placed(fault: str | Diagnostic, where: Where | None = None, subject: str = "") -> Diagnostic:
    """The fault with a place and a subject. If it has its own already, it becomes the cause of a new one."""
    if isinstance(fault, str):
        return Diagnostic(fault, where=where, subject=subject)
    if (fault.where and (where or subject)) or (fault.subject and subject):
        return Diagnostic("", fault.code, where, subject, cause=fault)
    return replace(fault, where=where or fault.where, subject=subject or fault.subject)
