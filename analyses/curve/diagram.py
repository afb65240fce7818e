"""A curve fit as a diagram."""

from typing import Any

import numpy as np

from sunspan.analyses.curve.analysis import CurveAnalysis
from sunspan.analyses.curve.candidates import LawDraws
from sunspan.analyses.curve.curves import WARRANTY_LEVEL
from sunspan.analyses.curve.forecast import Forecast
from sunspan.analyses.curve.trends import TrendDraws
from sunspan.analyses.estimation.diagrams import DiagramSections, clock, law_block
from sunspan.base.arrays import Array
from sunspan.base.errors import InputError, quoted

_REPORTS = 60
_STEPS_IN_A_REPORT = 40
_WEAR = "size * ((age / span + shift) ** exponent - shift)"

BlockFields = dict[str, dict[str, Any]]


@np.errstate(all="ignore")
def curve_diagram(analysis: CurveAnalysis) -> DiagramSections:
    """The best law as the block `law`, the curves of the band, and the other accepted laws beside them."""
    points, best, band = analysis.points, analysis.forecast.best, analysis.forecast.band
    if points.unit != "yr":
        raise InputError(
            f"a diagram runs in time, and these ages are in {quoted(points.unit)}. "
            "Convert them to hours or years."
        )
    description = (
        f"Reliability is the share of the power when new. Fitted to {len(points.ages):,} points up to "
        f"{points.span:.4g} yr."
    )
    blocks = {"law": law_block(best.kind, best.params)}
    first = band.sources[0]
    is_one_curve = len(band.sources) == 1 and (band.paces == 1).all()
    if is_one_curve and isinstance(first, LawDraws) and first.space is best.space:
        columns = {f"law.{name}": values[band.picks] for name, values in first.params.items()}
        mean_life, reliability = "law.mean_life", "law.reliability"
    else:
        columns = _add_band(blocks, analysis.forecast)
        mean_life, reliability = "life.value", "power.value"
        description += (
            " With choice at 0 the power follows the best law. Each sample of the uncertainty chooses "
            "instead one of the curves that the readings allow."
        )
    outputs, horizon = {"mean_life": mean_life}, 2 * points.span
    if 0 < best.time_to_80 < 1000 * points.span:
        blocks["warranty"] = {"type": "TimeToLevel", "signal": reliability, "level": WARRANTY_LEVEL}
        outputs["time_to_80"] = "warranty.value"
        slowest = band.time_to_80.max(initial=0, where=np.isfinite(band.time_to_80))
        horizon = max(horizon, 3 * best.time_to_80, 1.02 * slowest)
    outputs["reliability"] = reliability
    sound = analysis.forecast.sound_laws if len(analysis.curves) > 1 else set()
    others = [curve for curve in analysis.curves if curve.accepted and curve.name in sound]
    for curve in others:
        blocks[curve.name] = law_block(curve.kind, curve.params)
        outputs[f"mean_life_{curve.name}"] = f"{curve.name}.mean_life"
    if others:
        description += " The accepted laws that the data determine stand beside it, held fixed."
    return DiagramSections(
        name=f"{analysis.best_name} fitted to power against age",
        description=description,
        time=clock(horizon, _REPORTS, _STEPS_IN_A_REPORT),
        blocks=blocks,
        outputs=outputs,
        draws=columns,
    )


def _add_band(blocks: BlockFields, forecast: Forecast) -> dict[str, Array]:
    """Add a block for each source of curves, and those that choose between them. Returns the draws."""
    band = forecast.band
    columns: dict[str, Array] = {}
    sizes = [len(source.time_to(WARRANTY_LEVEL)) for source in band.sources]
    choices = np.repeat(np.arange(len(sizes)), sizes)[band.picks]
    blocks["choice"] = {"type": "Constant", "value": 0}
    columns["choice.value"] = (choices + 1).astype(float)
    paced = {}
    if (band.paces != 1).any():
        blocks["paced_age"] = {"type": "Expression", "formula": "pace * age", "unit": "yr", "pace": 1}
        columns["paced_age.pace"], paced = band.paces, {"age": "paced_age.value"}
    powers = {"law": "law.reliability"}
    for number, source in enumerate(band.sources):
        if isinstance(source, TrendDraws):
            name = "trend"
            values = {key: getattr(source, key) for key in ("size", "exponent", "shift", "compounds")}
            formula = f"exp(-{_WEAR}) if compounds else max(1 - {_WEAR}, 0)"
            first = {key: float(each[0]) for key, each in values.items()}
            span = f"{source.span!r} yr"
            blocks[name] = {"type": "Expression", "formula": formula, "span": span, **first, **paced}
            powers[name] = "trend.value"
        else:
            name, values = f"drawn_{source.space.kind.__name__}", source.params
            name += "_too" if name in blocks else ""
            held = {key: value for key, value in source.space.held.items() if value == 0}
            fields = held | {key: float(each[0]) for key, each in values.items()}
            blocks[name] = law_block(source.space.kind, fields) | paced
            powers[name] = f"{name}.reliability"
        # A sample that chooses another source still needs valid values for this one.
        rows = np.where(choices == number, band.picks - sum(sizes[:number]), 0)
        columns |= {f"{name}.{key}": each[rows] for key, each in values.items()}
    cases = [f"{name} if choice == {at} else" for at, name in enumerate(powers) if name != "law"]
    formula = " ".join([*cases, "law"])
    blocks["power"] = {"type": "Expression", "formula": formula, "choice": "choice.value", **powers}
    blocks["life"] = {"type": "Switch", "signal": "choice.value", "below": "law.mean_life", "above": "0 yr"}
    columns["life.above"] = np.minimum(band.mean_life, 1e12)  # a table holds no infinite life
    return columns
