"""Does a sample, or a model, meet a specification?"""

import os

from calib.assessment.compliance.check_model import check_model
from calib.assessment.compliance.result import Check
from calib.parameters.calibration import Calibration, ModelSource
from calib.parameters.specifications.rnp import BEYOND, WITHIN
from calib.parameters.specifications.spec_file import read_specification
from calib.parameters.specifications.specification import Specification, rnp_specification
from calib.samples.sample_or_model import Streaming, Subject, refuse_for_model, sample_or_model
from fitting.errors import InvalidInputError


def check(
    subject: Subject,
    *,
    rnp: str | None = None,
    spec: str | os.PathLike[str] | None = None,
    rnp_within: float = WITHIN,
    rnp_beyond: float = BEYOND,
    model: ModelSource | None = None,
    column: str | None = None,
    unit: str | None = None,
    flight: str | None = None,
    resolution: str | None = None,
    stream: bool | None = None,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Check:
    """Test deviations or a model against RNP limits, a named specification or a specification file.

    subject: a sample, anything that `read_deviations` reads with `column`, `unit` and `flight`, summaries, or a model.
    model: what stands beside the data's figures: a model, a family to fit, or "none". If None, the best
        standard family is fitted. It never changes a verdict.
    resolution: the rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    stream, skip_bad_files, scheduler: for large files, as in `fit`.

    >>> [limit.verdict for limit in check("laplace:sigma=0.3NM", rnp="1NM").limits]
    ['met', 'not met']
    """
    specification = _specification(rnp, spec, rnp_within, rnp_beyond)
    streaming = Streaming(stream, skip_bad_files, scheduler)
    loaded = sample_or_model(subject, streaming, column=column, unit=unit, flight=flight)
    if isinstance(loaded, Calibration):
        refuse_for_model(model=model, resolution=resolution)
        return check_model(loaded._file, specification)

    from calib.assessment.compliance.check_data import check_data  # a model need not wait for pandas

    return check_data(loaded, specification, model, resolution)


def _specification(rnp: str | None, spec: str | os.PathLike[str] | None, within: float, beyond: float) -> Specification:
    if rnp is not None and spec is None:
        return rnp_specification(rnp, within, beyond)
    if rnp is not None or spec is None:
        raise InvalidInputError("Give the limits with one of --rnp and --spec, as in --rnp 1NM or --spec mnps.")
    if (within, beyond) != (WITHIN, BEYOND):
        raise InvalidInputError("--rnp-within and --rnp-beyond go with --rnp, not with --spec.")
    return read_specification(spec)
