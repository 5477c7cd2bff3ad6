"""Concluding a risk or a solved length. A separation that was solved for is judged where the reader will use it."""

import decimal
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core import units
from calib.core.messages import Message, message_of
from calib.core.notice import warning
from calib.evidence.answer import Answer, Task
from calib.evidence.result import EITHER_SIDE, Result
from calib.evidence.variants import variants_of
from calib.risk.forward import assess
from calib.risk.inverse import humps_beyond
from calib.risk.risk_model import RiskModel, solved
from fitting.errors import NoSolutionError


def posed(name: str, task: Task, model: RiskModel[...], options: Mapping[str, Any], unit: units.LengthUnit) -> Answer:
    """Return the answer with no result yet."""
    return Answer(name=name, task=task, metric=model._name, options=options, problem=model._pose(**options), unit=unit)


def answered(asked: Answer) -> Answer:
    """A problem that has no solution does not raise: that is its answer."""
    try:
        result = solved(asked.task, asked.metric, asked.problem)
    except NoSolutionError as error:
        finding = Message("{name}: {cause}", name=asked.name, cause=message_of(error))
        return replace(asked, failure=message_of(error), warnings=(warning("no-solution", finding),))
    answer = replace(asked, result=result, verdict=result.verdict, warnings=result.warnings)
    if not answer.is_length:
        return replace(answer, at_separation=result if "separation" in result.figures else None)
    if there := _at_smallest_separation(answer, result):
        # The solution's other warnings are about the estimate's own separation, which is not the one that is given.
        kept = [notice for notice in result.warnings if notice.code == "met-everywhere"]
        return replace(answer, at_separation=there, verdict=there.verdict, warnings=(*there.warnings, *kept))
    return answer


def _at_smallest_separation(answer: Answer, solution: Result) -> Result | None:
    problem, unit, variants = answer.problem, answer.unit, variants_of(answer.problem.models)
    length = (solution.figures.get(EITHER_SIDE) or solution.upper_bound or solution.result).value
    if answer.task == "accuracy" or length in (0, math.inf) or problem.safe_separation:
        return None
    at = units.rounded(length, unit, 4, decimal.ROUND_CEILING) * units.factor(unit, "NM")
    try:
        there = assess(answer.metric, problem, variants, np.array([at]))[0]
        # A verdict rests on more than the risk that was solved for, so it is taken again wherever the risk peaks.
        humps = humps_beyond(variants, at)
        wider = assess(answer.metric, problem, variants, humps) if len(humps) and there.verdict == "met" else []
    except NoSolutionError:
        return None
    return there if all(one.verdict == "met" for one in wider) else there._warned(warning("wider-not-met"))
