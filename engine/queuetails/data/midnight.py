"""Clock times with no date: where one day ends and the next begins."""

import numpy as np

from queuetails.data.times import DAY

_HOUR = DAY // 24
_OUT_OF_ORDER = 0.25
"""A log in order has fewer steps back than this, and a shuffled one has about half."""


def with_days(clocks: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """The same times, with a day added at each midnight, and warnings about what was assumed."""
    known = ~np.isnat(clocks)
    if known.sum() < 2:
        return clocks, []
    times = clocks[known]
    days, warnings = _days_in_order(times)
    if days is None:
        reversed_days, warnings = _days_in_order(times[::-1])
        days = _days_in_any_order(times) if reversed_days is None else reversed_days[::-1]
    if days.any():
        warnings.append("The times have no dates, and are taken to run on past midnight.")
    result = clocks.copy()
    result[known] = times + days * DAY
    return result, warnings


def _days_in_order(times: np.ndarray) -> tuple[np.ndarray | None, list[str]]:
    """None if the rows do not go forward in time."""
    steps = np.diff(times)
    # A row that is a little late can step back over midnight.
    crossings = np.select([steps < -12 * _HOUR, steps > 23 * _HOUR], [1, -1], 0)
    steps = steps + crossings * DAY
    is_back = (steps < np.timedelta64(0)) | (crossings == -1)
    if is_back.mean() >= _OUT_OF_ORDER or np.abs(crossings).sum() > max(
        1, _OUT_OF_ORDER * steps.size
    ):
        return None, []
    warnings = []
    if jumps := int((steps < -_HOUR).sum()):
        warnings.append(
            f"The times have no dates, and in {jumps:,} of the rows they go back by over an hour. "
            "These are not taken as new days; add the dates if they are."
        )
    return np.append(0, np.cumsum(crossings)), warnings


def _days_in_any_order(times: np.ndarray) -> np.ndarray:
    """One night, if more than half of the day between the first and the last time is empty."""
    ordered = np.sort(times)
    gaps = np.diff(ordered)
    if gaps.max() <= 12 * _HOUR:
        return np.zeros(times.size, int)
    return np.where(times <= ordered[gaps.argmax()], 1, 0)
