"""The tables about a risk: its figures, and the inputs that it assumes."""

import re
from collections.abc import Sequence
from dataclasses import replace

from calib.core.quantity import Quantity
from calib.evidence.answer import Answer
from calib.evidence.result import EITHER_SIDE, Result
from calib.evidence.result_text import bound_rows, part_tables
from calib.reporting.table import Table, facts, shortened


def in_detail(answer: Answer, number: int) -> list[Table]:
    if not (result := answer.result):
        return []
    tables = [facts(f"answer-{number}", result.title, _rows(answer, result))]
    for at, (title, parts) in enumerate(part_tables(result).items() if not answer.is_length else ()):
        rows = [[shortened(name), *cells] for name, *cells in parts]
        tables.append(Table(f"answer-{number}-parts-{at}", title, ["", "estimate", "share"], rows))
    if answer.is_length and (there := answer.at_separation):
        rows = _rows(replace(answer, result=there), there)
        tables.append(facts(f"answer-{number}-risk", f"The risk at {answer.separation}", rows))
    return tables


def _rows(answer: Answer, result: Result) -> list[list[str]]:
    named: dict[str, Quantity | None] = {"estimate" + ", the least favourable fit" * bool(result.fits): result.result}
    named |= {f"{name} fit": value for name, value in result.fits.items()}
    named |= {f"if {name}": value for name, value in result.families.items()}
    named["on either side"] = None if result.upper_bound else result.figures.get(EITHER_SIDE)
    rows = bound_rows(result, answer.written) + [
        [name, answer.written(value)] for name, value in named.items() if value
    ]
    if result.target:
        rows.append(["target", str(result.target)])
    if answer.is_length and answer.at_separation:  # the rest is given for the separation that will be used
        return rows
    rows += [[name.replace("_", " "), str(value)] for name, value in result.figures.items() if name != EITHER_SIDE]
    rows += result._margin_rows + result._verdict_rows * (not answer.is_length)
    return rows + (result.evidence._rows(lambda flight: shortened(flight, 60)) if result.evidence else [])


def inputs(answers: Sequence[Answer]) -> list[Table]:
    tables = []
    for number, answer in enumerate(answers, start=1):
        if answer.result:
            rows = [[name, re.sub(r",(?=\w+=)", ", ", str(value))] for name, value in answer.result.inputs.items()]
            tables.append(facts(f"inputs-{number}", f"Inputs to: {shortened(answer.name)}", rows))
    return tables
