"""Everything that a report shows. The report computes no verdict of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from calib.assessment.compliance.result import Check
from calib.core.records import Input
from calib.evidence.result import Result
from calib.parameters.calibration import Calibration
from calib.risk.risk_model import RiskModel

if TYPE_CHECKING:
    from calib.tracks.result import TrackDeviations


@dataclass(frozen=True, kw_only=True)
class Answer:
    """A risk, or a separation or accuracy that was solved for."""

    name: str
    task: Literal["risk", "separation", "accuracy"]
    metric: RiskModel[...]
    # The metric's keywords, models included, so that a figure can sweep the same question.
    options: Mapping[str, Any]
    result: Result | None
    # Why there is no result, such as that no separation meets the target.
    failure: str | None = None


@dataclass(frozen=True, kw_only=True)
class Findings:
    title: str
    calibration: Calibration
    description: str = ""
    is_simulated: bool = False
    checks: tuple[Check, ...] = ()
    answers: tuple[Answer, ...] = ()
    # The analyst's own, in words.
    assumptions: tuple[str, ...] = ()
    tracks: "TrackDeviations | None" = None
    # The study file, and what it read besides the calibration's inputs.
    inputs: tuple[Input, ...] = ()
