"""A report made beside a fit, while the sample and any tracks are still at hand."""

from typing import TYPE_CHECKING

from calib.assessment.compliance.check import check
from calib.assessment.compliance.result import Check
from calib.parameters.calibration import Calibration
from calib.reporting.findings import Findings
from calib.reporting.render import PAGE, report_files
from calib.samples.deviations import Deviations
from calib.studies.model_report import DEFAULT_TITLE, is_named_simulated, own_rnp_check, rnp_options
from fitting.errors import InvalidInputError, NoSolutionError

if TYPE_CHECKING:
    from calib.tracks.result import TrackDeviations


def page_of_fit(calibration: Calibration, sample: Deviations, tracks: "TrackDeviations | None") -> bytes:
    findings = Findings(
        title=DEFAULT_TITLE,
        calibration=calibration,
        is_simulated=is_named_simulated(calibration),
        checks=(*_data_check(calibration, sample), *own_rnp_check(calibration))[:1],
        tracks=tracks,
    )
    return report_files(findings)[PAGE]


def _data_check(calibration: Calibration, sample: Deviations) -> tuple[Check, ...]:
    """The data are the better judge of the limits, unless the fit knew something that a count of points does not."""
    data, options = calibration._file.data, rnp_options(calibration)
    if not (data and options) or data.truncation or data.noise or data.events or calibration.offsets:
        return ()
    step = f"{data.resolution or 0.0!r}{calibration.unit}"
    try:
        return (check(sample, model=calibration, resolution=step, **options),)
    except (InvalidInputError, NoSolutionError):  # a histogram, or weighted or censored values
        return ()
