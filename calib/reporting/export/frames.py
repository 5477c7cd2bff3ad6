"""A calibration's parameters as a DataFrame."""

import math
from collections.abc import Iterator

import pandas as pd

from calib.parameters.calibration import Calibration
from calib.parameters.schema import Member, ParameterFile
from calib.reporting.export.statement import fits_of
from fitting.families import family_named
from fitting.families.offsets import share_name

_COLUMNS = ["fit", "family", "parameter", "value", "lower", "upper", "unit", "remark"]
_Row = tuple[str, str, float, float, float, str, str]


def parameter_frame(calibration: Calibration) -> pd.DataFrame:
    """Return a row for each parameter of each fit: "model", or "free" and then "constrained".

    `lower` and `upper` are the 95% interval: infinite for an open end, and NaN where there is no interval.
    """
    rows = [(name, *row) for name, fit in fits_of(calibration).items() for row in _rows(fit._file)]
    return pd.DataFrame(rows, columns=_COLUMNS)


def _rows(file: ParameterFile) -> Iterator[_Row]:
    model = file.model

    def row(family: str, name: str, value: float, unit: str, remark: str = "") -> _Row:
        low, high = file.intervals.get(name, (math.nan, math.nan))
        remark = "not identified" if low is None and high is None else remark
        return family, name, value, -math.inf if low is None else low, math.inf if high is None else high, unit, remark

    for name, value, unit in _values(model, file.unit):
        yield row(model.family, name, value, unit, "fixed" if file.fit and name not in file.fit.estimated else "")
    for index, (offset, share) in enumerate(zip(model.offsets or (), model.offset_weights or (), strict=True)):
        yield row(model.family, f"offset_{index + 1}", offset, file.unit, "fixed")
        yield row(model.family, share_name(index), share, "1")
    for number, group in enumerate(model.altimetry or (), start=1):
        for name, value, unit in [("share", group.share, "1"), *_values(group.model, file.unit)]:
            yield row(group.model.family, f"altimetry_{number}_{name}", value, unit, f"group {group.name}")


def _values(member: Member, unit: str) -> list[tuple[str, float, str]]:
    family = family_named(member.family)
    values = family.complete(member.parameters)
    return [(name, value, unit if family.parameter(name).is_length else "1") for name, value in values.items()]
