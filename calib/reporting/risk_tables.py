"""The tables about a risk: its figures, and the inputs that it assumes."""

import math
import re
from dataclasses import replace

from calib.core.plain_text import counted
from calib.core.quantity import digits
from calib.evidence.result import Result
from calib.reporting.outcomes import Outcome
from calib.reporting.table import Table, facts, shortened
from calib.risk.solutions import EITHER_SIDE


def in_detail(outcome: Outcome) -> list[Table]:
    if not (result := outcome.answer.result):
        return []
    tables = [facts(f"answer-{outcome.number}", result.title, _rows(outcome, result))]
    if outcome.is_length and (there := outcome.at_separation):
        caption = f"The risk at {outcome.separation}"
        as_risk = Outcome(outcome.number, replace(outcome.answer, result=there), outcome.unit, there)
        tables.append(facts(f"answer-{outcome.number}-risk", caption, _rows(as_risk, there)))
    return tables


def _rows(outcome: Outcome, result: Result) -> list[list[str]]:
    named = {"95% upper bound" if not outcome.is_length else "by the 95% upper bound": result.upper_bound}
    named["estimate" + ", the least favourable fit" * bool(result.fits)] = result.result
    named |= {f"{name} fit": value for name, value in result.fits.items()}
    named |= {f"if {name}": value for name, value in result.families.items()}
    named["on either side"] = result.figures.get(EITHER_SIDE)
    rows = [[name, outcome.written(value)] for name, value in named.items() if value]
    if result.target:
        rows.append(["target", str(result.target)])
    if outcome.is_length and outcome.at_separation:  # the rest is given for the separation that will be used
        return rows
    rows += [
        [name.replace("_", " "), str(value)]
        for name, value in result.figures.items()
        if name not in ("beyond", EITHER_SIDE)
    ]
    if (margin := result.margin) and math.isfinite(margin.log10):
        subject, side = "bound" if result.upper_bound else "result", "under" if margin.log10 >= 0 else "over"
        rows.append(["margin", f"the {subject} is a factor of {digits(abs(margin.log10), 3)} {side} the target"])
    if result.verdict and not outcome.is_length:
        rows.append(["verdict", result.verdict])
    if evidence := result.evidence:
        if evidence.units and evidence.unit_of_evidence:
            rests_on = f"{evidence.tail_units} of {counted(evidence.units, evidence.unit_of_evidence)}"
            rows.append(["the tail rests on", rests_on])
        rows += [["and on events", words] for words in evidence.events]
        rows += [[f"risk without {shortened(name, 60)}", str(risk)] for name, risk in evidence.without_flight.items()]
    return rows


def inputs(outcome: Outcome) -> list[Table]:
    if not (result := outcome.answer.result):
        return []
    rows = [[name, re.sub(r",(?=\w+=)", ", ", str(value))] for name, value in result.inputs.items()]
    return [facts(f"inputs-{outcome.number}", f"Inputs to: {shortened(outcome.answer.name)}", rows)]
