"""Risk results as text, CSV or JSON."""

import decimal
import math
from collections.abc import Sequence

from calib.cli.output import show, show_json, warn
from calib.core import units
from calib.core.notice import warnings_as_json
from calib.core.plain_text import quoted, table
from calib.core.quantity import Quantity, digits
from calib.evidence.result import EITHER_SIDE, FITTED_UPPER, Evidence, Result
from calib.evidence.result_text import bound_rows, part_tables, to_settle


def report(result: Result, as_json: bool, length_unit: units.LengthUnit = "NM") -> None:
    if as_json:
        show_json(result.to_dict())
    else:
        show(as_text(result, length_unit))
    warn(result.warnings)


def as_text(result: Result, length_unit: units.LengthUnit = "NM") -> str:
    """Write one result. A length that was solved for is rounded towards the safe side."""
    is_solved = result._is_solved
    rounding = decimal.ROUND_FLOOR if result.calibration else decimal.ROUND_CEILING

    def main(quantity: Quantity) -> str:
        return _length(quantity, length_unit, rounding) if is_solved else str(quantity)

    rows = bound_rows(result, main) + [[f"{name} fit", main(value)] for name, value in result.fits.items()]
    rows += [[f"if {name}", main(value)] for name, value in result.families.items()]
    for name, value in result.figures.items():
        if name == EITHER_SIDE:
            rows += [[_label(name), main(value)]] * (not result.upper_bound)
        elif name != "beyond":
            rows.append([_label(name), _length(value, length_unit) if name == "separation" else str(value)])
    if result.target:
        rows.append(["target", str(result.target)])
    rows += result._margin_rows + result._verdict_rows * (
        not (is_solved and result.verdict == "met" and not result.upper_bound)
    )
    which = "  (the least favourable of the fits)" if result.fits else ""
    parts = [f"{result.title}: {main(result.result)}{which}", table(rows, text_columns=2) if rows else ""]
    evidence = _evidence(result.evidence, length_unit) if result.evidence else ""
    ways = to_settle(result, lambda length: _length(length, length_unit, decimal.ROUND_CEILING, 4), "command line")
    parts += [result.statement, "\n  ".join(["To settle it", *ways]) if ways else ""]
    parts += [f"{title}\n{table(rows)}" for title, rows in part_tables(result).items()]
    return "\n".join(filter(None, [*parts, evidence, _inputs(result)]))


def _evidence(evidence: Evidence, length_unit: units.LengthUnit) -> str:
    largest = evidence.largest_deviation
    rows = ([["largest deviation", _length(largest, length_unit)]] if largest else []) + evidence._rows(quoted)
    return "Evidence\n" + table(rows, text_columns=2) if rows else ""


def report_sweep(results: Sequence[Result], form: str, length_unit: units.LengthUnit) -> None:
    first = results[0]
    # A warning can arise at many points, and is told once.
    warnings = [*first.warnings]
    warnings += {n.code: n for r in results for n in r.warnings if n.code not in {w.code for w in warnings}}.values()
    if form == "json":
        rows = [result.to_dict() for result in results]
        shared = {key: rows[0][key] for key in ("metric", "inputs")}
        rows = [{key: value for key, value in row.items() if key not in (*shared, "warnings")} for row in rows]
        show_json({**shared, "sweep": rows, "warnings": warnings_as_json(warnings)})
    elif form == "csv":
        show("\n".join(",".join(row) for row in _rows(results, "NM", for_programs=True)))
    else:
        target = f", against a target of {first.target}" if first.target else ""
        body = table(_rows(results, length_unit, for_programs=False), text_columns=0)
        assumed = f"\nThe verdicts assume {first.assumption}. {first.remark}".rstrip() * bool(
            first.target and first.upper_bound
        )
        show(f"{first.title}{target}\n{body}{assumed}\n{_inputs(first)}")
    warn(warnings)


def _rows(results: Sequence[Result], length_unit: units.LengthUnit, for_programs: bool) -> list[list[str]]:
    """Return a header and a row for each result. Text leaves out the figures that a screen has no room for."""
    axis, *others = results[0].figures
    if not for_programs:
        others = [name for name in others if name != FITTED_UPPER and len({r.figures[name] for r in results}) > 1][:3]

    def columns(result: Result) -> dict[str, Quantity]:
        at = result.figures[axis]
        if at.unit == "NM":
            at = Quantity(at.log10 + math.log10(units.factor("NM", length_unit)), length_unit)
        upper = {"upper": result.upper_bound} if result.upper_bound else {}
        each = {f"upper_{name}": one.upper for name, one in result.bounds.items() if one.upper}
        each, figures = each if len(each) > 1 else {}, {name: result.figures[name] for name in others}
        if each and not for_programs:
            return {axis: at, "result": result.result, **each, **figures}
        alternatives = sorted(result.families.values(), key=lambda risk: risk.log10)
        upper |= {"highest_other_family": alternatives[-1]} if alternatives else {}
        return {axis: at, "result": result.result, **upper, **result.fits, **figures, **each}

    def heading(name: str, unit: str) -> str:
        unit = "" if unit == "1" else unit.replace("1/", "per ", 1)
        if for_programs:
            return f"{name} {unit}".strip().replace(" ", "_").replace("^", "").lower()
        return _label(name) + (f" ({unit})" if unit else "")

    verdicts = bool(results[0].verdict)
    rows = [[*(heading(n, q.unit) for n, q in columns(results[0]).items()), *["result_log10"] * for_programs]]
    rows[0] += ["verdict"] * verdicts
    for result in results:
        at, *values = columns(result).values()
        cells = [
            f"{at.value:.10g}",
            *(_for_csv(value.log10) if for_programs else digits(value.log10) for value in values),
        ]
        rows.append([*cells, *[f"{result.log10:.12g}"] * for_programs, *[str(result.verdict)] * verdicts])
    return rows


def _for_csv(log10: float) -> str:
    """Write a number that other programs can read, however far beyond a double's range it is."""
    if math.isinf(log10):
        return "0" if log10 < 0 else "inf"
    return digits(min(max(log10, -1e9), 1e9), 10)


def _label(name: str) -> str:
    return name.replace("_", " ")


def _length(quantity: Quantity, unit: units.LengthUnit, rounding: str = decimal.ROUND_HALF_EVEN, most: int = 6) -> str:
    def written(to: units.LengthUnit) -> str:
        return f"{units.rounded(quantity.value, to, most, rounding):g} {to}"

    return written(unit) + ("" if unit == "NM" else f" ({written('NM')})")


def _inputs(result: Result) -> str:
    return "Inputs\n" + table([[name, str(value)] for name, value in result.inputs.items()], text_columns=2)
