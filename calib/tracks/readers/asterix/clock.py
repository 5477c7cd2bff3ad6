"""From times of day to a time that runs on past midnight."""

import numpy as np

from calib.tables.dates import DAY_S
from fitting.logspace import Floats

# A capture that is further than this from its reports is a replay, or has a wrong clock.
_AGREEMENT_S = 600
_AGREEING_SHARE = 0.9
_YEAR_1990_S = 631_152_000  # a computer whose clock was never set starts in 1970


def running_time(time_of_day_s: Floats, captured_s: Floats) -> tuple[Floats, bool]:
    """Also tell whether the times have a date. `captured_s` is since 1970, and NaN in a raw recording."""
    dated = time_of_day_s + DAY_S * np.round((captured_s - time_of_day_s) / DAY_S)
    agrees = (np.abs(dated - captured_s) <= _AGREEMENT_S) & (captured_s > _YEAR_1990_S)
    if np.isfinite(dated).all() and agrees.mean() >= _AGREEING_SHARE:
        return dated, True
    days = np.cumsum(np.round(-np.diff(time_of_day_s, prepend=time_of_day_s[0]) / DAY_S))
    return time_of_day_s + DAY_S * (days - days.min()), False
