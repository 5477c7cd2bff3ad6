"""The rows that the terminal and the report share: a result's bounds, and what would settle it."""

import math
from collections.abc import Callable

from calib.core.messages import Interface, worded
from calib.core.quantity import Quantity
from calib.evidence.result import Result


def bound_rows(result: Result, written: Callable[[Quantity], str]) -> list[list[str]]:
    """Return the bound in force, and then each of the three where there are several."""
    if not result.upper_bound:
        return []
    rows = [["with 95% confidence" if result._is_solved else "95% upper bound", written(result.upper_bound)]]
    bounds = {name: one for name, one in result.bounds.items() if one.upper}
    for name, one in bounds.items() if len(bounds) > 1 else ():
        assert one.upper
        remarks = ", ".join(filter(None, [one.verdict, "in force" * (name == result.assumption)]))
        rows.append([f"assuming {name}", written(one.upper) + f"  ({remarks})" * bool(remarks)])
    return rows + ([["if RNP containment is kept", str(result.if_contained)]] if result.if_contained else [])


def to_settle(result: Result, written: Callable[[Quantity], str], interface: Interface) -> list[str]:
    """Return a sentence for each thing that would settle a verdict of not shown."""
    if not (settle := result.settle):
        return []
    noun = (result.evidence and result.evidence.unit_of_evidence) or "flight"
    sentences = [f"To lift {one.code}: {worded(one.message, interface)}" for one in settle.lift]
    if settle.separation:
        sentences.append(f"A separation of {written(settle.separation)} is shown.")
    if settle.separation_if_lifted:
        sentences.append(f"Once lifted, the bound meets the target from {written(settle.separation_if_lifted)}.")
    if settle.flights:
        sentences.append(f"About {settle.flights:,} {noun}s in all would show this one, if the rest look like these.")
        if result.assumption == "unimodal" and not result.bounds["pareto"].upper:
            sentences.append("Data that give a Pareto bound may show it with far fewer.")
    elif settle.flight_hours:
        sentences.append(
            f"About {settle.flight_hours:,} flight hours in all would show it, if the rest look like these. Measured "
            "traffic must grow in proportion."
        )
    elif result.upper_bound and not settle.lift:
        reported = result.evidence and result.evidence.events
        sentences.append(
            "More exposure with few events may show this one."
            if reported
            else f"More {noun}s like these are not expected to show this one."
        )
    return sentences


def part_tables(result: Result) -> dict[str, list[list[str]]]:
    """Return, by title, each part of the estimate with its share."""

    def share(part: Quantity) -> str:
        return f"{10 ** (part.log10 - result.log10):.0%}" if part.log10 > -math.inf else "0%"

    return {
        heading.replace("_", " ").capitalize(): [[name, str(part), share(part)] for name, part in parts.items()]
        for heading, parts in result.parts.items()
    }
