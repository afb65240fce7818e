"""A waterfall's stages: the outputs that the diagram gives a `waterfall:` caption, in their order."""

from typing import NamedTuple

from sunspan.base.units import Unit, conversion
from sunspan.graphs.study.study import Study
from sunspan.runner.execution.outcome import Outcome


class Waterfall(NamedTuple):
    captions: list[str]  # of the first level, and then of what leads to each later one
    levels: list[float]
    result: str  # the output that is the last level
    unit: Unit


def waterfall(outcome: Outcome, row: int) -> Waterfall:
    """That of one scenario. Under uncertainty it has the means, since only they add up."""
    stages = outcome.study.groups[0].model.waterfall
    result = list(stages)[-1]
    unit, levels = outcome.units[result], []
    for output in stages:
        scale, offset = conversion(outcome.units[output], unit)
        levels.append(float(outcome.summary[output][row]) * scale + offset)
    return Waterfall(list(stages.values()), levels, result, unit)


def earlier_stages(study: Study) -> list[str]:
    """All but the last. The waterfall shows them, so they need no headline or plot of their own."""
    return list(study.groups[0].model.waterfall)[:-1]
