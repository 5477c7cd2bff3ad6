"""A study's [[risk]] and [[solve]] entries."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from calib.evidence.result import Result
from calib.parameters.calibration import Calibration, load
from calib.reporting.findings import Answer
from calib.risk.ranges import is_range
from calib.risk.risk_model import _one_point
from calib.studies.sections import RISK_MODELS
from calib.studies.study import NO_MODEL, OWN_MODEL, Section
from fitting.errors import InvalidInputError, NoSolutionError


def unanswered(entry: Section, own: Calibration) -> Answer:
    """Return the entry with its models loaded, so that no path reaches the results."""

    def loaded(source: Any) -> Any:
        if isinstance(source, list):
            return [load(own if one == OWN_MODEL else one) for one in source]
        return None if source == NO_MODEL else load(own if source == OWN_MODEL else source)

    given = {"model": OWN_MODEL, **entry.without("metric", "name", "for")}
    options = {name: loaded(value) if entry.keys[name].names == "model" else value for name, value in given.items()}
    metric, task = entry.options["metric"], entry.options.get("for", "risk")
    at = f" at {options['separation']}" if "separation" in options else ""
    name = {"risk": "Risk", "separation": "Smallest separation", "accuracy": "Largest error"}[task] + f"{at} ({metric})"
    name = entry.options.get("name", "").strip() or name
    return Answer(name=name, task=task, metric=RISK_MODELS[metric], options=options, result=None)


def try_risk(entry: Section, stand_in: Calibration) -> bool:
    """Find an entry's faults before there is a fit, and return whether it has a target."""
    with entry.blamed():
        asked = unanswered(entry, stand_in)
        if ranged := [name for name in ("separation", "times") if is_range(asked.options.get(name))]:
            raise InvalidInputError(f"{ranged[0]} is a range. Give one value an entry; the report draws the curve.")
        problem = asked.metric._pose(**asked.options)
        if asked.task != "risk" and problem.target is None:
            raise InvalidInputError("Solving needs a target. Add it, as in tls = 1e-9.")
        if asked.task != "risk" and not (problem.has_separation or problem.safe_separation):
            raise InvalidInputError("Solving needs a model, not a given overlap probability.")
        if asked.task == "separation" and problem.separation is not None:
            raise InvalidInputError("The separation is what is solved for. Leave it out.")
        finds_own = asked.task == "risk" and problem.separation is None and problem.safe_separation
        if asked.task != "separation" and problem.has_separation and not finds_own:
            _one_point(problem)
        return problem.target is not None


def answer(entry: Section, own: Calibration) -> Answer:
    with entry.blamed():
        asked = unanswered(entry, own)
        ways: dict[str, Callable[..., Result]] = {
            "risk": asked.metric,
            "separation": asked.metric.solve_separation,
            "accuracy": asked.metric.solve_accuracy,
        }
        try:
            return replace(asked, result=ways[asked.task](**asked.options))
        except NoSolutionError as error:
            return replace(asked, failure=str(error))
