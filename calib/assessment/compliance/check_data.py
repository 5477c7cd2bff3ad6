"""A sample against a specification. The verdicts rest on the data alone, with a model's figures beside them."""

from dataclasses import replace

from calib.assessment.compliance.check_model import allowance, label, model_figures
from calib.assessment.compliance.result import Check, LimitCheck
from calib.calibration.calibrate import fit
from calib.calibration.clusters import clustered_in_nm
from calib.calibration.ledger_warnings import warn_of_tracks
from calib.core import units
from calib.core.axes import axis_in, require_axis
from calib.core.messages import Message, message_of
from calib.core.notice import Notice, warning
from calib.core.quantity import Quantity
from calib.core.warning_table import DATA_CHECK
from calib.evidence.variants import described
from calib.evidence.verdict import judge
from calib.parameters.calibration import Calibration, ModelSource, load
from calib.parameters.specifications.specification import Requirement, Specification
from calib.samples.deviations import Deviations
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.families import FAMILIES
from fitting.limits import Band, Beyond, Moment
from fitting.logspace import Floats, Mask
from fitting.nonparametric.clustered import Points

_ERROR = 0.05
# A moment is bounded as if no deviation could pass this many times the largest seen, or the limit if that is more.
_CEILING = 2.0
_ON_EDGE = 1 + 1e-12  # a value on a limit stays there after a change of unit


def check_data(
    sample: Deviations, specification: Specification, model: ModelSource | None, resolution: str | None
) -> Check:
    require_axis(specification.axis, axis_in(sample.column), specification.name)
    grouped = clustered_in_nm(sample, resolution)
    points = grouped.points
    calibration, of_model = _model_beside(sample, model, resolution)
    limits, notices = [], list[Notice]()
    for requirement in specification.requirements:
        measure = requirement.limit.measure
        if isinstance(measure, Moment):
            result, assumptions = _check_moment(points, requirement, measure)
            notices += assumptions
        else:
            result = _check_share(points, requirement, measure)
        if calibration:
            fits = model_figures(calibration._file, requirement.limit)
            worst = max(fits.values(), key=lambda figure: figure.log10)
            result = replace(result, model=worst, fits=fits if len(fits) > 1 else {})
        limits.append(result)
    return Check(
        specification=specification.name,
        applies_to=specification.applies_to,
        limits=tuple(limits),
        samples=points.size,
        units=points.cluster_count,
        independent_unit=grouped.noun,
        confidence=1 - _ERROR,
        models=described([calibration._file]) if calibration else {},
    )._warned(*dict.fromkeys([*grouped.notices, *warn_of_tracks(sample), *of_model, *notices]))


def _check_share(points: Points, requirement: Requirement, measure: Beyond | Band) -> LimitCheck:
    def inside(outer: Floats, inner: Floats) -> Mask:
        if isinstance(measure, Beyond):
            return outer > measure.distance * _ON_EDGE
        return (outer >= measure.lower / _ON_EDGE) & (inner <= measure.upper * _ON_EDGE)

    # A value that may lie on either side of an edge counts against the verdict, whichever that is.
    nearest, distance, furthest = points.distances()
    least, most, recorded = nearest - points.step / 2, furthest + points.step / 2, inside(distance, distance)
    possibly, surely = points.totals(inside(most, least)), points.totals(inside(least, most))
    count = points.count(recorded)
    result = _judged(requirement, count / points.size, surely.lower(_ERROR), possibly.upper(_ERROR))
    more = possibly.clean_clusters_needed(requirement.limit.value, _ERROR) if result.verdict == "not shown" else None
    return replace(result, points=count, units=points.clusters_among(recorded), more_units=more)


def _check_moment(points: Points, requirement: Requirement, moment: Moment) -> tuple[LimitCheck, list[Notice]]:
    ceiling = _CEILING * max(points.largest + points.step / 2, requirement.limit.value)
    result = _judged(requirement, points.moment(moment), *points.moment_bounds(moment, ceiling, _ERROR))
    message = (
        f"The bounds on {result.name} assume that no deviation ever passes "
        f"{ceiling * units.factor('NM', requirement.unit):.4g} {requirement.unit}, twice the larger of the limit "
        "and the largest seen. No sample can bound a moment without some such assumption."
    )
    notices = [warning("moment-assumes-ceiling", message)]
    if points.unsigned and (moment.mean or moment.std):
        message = "The values look like unsigned distances, so the bounds allow for any split between the sides."
        notices.append(warning("unsigned-data", message))
    return result, notices


def _judged(requirement: Requirement, observed: float, lower: float, upper: float) -> LimitCheck:
    limit, allowed = requirement.limit.value, allowance(requirement.limit)
    return LimitCheck(
        name=label(requirement),
        limit=allowed,
        verdict=judge(DATA_CHECK, (), lower=lower, upper=upper, limit=limit),
        observed=Quantity._from_value(observed, allowed.unit),
        lower=Quantity._from_value(lower, allowed.unit),
        upper=Quantity._from_value(upper, allowed.unit),
        _written_in=requirement.unit,
    )


def _model_beside(
    sample: Deviations, model: ModelSource | None, resolution: str | None
) -> tuple[Calibration | None, list[Notice]]:
    if model == "none":
        return None, []
    if model not in (None, "auto") and not (isinstance(model, str) and model in FAMILIES):
        assert model is not None
        calibration = load(model)
        return calibration, list(calibration.warnings)
    try:
        calibration = fit(sample, model=str(model or "auto"), resolution=resolution, intervals=False)
    except (InvalidInputError, NoSolutionError) as error:
        finding = Message("No model was fitted, which does not affect the verdicts. {cause}", cause=message_of(error))
        return None, [warning("no-model-figure", finding)]
    return calibration, [notice for notice in calibration.warnings if notice.code == "tail-underfit"]
