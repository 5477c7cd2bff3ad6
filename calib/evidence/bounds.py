"""What a parameter file's uncertainty does to a risk: its upper bound, other families, and single flights."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.core import units
from calib.core.progress import tracked
from calib.evidence.problem import Question
from calib.evidence.variants import Case, distinct
from calib.parameters.calibration import Calibration
from calib.parameters.distributions import rescaled
from calib.parameters.schema import Model
from fitting.logspace import Floats


@dataclass(frozen=True)
class Envelope:
    """The highest log risk at each separation, and the cases that give it somewhere."""

    log_risk: Floats
    cases: list[Case]


def has_bound(calibrations: Sequence[Calibration]) -> bool:
    """Say whether some model was fitted to data, and each that was has bounding models."""
    files = [one._file for one in calibrations if one._file.data or one._file.uncertainty]
    return bool(files) and all(
        file.uncertainty and file.uncertainty.bounding_models and None not in _locations(Calibration(file))
        for file in files
    )


def upper_bound(question: Question, cases: Sequence[Case], at: Floats) -> Envelope:
    """Return the one-sided 95% bound.

    Each file in turn takes the worst of its bounding models, and then the worse end of its location's interval.
    To take several at their own 95% points at once errs on the safe side.
    """
    envelope = _highest(question, cases, at)
    for calibration in distinct(question.models):
        if record := calibration._file.uncertainty:
            for variants in (_fixed(record.bounding_models, calibration), _moved(calibration)):
                trials = [
                    _with(case, question, calibration, model)
                    for case in envelope.cases
                    for model in variants(case.models[question.models.index(calibration)])
                ]
                envelope = _highest(question, trials, at, envelope)
    return envelope


def _highest(question: Question, cases: Sequence[Case], at: Floats, before: Envelope | None = None) -> Envelope:
    risks = [question.log_risk(case.laws, at) for case in tracked(cases, "Bounding the risk")]
    heights = np.array([before.log_risk, *risks] if before else risks)
    winners = [[*before.cases], *([case] for case in cases)] if before else [[case] for case in cases]
    # Of equal risks the earlier stands, so that a change with no effect adds no case.
    chosen = np.unique(np.argmax(heights >= heights.max(axis=0) - 1e-9, axis=0))
    return Envelope(heights.max(axis=0), [case for index in chosen for case in winners[index]])


def _fixed(models: Sequence[Model], calibration: Calibration) -> Callable[[Model], list[Model]]:
    return lambda _: [_in_nm(model, calibration) for model in models]


def _moved(calibration: Calibration) -> Callable[[Model], list[Model]]:
    factor = units.factor(calibration.unit, "NM")
    ends = [end * factor for end in _locations(calibration) if end is not None]
    return lambda model: [
        model.model_copy(update={"parameters": {**model.parameters, "mu": end}})
        for end in ((min(ends), max(ends)) if ends else ())
    ]


def _locations(calibration: Calibration) -> list[float | None]:
    file = calibration._file
    return [*file.intervals.get("mu", ()), *(file.free_intervals or {}).get("mu", ())]


def rival_cases(question: Question, case: Case) -> dict[str, Case]:
    """Return the case with each other family that the data do not reject, by the family's name."""
    found = {}
    for prefix, calibration in _numbered(question):
        file = calibration._file
        for row in file.fit.candidates if file.fit and file.uncertainty else ():
            if row.plausible and row.family != (file.free_model or file.model).family and (model := file.model_of(row)):
                found[prefix + row.family] = _with(case, question, calibration, _in_nm(model, calibration))
    return found


def rival_bound(question: Question, case: Case, at: Floats) -> Floats:
    """Return the highest log risk that the bounding models of those families give."""
    trials = _rival_bounding_cases(question, case)
    return _highest(question, trials, at).log_risk if trials else np.full(len(at), -np.inf)


def rival_envelope(question: Question, case: Case, at: Floats) -> Envelope:
    """Return the highest of the case, those families' fits and their bounding models."""
    return _highest(question, [case, *rival_cases(question, case).values(), *_rival_bounding_cases(question, case)], at)


def _rival_bounding_cases(question: Question, case: Case) -> list[Case]:
    return [
        _with(case, question, calibration, _in_nm(model, calibration))
        for calibration in distinct(question.models)
        for row in (calibration._file.fit.candidates if calibration._file.fit else ())
        for model in (row.bounding_models or () if row.plausible else ())
    ]


def cases_without_a_flight(question: Question, case: Case) -> dict[str, Case]:
    """Return the case refitted without each influential flight, by the flight's label."""
    return {
        prefix + row.flight: _with(case, question, calibration, _in_nm(row.model, calibration))
        for prefix, calibration in _numbered(question)
        for row in (calibration._file.uncertainty.left_out if calibration._file.uncertainty else ())
    }


def case_with_noise(question: Question, case: Case) -> dict[str, Case]:
    """Return the case with the sensor's noise left in every fit, if any had it taken out."""
    noisy = [(one, model) for one in distinct(question.models) if (model := one._file.measured_model)]
    for calibration, model in noisy:
        case = _with(case, question, calibration, _in_nm(model, calibration))
    return {"with_sensor_noise": case} if noisy else {}


def _numbered(question: Question) -> Iterator[tuple[str, Calibration]]:
    calibrations = distinct(question.models)
    for number, calibration in enumerate(calibrations, start=1):
        yield (f"model {number}: " if len(calibrations) > 1 else ""), calibration


def _in_nm(model: Model, calibration: Calibration) -> Model:
    return rescaled(model, units.factor(calibration.unit, "NM"))


def _with(case: Case, question: Question, calibration: Calibration, model: Model) -> Case:
    """Put a model wherever the calibration is used."""
    places = zip(question.models, case.models, strict=True)
    return replace(case, models=tuple(model if one == calibration else own for one, own in places))
