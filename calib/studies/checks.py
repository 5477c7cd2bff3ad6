"""A study's [[check]] entries."""

from dataclasses import replace

from calib.assessment.compliance.check import check
from calib.assessment.compliance.result import Check
from calib.core.notice import warning
from calib.parameters.calibration import Calibration
from calib.samples.deviations import Deviations
from calib.studies.study import Section, Study
from fitting.errors import InvalidInputError

_WITHOUT_ALTIMETRY = warning(
    "no-altimetry-error", "This check is of the data, which lack the altimetry error. It shows nothing about the total."
)
_WITHOUT_EVENTS = warning("events-not-checked")


def is_of_data(entry: Section) -> bool:
    return bool(entry.options.get("of", "data") == "data")


def try_check(study: Study, entry: Section, stand_in: Calibration) -> None:
    """Find an entry's faults before there are data."""
    with entry.blamed():
        if study.height and "of" not in entry.options:
            raise InvalidInputError(
                'With [height], say what is checked: of = "model" for the total vertical error, or of = "data" for '
                "the reported heights, which lack the altimetry error."
            )
        if is_of_data(entry) and ("truncation" in study.fit.options or "corridor" in study.source.options):
            raise InvalidInputError(
                'The data were cut off, so their tail looks lighter than it is. Check the fit, with of = "model".'
            )
        check(stand_in, **entry.without("of", *["resolution"] * is_of_data(entry)))


def check_of_data(study: Study, entry: Section, sample: Deviations, beside: Calibration | None) -> Check:
    """The verdict rests on the sample. The fit only adds its figures."""
    options = {"resolution": study.fit.options.get("resolution"), **entry.without("of")}
    with entry.blamed():
        try:
            result = check(sample, model=beside or "none", **options)
        except InvalidInputError as error:
            raise InvalidInputError(f'{error} To check the fit in place of the data, write of = "model".') from None
    has_events = float(study.fit.options.get("events", 0)) > 0
    lacking = [_WITHOUT_ALTIMETRY] * bool(study.height) + [_WITHOUT_EVENTS] * has_events
    limits = (replace(one, verdict="not shown") if lacking and one.verdict == "met" else one for one in result.limits)
    return replace(result, limits=tuple(limits), warnings=(*result.warnings, *lacking))


def check_of_model(entry: Section, model: Calibration) -> Check:
    with entry.blamed():
        return check(model, **entry.without("of"))
