"""Measured points as the tables that users get."""

from typing import Any

import numpy as np
import pandas as pd

from calib.tracks.geodesy import Line
from calib.tracks.heights.levels import SOURCES
from calib.tracks.identity.flights import Flight, times_of
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import WORDS, Reason
from calib.tracks.runs import Indices

_NM_DECIMALS = 8  # 0.02 mm, so that a saved table fits as the one in memory does


def kept_table(tracks: Tracks, measured: Measured, flights: list[Flight], rules: Rules) -> pd.DataFrame:
    at = np.flatnonzero(measured.reason == Reason.KEPT)
    columns = _who(tracks, measured, flights, at)
    if rules.ways:
        columns |= _where(measured, rules.lines, at)
    if (measured.level_source[at] >= 0).any():
        columns |= {
            "height_dev_ft": np.round(measured.height_dev_ft[at], 1) + 0.0,
            "level_ft": measured.level_ft[at],
            "level_from": _labels([name.split()[0] for name in SOURCES], measured.level_source[at]),
        }
    if rules.corridor_nm:  # in the table itself, so that it is never parted from the deviations that it cut
        columns["corridor_nm"] = np.full(len(at), rules.corridor_nm)
    return pd.DataFrame(columns | _position(tracks, measured, at), copy=False)


def dropped_table(tracks: Tracks, measured: Measured, flights: list[Flight]) -> pd.DataFrame:
    at = np.flatnonzero(measured.reason != Reason.KEPT)
    reason = {"reason": _labels([WORDS[reason] for reason in Reason], measured.reason[at])}
    return pd.DataFrame(_who(tracks, measured, flights, at) | reason | _position(tracks, measured, at), copy=False)


def _labels(texts: list[str], codes: Any) -> "pd.Categorical[Any]":
    own, distinct = pd.factorize(np.array(texts, dtype=object))
    return pd.Categorical.from_codes(np.append(own, -1)[codes], pd.Index(distinct, dtype=str))


def _who(tracks: Tracks, measured: Measured, flights: list[Flight], at: Indices) -> dict[str, Any]:
    time: Any = np.round(times_of(tracks)[measured.row[at]] * 1000)
    if tracks.has_date:
        stamps = np.where(np.isfinite(time), time, np.iinfo(np.int64).min).astype(np.int64)
        time = pd.DatetimeIndex(stamps.view("datetime64[ms]")).tz_localize("UTC")
    names = _labels([flight.name for flight in flights], measured.flight[at])
    return {"flight": names, "time": time if tracks.has_date else time / 1000}


def _where(measured: Measured, lines: list[Line], at: Indices) -> dict[str, Any]:
    line, along = measured.line[at], measured.along_nm[at]
    first_leg = np.cumsum([0, *(len(one.azimuths) for one in lines)])
    return {
        "route": _labels([one.route.name for one in lines], line),
        "leg": _labels([name for one in lines for name in one.leg_names()], first_leg[line] + measured.leg[at]),
        "along_nm": np.round(along, _NM_DECIMALS) + 0.0,
        "to_go_nm": np.round(np.array([one.length_nm for one in lines])[line] - along, _NM_DECIMALS) + 0.0,
        "xtk_nm": np.round(measured.xtk_nm[at], _NM_DECIMALS) + 0.0,
    }


def _position(tracks: Tracks, measured: Measured, at: Indices) -> dict[str, Any]:
    return {"latitude": tracks.latitude[measured.row[at]], "longitude": tracks.longitude[measured.row[at]]}
