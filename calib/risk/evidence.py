"""How much of a risk rests on data: the largest deviation seen, and the flights behind the tail."""

from collections.abc import Mapping

from calib import units
from calib.notice import Notice
from calib.quantity import Quantity
from calib.risk.cases import distinct, is_estimated
from calib.risk.question import Question
from calib.risk.result import Evidence
from calib.risk.uncertainty import has_bound

# With one of these warnings on a model, a small number is no demonstration.
BARS_TO_MET = frozenset(
    {"bound-not-trusted", "family-rejected", "tail-underfit", "overbound-range", "box-core-is-worse"}
)
_FLIGHTS_SHOWN = 3


def evidence_for(question: Question, risk: Quantity, without: Mapping[str, Quantity]) -> Evidence | None:
    """Of several files, each figure is that of the weakest."""
    files = [one._file for one in distinct(question.models) if one._file.data]
    if not files:
        return None
    largest = _largest_deviation(question)
    weakest = min((f.uncertainty for f in files if f.uncertainty), key=lambda u: u.tail_units, default=None)
    furthest = sorted(without, key=lambda flight: -abs(without[flight].log10 - risk.log10))[:_FLIGHTS_SHOWN]
    return Evidence(
        largest_deviation=Quantity._from_value(largest, "NM") if largest else None,
        unit_of_evidence=weakest.unit_of_evidence if weakest else None,
        units=weakest.units if weakest else None,
        tail_units=weakest.tail_units if weakest else None,
        without_flight={flight: without[flight] for flight in furthest},
    )


def about_evidence(question: Question, separation: float) -> list[Notice]:
    if not is_estimated(question.models):
        return []
    notices = []
    if not has_bound(question.models):
        message = "This is a point estimate with no upper bound, so it cannot show a target met."
        notices.append(Notice("point-estimate", message))
    largest = _largest_deviation(question)
    if largest and largest < separation and not question.over_time:
        unit = question.models[0].unit
        seen, asked = (length * units.factor("NM", unit) for length in (largest, separation))
        message = (
            f"The largest deviation in the data is {seen:.4g} {unit}, less than the separation of {asked:.6g} "
            f"{unit}. The result and its bound rest on the family's shape beyond the data."
        )
        notices.append(Notice("extrapolation", message))
    return notices


def _largest_deviation(question: Question) -> float | None:
    """Return it in NM, for the aircraft whose data reach least far on the separated axis."""
    data = [(model._file.data, model.unit) for model in question.models[:2]]
    return min((row.largest * units.factor(unit, "NM") for row, unit in data if row and row.largest), default=None)
