"""Everything that a report shows. The report decides nothing and solves nothing."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from calib.assessment.compliance.result import Check
from calib.core.messages import Interface
from calib.core.notice import Notice
from calib.core.records import Input
from calib.evidence.answer import Answer
from calib.parameters.calibration import Calibration

if TYPE_CHECKING:
    from calib.tracks.result import TrackDeviations
    from calib.tracks.traffic.result import Traffic


@dataclass(frozen=True, kw_only=True)
class Findings:
    title: str
    calibration: Calibration
    # How the reader gives an option, for the remedies.
    interface: Interface = "python"
    description: str = ""
    is_simulated: bool = False
    checks: tuple[Check, ...] = ()
    answers: tuple[Answer, ...] = ()
    # Those of the study, beside the model's and the results'.
    warnings: tuple[Notice, ...] = ()
    # The analyst's own, in words.
    assumptions: tuple[str, ...] = ()
    tracks: "TrackDeviations | None" = None
    traffic: "Traffic | None" = None
    # The study file, and what it read besides the calibration's inputs.
    inputs: tuple[Input, ...] = ()
