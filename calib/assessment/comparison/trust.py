"""When an interval or a bound is not good enough to judge a change by."""

from calib.core.notice import blocking
from calib.core.warning_table import PARAMETERS, QUANTITIES, TAIL, Blocks
from calib.evidence.bounds import has_bound
from calib.parameters.calibration import Calibration
from calib.parameters.schema import TRUSTED_CLUSTERS

_NO_INTERVALS = "no intervals"


def parameter_obstacle(fit: Calibration, name: str) -> str | None:
    if obstacle := _common_obstacle(fit):
        return obstacle
    if name not in fit.intervals:
        return "fixed"
    if fit.intervals[name] == (None, None) or (name == "alpha" and fit.intervals[name] == (0, 1)):
        return "not identified"
    is_of_tail = name in ("alpha", "xi") or name.startswith("tail_")
    return _warned(fit, TAIL) if is_of_tail else None


def bound_obstacle(fit: Calibration, *, is_of_tail: bool) -> str | None:
    # Intervals by flight still describe a wrong family's parameters, but its tail is then not the traffic's.
    subject = QUANTITIES | TAIL if is_of_tail else QUANTITIES
    return _common_obstacle(fit) or (_warned(fit, subject) if has_bound([fit._file]) else "no upper bound")


def _common_obstacle(fit: Calibration) -> str | None:
    record = fit._file.uncertainty
    if record is None:
        return _NO_INTERVALS
    if record.units < TRUSTED_CLUSTERS:
        return f"under {TRUSTED_CLUSTERS} {record.unit_of_evidence}s"
    return _warned(fit, PARAMETERS)


def _warned(fit: Calibration, subject: Blocks) -> str | None:
    return next(iter(blocking(fit.warnings, subject)), None)
