"""When an interval or a bound is not good enough to judge a change by."""

from calib.evidence.bounds import has_bound
from calib.parameters.calibration import Calibration

_NO_INTERVALS = "no intervals"
# Where a fit's own warning stops trusting its bound.
_FEWEST_UNITS = 50
_SPOIL_EVERY_INTERVAL = ("histogram-flights-unknown", "interval-cut-by-bound")
# Intervals by flight still describe a wrong family's parameters, but its tail is then not the traffic's.
_WRONG_FAMILY = ("family-rejected", "tail-underfit", "power-tail")
_THIN_TAIL = ("bound-not-trusted",)


def parameter_obstacle(fit: Calibration, name: str) -> str | None:
    if obstacle := _common_obstacle(fit):
        return obstacle
    if name not in fit.intervals:
        return "fixed"
    if fit.intervals[name] == (None, None) or (name == "alpha" and fit.intervals[name] == (0, 1)):
        return "not identified"
    is_of_tail = name in ("alpha", "xi") or name.startswith("tail_")
    return _warned(fit, _THIN_TAIL) if is_of_tail else None


def bound_obstacle(fit: Calibration, *, is_of_tail: bool) -> str | None:
    codes = _WRONG_FAMILY + (_THIN_TAIL if is_of_tail else ())
    return _common_obstacle(fit) or (_warned(fit, codes) if has_bound([fit]) else "no upper bound")


def _common_obstacle(fit: Calibration) -> str | None:
    record = fit._file.uncertainty
    if record is None:
        return _NO_INTERVALS
    if record.units < _FEWEST_UNITS:
        return f"under {_FEWEST_UNITS} {record.unit_of_evidence}s"
    return _warned(fit, _SPOIL_EVERY_INTERVAL)


def _warned(fit: Calibration, codes: tuple[str, ...]) -> str | None:
    return next((notice.code for notice in fit.warnings if notice.code in codes), None)
