"""A study's [[check]] entries."""

from calib.assessment.compliance.check import check
from calib.assessment.compliance.result import Check
from calib.core.errors import OptionError
from calib.core.messages import message_of
from calib.core.notice import warning
from calib.parameters.calibration import Calibration
from calib.samples.deviations import Deviations
from calib.studies.study import Section, Study
from fitting.errors import InvalidInputError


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
            remedy = "{cause} To check the fit in place of the data, write {option.of:model}."
            raise OptionError(remedy, cause=message_of(error)) from None
    finding = "This check is of the data, which lack the altimetry error. It shows nothing about the total."
    lacking = [warning("no-altimetry-error", finding)] * bool(study.height)
    return result._warned(*lacking, *[warning("events-not-checked")] * (float(study.fit.options.get("events", 0)) > 0))


def check_of_model(entry: Section, model: Calibration) -> Check:
    with entry.blamed():
        return check(model, **entry.without("of"))
