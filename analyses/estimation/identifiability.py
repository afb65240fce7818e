"""Whether failure records can determine a model at all.

Where a likelihood has no maximum, rounding decides where a search stops. So these checks look at the
records themselves, before any search.
"""

import numpy as np

from sunspan.analyses.records.records import Records
from sunspan.base.arrays import Array, Mask
from sunspan.base.errors import InputError, option

TIED = 1e-6  # values whose relative difference is smaller than this count as equal
_FLAT_SHAPE = 0.2  # under this Weibull shape, twice the age adds less than 15 % to the failures
_SIGNIFICANT = 1.645  # the normal score of a one-sided test at 5 %


def no_failures_text(records: Records) -> str:
    return (
        f"there are no failures among the {records.units:,} units, so no life can be estimated. If some "
        f"did fail, name the column with {option('event')} or {option('censored')}, and their status "
        f"with {option('failed')}."
    )


def require_enough(records: Records, parameters: int, model: str) -> None:
    """Refuse records that cannot determine so many parameters of a life law."""
    if not records.failures:
        raise InputError(no_failures_text(records))
    if records.units <= parameters:
        raise InputError(
            f"too few records: {model} needs at least {parameters + 1} units, and there "
            f"{'is' if records.units == 1 else 'are'} {records.units}. Add more."
        )
    if parameters > 1 and records.low.max() <= records.high.min() * (1 + TIED):
        raise InputError(
            "the failures could all be at one time, which says nothing of how lives spread. "
            f"{model} needs failures at another time, or units that outlived them. Add more records."
        )
    if parameters > 1 and records.is_inspected_once() and not _share_rises(records):
        raise InputError(
            "each unit was inspected once, and the share found failed does not rise with age, so the records "
            "say nothing of when units fail. They may have been faulty from the start. Add inspections at "
            "other ages."
        )
    if parameters <= 2:
        return
    distinct = _distinct_failures(records, parameters)
    # Units that outlived every failure settle one more parameter.
    outlived = records.low.max() > records.high[records.failed].max()
    if distinct + outlived < parameters:
        raise InputError(
            f"too few failures: {model} needs them at {parameters} distinct times or more, and there "
            f"are {distinct}. Add more records, or fit a law with fewer parameters."
        )


def _share_rises(records: Records) -> bool:
    """Whether single inspections find more failed at greater ages: steeply, or else beyond chance."""
    seen = records[records.inspection_ages() > 0]
    logs = np.log(seen.inspection_ages())
    (variance, covariance), _ = np.cov(logs, seen.failed, aweights=seen.count, ddof=0)
    share = seen.failures / seen.units
    # The slope of the share against ln age, carried to Weibull axes; and the Cochran-Armitage trend test.
    weibull_shape = covariance / variance / ((share - 1) * np.log1p(-share))
    normal_score = covariance * np.sqrt(seen.units / (variance * share * (1 - share)))
    return bool(weibull_shape > _FLAT_SHAPE or normal_score > _SIGNIFICANT)


def _distinct_failures(records: Records, enough: int) -> int:
    """Count the distinct times of failure, but no further than `enough`."""
    uncounted = records.failed.copy()
    for found in range(enough - 1):
        row = uncounted.argmax()
        if not uncounted[row]:
            return found
        uncounted &= _differ(records.low, records.low[row]) | _differ(records.high, records.high[row])
    return enough if uncounted.any() else enough - 1


def _differ(ages: Array, age: float) -> Mask:
    return (ages < age * (1 - TIED)) | (ages > age * (1 + TIED))
