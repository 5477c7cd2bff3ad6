"""A study's [[risk]] and [[solve]] entries."""

from collections.abc import Sequence
from typing import Any

from calib.evidence.answer import Answer
from calib.parameters.calibration import Calibration, load
from calib.risk.answers import answered, posed
from calib.risk.ranges import is_range
from calib.risk.risk_model import checked_separation
from calib.risk.total import totals
from calib.studies.sections import RISK_MODELS
from calib.studies.study import NO_MODEL, OWN_MODEL, Section, Study
from fitting.errors import InvalidInputError


def unanswered(entry: Section, own: Calibration) -> Answer:
    """Return the entry with its models loaded, so that no path reaches the results."""

    def loaded(source: Any) -> Any:
        if isinstance(source, list):
            return [load(own if one == OWN_MODEL else one) for one in source]
        return None if source == NO_MODEL else load(own if source == OWN_MODEL else source)

    # An operational risk that is given Pz(0) needs no height model.
    is_given = entry.options["metric"] == "operational" and "pz0" in entry.options
    given = {"model": NO_MODEL if is_given else OWN_MODEL, **entry.without("metric", "name", "for")}
    options = {name: loaded(value) if entry.keys[name].names == "model" else value for name, value in given.items()}
    metric, task = entry.options["metric"], entry.options.get("for", "risk")
    at = f" at {options['separation']}" if "separation" in options else ""
    name = {"risk": "Risk", "separation": "Smallest separation", "accuracy": "Largest error"}[task] + f"{at} ({metric})"
    name = entry.options.get("name", "").strip() or name
    return posed(name, task, RISK_MODELS[metric], options, own.unit)


def try_risk(entry: Section, stand_in: Calibration) -> bool:
    """Find an entry's faults before there is a fit, and return whether it has a target."""
    with entry.blamed():
        asked = unanswered(entry, stand_in)
        if ranged := [name for name in ("separation", "times") if is_range(asked.options.get(name))]:
            raise InvalidInputError(f"{ranged[0]} is a range. Give one value an entry; the report draws the curve.")
        checked_separation(asked.task, asked.problem)
        return asked.problem.target is not None


def answer(entry: Section, own: Calibration) -> Answer:
    with entry.blamed():
        return answered(unanswered(entry, own))


def with_totals(study: Study, answers: Sequence[Answer]) -> tuple[Answer, ...]:
    if not study.total:
        return tuple(answers)
    with study.total.blamed():
        return (*totals(answers, **study.total.options), *answers)
