"""Does a sample, or a model, meet a specification?"""

import os
from collections.abc import Sequence

from calib.assessment.compliance.check_model import check_model
from calib.assessment.compliance.result import Check
from calib.core.errors import OptionError
from calib.parameters.calibration import Calibration, ModelSource
from calib.parameters.specifications.rnp import BEYOND, WITHIN
from calib.parameters.specifications.spec_file import read_specification
from calib.parameters.specifications.specification import Specification, rnp_specification
from calib.samples.sample_or_model import Subject, refuse_for_model, sample_or_model
from calib.tables.options import Decimal, StreamOptions, table_options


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
    sheet: str | Sequence[str] | None = None,
    where: str | Sequence[str] | None = None,
    weight: str | None = None,
    count: str | None = None,
    decimal: Decimal | None = None,
    skip_bad_rows: bool = False,
    resolution: str | None = None,
    stream: bool | None = None,
    skip_bad_files: bool = False,
    scheduler: str | None = None,
) -> Check:
    """Test deviations or a model against RNP limits, a named specification or a specification file.

    Parameters
    ----------
    subject : Deviations, Summary, anything that `read_deviations` reads, or a model
        Plain points; or a Calibration, a parameter file or an inline model, which takes no option for data.
    rnp : str, optional
        The RNP value R, such as "1NM". Give this or `spec`.
    spec : str or path, optional
        "mnps", "rvsm", "altimetry", "altimetry-older", or a TOML file.
    rnp_within, rnp_beyond : float
        The share that must lie within R, and the share that may lie beyond 2R.
    model : str, path or Calibration, optional
        What stands beside the data's figures: a model, a family to fit, or "none". If None, the best standard
        family is fitted. It never changes a verdict.
    column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows : optional
        How to read a table, as in `read_deviations`. For a sample that is read already, they may only repeat what
        it has. Weights, histograms and censored values are refused.
    resolution : str, optional
        The rounding step, such as "25ft". It is detected if None; "0" says that there is none.
    stream, skip_bad_files, scheduler : optional
        For large files, as in `fit`.

    Returns
    -------
    Check

    Examples
    --------
    >>> import calib
    >>> [limit.verdict for limit in calib.check("laplace:sigma=0.3NM", rnp="1NM").limits]
    ['met', 'not met']
    """
    specification = _specification(rnp, spec, rnp_within, rnp_beyond)
    table = table_options(column, unit, flight, sheet, where, weight, count, decimal, skip_bad_rows)
    loaded = sample_or_model(subject, table, StreamOptions(stream, skip_bad_files, scheduler))
    if isinstance(loaded, Calibration):
        refuse_for_model([name for name, value in (("model", model), ("resolution", resolution)) if value is not None])
        return check_model(loaded._file, specification)

    from calib.assessment.compliance.check_data import check_data  # a model need not wait for pandas

    return check_data(loaded, specification, model, resolution)


def _specification(rnp: str | None, spec: str | os.PathLike[str] | None, within: float, beyond: float) -> Specification:
    if rnp is not None and spec is None:
        return rnp_specification(rnp, within, beyond)
    if rnp is not None or spec is None:
        raise OptionError(
            "Give the limits with one of {option.rnp} and {option.spec}, as in {option.rnp:1NM} or {option.spec:mnps}."
        )
    if (within, beyond) != (WITHIN, BEYOND):
        raise OptionError("{option.rnp_within} and {option.rnp_beyond} go with {option.rnp}, not with {option.spec}.")
    return read_specification(spec)
