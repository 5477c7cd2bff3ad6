"""Concluding a risk or a solved length. A separation that was solved for is judged where the reader will use it."""

import decimal
import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from calib.core import units
from calib.core.messages import Message, message_of
from calib.core.notice import blocking, warning
from calib.core.warning_table import RISK
from calib.evidence.answer import Answer, Task
from calib.evidence.result import EITHER_SIDE, Result
from calib.evidence.variants import variants_of
from calib.evidence.verdict import judge
from calib.risk.forward import assess
from calib.risk.inverse import humps_beyond
from calib.risk.risk_model import RiskModel, solved
from calib.risk.solutions import separation_for_alternatives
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
    return _as_it_stands(answer, result)


def _as_it_stands(answer: Answer, result: Result) -> Answer:
    """The bounds of the alternative families were not solved for, so at best this length has no verdict."""
    # At the estimate's own solution the families always lie on both sides of the target.
    warnings = [notice for notice in result.warnings if notice.code != "families-disagree"]
    if family := answer.neediest_family:
        finding = f"The data cannot reject {family}, whose estimate breaks the target where the bound meets it."
        warnings.append(warning("other-family-not-met", finding))
    verdict = judge(RISK, warnings, lower=0, upper=math.inf if answer.is_out_of_reach else 1, limit=1)  # in targets
    return replace(answer, verdict=None if verdict == "met" else verdict, warnings=tuple(warnings))


def _at_smallest_separation(answer: Answer, solution: Result) -> Result | None:
    problem, unit = answer.problem, answer.unit
    length = (solution.figures.get(EITHER_SIDE) or solution.upper_bound or solution.result).value
    if answer.task == "accuracy" or length == math.inf or problem.safe_separation:
        return None
    variants, widest = variants_of(problem.models), length
    try:
        if not blocking(problem.standing_warnings, RISK):  # else no room would be enough
            # Other families may need more than the chosen family's bound. A slow model takes only their estimates.
            widest = max([length, *(one.value for one in solution.families.values())])
            widest = widest if problem.is_slow else separation_for_alternatives(problem, widest)
        if not (shown := widest if widest < math.inf else length):
            return None
        at = units.rounded(shown, unit, 4, decimal.ROUND_CEILING) * units.factor(unit, "NM")
        there = assess(answer.metric, problem, variants, np.array([at]))[0]
        if there.verdict != "met":
            return there
        # A verdict rests on more than the risk that was solved for, so it is taken again wherever the risk peaks.
        humps = humps_beyond(variants, at)
        wider = assess(answer.metric, problem, variants, humps) if len(humps) and widest < math.inf else []
    except NoSolutionError:
        return None
    stays_met = widest < math.inf and all(one.verdict == "met" for one in wider)
    return there if stays_met else there._warned(warning("wider-not-met"))
