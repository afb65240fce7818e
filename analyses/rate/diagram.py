"""A plant's rate as a diagram."""

from typing import Any

import numpy as np

from sunspan.analyses.estimation.diagrams import EVEN_LEVELS, DiagramSections, clock
from sunspan.analyses.rate.analysis import RateAnalysis

WARRANTY_LOSS = 20  # %
_LONGEST_YEARS = 1000
_REPORTS = 60
_MUCH_WIDER = 2


def time_to_80(rate: float) -> float:
    """The years in which a steady rate in %/yr loses a fifth of the power."""
    return -WARRANTY_LOSS / rate if rate < 0 else np.inf


def rate_diagram(analysis: RateAnalysis) -> DiagramSections:
    """A straight line at the plant's rate. Its samples are even quantiles of the rate's bootstrap."""
    slopes = analysis.slopes
    rates = slopes.quantiles(EVEN_LEVELS)
    description = (
        f"The rate, in % a year, is the median of {len(slopes.values):,} pairs of points, and is taken to "
        "stay as it is. Power is a share of the first year's."
    )
    blocks: dict[str, dict[str, Any]] = {
        "rate": {"type": "Constant", "value": f"{slopes.rate!r} %/yr"},
        "power": {"type": "Expression", "formula": "max(1 + rate / 100 * age, 0)", "rate": "rate.value"},
    }
    outputs, warnings, years = {"power": "power.value"}, [], 30.0
    life, wide = time_to_80(slopes.rate), slopes.wide_bounds()
    if life < _LONGEST_YEARS:
        # A search over time would miss the samples that lose nothing, and so pull the band's top down.
        formula = f"{WARRANTY_LOSS} / max(-rate, {WARRANTY_LOSS / _LONGEST_YEARS})"
        blocks["warranty"] = {"type": "Expression", "formula": formula, "unit": "yr", "rate": "rate.value"}
        outputs, years = {"time_to_80": "warranty.value"} | outputs, min(1.5 * life, 100)
        description += f" A time to 80 % of {_LONGEST_YEARS:,} yr stands for that or longer."
        share = np.mean(rates > -WARRANTY_LOSS / _LONGEST_YEARS)
        if share > 0.025:
            warnings.append(
                f"{share:.0%} of the diagram's samples lose next to nothing, so the time to 80 % has no "
                f"upper bound. They count as {_LONGEST_YEARS:,} yr: quote the median and not the mean"
            )
        if np.ptp(wide) > _MUCH_WIDER * np.ptp(slopes.bounds()):
            soonest, latest = map(time_to_80, wide)
            reach = f"to {latest:,.0f} yr" if latest < _LONGEST_YEARS else "yr upwards"
            caveat = (
                "band takes the days as independent. Allowing for autocorrelation between days, the "
                f"95 % bounds of the time to 80 % run from {soonest:,.0f} {reach}"
            )
            warnings.append(f"the diagram's {caveat}")
            description += f" The {caveat}."
    else:
        warnings.append("at this rate the power does not fall to 80 %, so the diagram gives no time for that")
    return DiagramSections(
        name="A plant's power at its year-on-year rate",
        description=description,
        time=clock(years, _REPORTS),
        blocks=blocks,
        outputs=outputs,
        # Shuffled, so that the first few samples are a fair choice too.
        draws={"rate.value": np.random.default_rng(0).permutation(rates)},
        warnings=warnings,
    )
