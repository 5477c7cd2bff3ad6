"""The tables about the data: what was read, what was dropped, and the flights behind the tail."""

import math

from calib.core.plain_text import counted
from calib.parameters import ledger
from calib.parameters.data_text import in_digits, what_was_read
from calib.parameters.distributions import distribution_of
from calib.parameters.expected import log_expected
from calib.parameters.schema import DataRecord, ParameterFile
from calib.parameters.traffic import TrafficFile
from calib.parameters.traffic_text import tables_of
from calib.reporting.figures.observed import named_fits, sampled_distribution
from calib.reporting.table import Table, facts, shortened


def about_data(file: ParameterFile) -> list[Table]:
    if not (data := file.data):
        return []
    names = {name: _one_line(getattr(data, name)) for name in ("column", "weight_column")}
    plain = data.model_copy(update={**names, "notes": None, "skipped": {}})
    rows = [line.split(": ", 1) for line in what_was_read(plain, file.unit).split("\n")]
    rows += [["Rows skipped", f"{count:,} {reason}"] for reason, count in data.skipped.items()]
    notes = dict.fromkeys([*(data.notes or ()), *(data.ledger.notes if data.ledger else ())])
    rows += [["Read as", note] for note in notes]
    if data.largest:
        rows.append(["Largest deviation", f"{data.largest:.5g} {file.unit}"])
    return [facts("sample", "The sample", rows), *(_ledger(data.ledger) if data.ledger else ())]


def _one_line(name: str | None) -> str | None:
    return name and shortened(name.replace("\n", "\\n"))


def _ledger(record: ledger.Ledger) -> list[Table]:
    head, *rows = ledger.points_table(record)
    heights = ", ".join(f"{count:,} {name}" for name, count in record.heights.items())
    note = "A flight counts under each reason for which it lost a point."
    note += f" Heights of the kept points: {heights}." * bool(heights)
    points = Table("ledger", f"Ledger of {counted(record.points, 'track point')}", head, rows, note)
    head, *rows = ledger.routes_table(record)
    return [points, Table("routes", "Routes", head, [[shortened(name), *cells] for name, *cells in rows])]


def exceedances(file: ParameterFile) -> list[Table]:
    if not (data := file.data):
        return []
    distributions = {name: sampled_distribution(model) for name, model in named_fits(file).items()}
    has_flights = data.flights is not None and all(row.flights is not None for row in data.exceedances)
    rows = [
        [
            f"{row.distance:g}",
            *([f"{row.flights:,}"] if has_flights else []),
            f"{row.points:,}" + (f" to {row.points + row.unplaced:,}" if row.unplaced else ""),
            *(in_digits(log_expected(distribution, data, row.distance)) for distribution in distributions.values()),
        ]
        for row in data.exceedances
    ]
    head = [
        f"beyond ({file.unit})",
        *["flights"] * has_flights,
        "points",
        *(f"expected, {name}" for name in distributions),
    ]
    return [Table("exceedances", "Points beyond a distance", head, rows, text_columns=0), *_events(file, data)]


def _events(file: ParameterFile, data: DataRecord) -> list[Table]:
    if not (events := data.events):
        return []
    fits = named_fits(file)
    logs = (
        float(sampled_distribution(model).log_beyond(events.threshold)) + math.log(events.trials)
        for model in fits.values()
    )
    head = [f"beyond ({file.unit})", "reported", *(f"expected, {name}" for name in fits)]
    row = [f"{events.threshold:g}", f"{events.count:,}", *map(in_digits, logs)]
    return [Table("events", "Reported events", head, [row], text_columns=0)]


def tail_flights(file: ParameterFile) -> list[Table]:
    data, left_out = file.data, file.uncertainty.left_out if file.uncertainty else []
    if not data:
        return []
    largest = {row.flight: f"{row.largest:.5g}" for row in data.tail_flights or ()}
    head = ["flight", f"largest deviation ({file.unit})"]
    rows = {flight: [shortened(flight), value] for flight, value in largest.items()}
    note = "No flight was dropped for being far out. Check that each of these is a real deviation."
    note += " A censored value counts as the least that it can be." * bool(data.censored)
    if left_out and (distance := data.largest):
        head.append(f"P(beyond {distance:.3g} {file.unit}) without it")
        for one in left_out:
            row = rows.setdefault(one.flight, [shortened(one.flight), ""])
            row[2:] = [in_digits(float(distribution_of(one.model).log_beyond(distance)))]
        whole = in_digits(float(distribution_of(file.free_model or file.model).log_beyond(distance)))
        note += f" With every flight, the free fit gives {whole}. Only those that move the fit most were refitted."
    padded = [row + [""] * (len(head) - len(row)) for row in rows.values()]
    return [Table("tail-flights", "The flights that stray furthest", head, padded, note)] if rows else []


def about_traffic(file: TrafficFile) -> list[Table]:
    return [
        Table(one.key, one.title, one.rows[0], [[shortened(name), *cells] for name, *cells in one.rows[1:]], one.note)
        if one.rows
        else facts(one.key, one.title, [["Passings", one.note]])
        for one in tables_of(file)
    ]
