"""The fit of an accelerated test as a diagram."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sunspan.analyses.alt.analysis import AltAnalysis
from sunspan.analyses.alt.arrhenius import lives_at
from sunspan.analyses.alt.stresses import Stress
from sunspan.analyses.estimation.bounds import open_side_warnings
from sunspan.analyses.estimation.diagrams import DiagramSections
from sunspan.analyses.estimation.draws import DRAWS_END, joint_draws
from sunspan.analyses.life.diagram import life_clock, year_in
from sunspan.analyses.life.estimate import B10_HAZARD
from sunspan.base.arrays import Array


def alt_diagram(analysis: AltAnalysis, description: str) -> DiagramSections:
    """An ArrheniusLife and a power law for each other stress, all as in use, which scale a Weibull law."""
    year, maximum = year_in(analysis.time_unit), analysis.maximum
    lives, (celsius, *levels) = lives_at(maximum, analysis.use), analysis.use.tolist()
    gamma0, gamma1, shape = (analysis.constants[key] for key in ("gamma0", "gamma1", "shape"))
    arrhenius = {"temp_module": f"{celsius!r} degC", "gamma0": gamma0, "gamma1": f"{gamma1!r} delta_degC"}
    blocks: dict[str, dict[str, Any]] = {"arrhenius": {"type": "ArrheniusLife", **arrhenius}}
    life, stresses = "arrhenius.life", analysis.conditions.stresses
    names = _block_names(stresses)
    for name, stress, level in zip(names, stresses, levels, strict=True):
        blocks[name] = {
            "type": "Expression",
            "formula": "life / stress ** exponent",
            "unit": "yr",
            "life": life,
            "stress": f"{level!r} %" if stress.is_humidity else level,
            "exponent": analysis.exponents[stress.name],
        }
        life = f"{name}.value"
        description += f' The stress of {name} is the column "{stress.column.header}".'
    blocks["law"] = {"type": "Weibull", "scale": life, "shape": shape}

    def log_lives(points: Array) -> Array:
        law = lives.law_at(points)
        return np.log(np.hstack([law.age_at(B10_HAZARD), law.age_at(np.ones(1)), law.mean_life]))

    *coefficients, log_shape = joint_draws(maximum, log_lives).T
    keys = ["arrhenius.gamma0", "arrhenius.gamma1", *(f"{name}.exponent" for name in names), "law.shape"]
    return DiagramSections(
        name="Arrhenius-Weibull fit",
        description=description,
        time=life_clock(lives, analysis.records.last_age(), year),
        blocks=blocks,
        outputs={"reliability": "law.reliability", "life": life, "mean_life": "law.mean_life"},
        draws=dict(zip(keys, [*coefficients, np.exp(log_shape)], strict=True)),
        warnings=list(open_side_warnings(analysis.all_bounds, DRAWS_END)),
    )


def _block_names(stresses: Sequence[Stress]) -> list[str]:
    """The humidity comes first and is called peck. The others are stress1, stress2 and so on."""
    names = ["peck" for stress in stresses if stress.is_humidity]
    return names + [f"stress{number + 1}" for number in range(len(stresses) - len(names))]
