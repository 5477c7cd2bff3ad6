"""The tables of a traffic file, for the terminal and the report."""

from typing import NamedTuple

from calib.core.plain_text import counted, table
from calib.parameters.traffic import Estimate, Share, TrafficFile


class TitledRows(NamedTuple):
    key: str
    title: str
    # The first is the head.
    rows: list[list[str]]
    note: str = ""


def _digits(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _row(name: str, figure: Estimate | None) -> list[str]:
    if figure is None:
        return [name, "none seen", ""]
    return [name, _digits(figure.value), f"{_digits(figure.lower)} to {_digits(figure.upper)}"]


def tables_of(file: TrafficFile) -> list[TitledRows]:
    head, hours = ["", "estimate", "95% interval"], file.flight_hours.value
    missed = f"The surveillance missed {_digits(file.missed_hours)} h, or {file.missed_hours / hours:.1%} of that."
    tables = [
        TitledRows(
            "traffic",
            f"Traffic of {counted(file.flights, 'flight')}, {file.period}",
            [head, _row("flight hours", file.flight_hours), _row("ground speed (kt)", file.speed)],
            missed,
        )
    ]
    pairs = "; ".join(f"{' and '.join(one.routes)}, {one.spacing_nm:.3g} NM apart" for one in file.parallel_routes)
    for key, title, own, note in (
        ("vertical", f"Vertical: on one line, {file.level_spacing_ft:,.0f} ft apart", file.vertical, ""),
        ("lateral", "Lateral: on adjacent routes, at one level", file.lateral, f"The routes are {pairs}."),
    ):
        rows = [
            _row("passings a flight hour, same direction", own.same_passings),
            _row("passings a flight hour, opposite", own.opposite_passings),
            _row(f"occupancy within {file.window_nm:g} NM, same direction", own.same_occupancy),
            _row(f"occupancy within {file.window_nm:g} NM, opposite", own.opposite_occupancy),
            _row("relative speed (kt), same direction", own.relative_speed),
            _row("relative speed (kt), opposite", own.closing_speed),
        ]
        if own.not_applicable:
            tables.append(TitledRows(key, title, [], f"Not applicable: {own.not_applicable}."))
        else:
            tables.append(TitledRows(key, title, [head, *rows], note))
    angles = [_row(f"{one.from_deg:g} to {one.to_deg:g} degrees", one.passes) for one in file.crossing.by_angle]
    title = "Crossing: passes a flight hour within 5 NM, on adjacent levels"
    note = "Every passing and pass counts once for each of its two aircraft."
    tables.append(TitledRows("crossing", title, [head, *angles, _row("all", file.crossing.passes)], note))
    has_lateral = not file.lateral.not_applicable
    for noun, shares in (("route", file.by_route), ("level", file.by_level)):
        rows = [[noun, "hours", "same", "opposite", "crossing", *["lateral"] * has_lateral]]
        rows += [_share_row(one)[: len(rows[0])] for one in shares]
        tables += [TitledRows(f"by-{noun}", f"Passes a flight hour, by {noun}", rows)] * bool(shares)
    return tables


def _share_row(share: Share) -> list[str]:
    counts = (share.same_passings, share.opposite_passings, share.crossing_passes, share.lateral_passings)
    return [share.name, _digits(share.flight_hours), *(_digits(one / (share.flight_hours or 1)) for one in counts)]


def as_text(file: TrafficFile) -> str:
    parts = ["\n".join(f"Read as: {note}" for note in file.notes)]
    for one in tables_of(file):
        parts.append(
            "\n".join(filter(None, [one.title, table(one.rows) if one.rows else "", one.note and f"  {one.note}"]))
        )
    return "\n\n".join(filter(None, parts))
