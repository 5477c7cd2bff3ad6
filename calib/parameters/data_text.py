"""The parts of a fit's report that are about its data."""

import math
from collections.abc import Mapping

from calib.core.plain_text import counted, table
from calib.core.quantity import digits
from calib.parameters.distributions import distribution_of
from calib.parameters.expected import log_expected
from calib.parameters.schema import DataRecord, EventsRecord, Model
from fitting.cells.events import Events


def what_was_read(data: DataRecord, unit: str) -> str:
    lowest, highest = ("open" if end is None else f"{end:g}" for end in data.truncation or (None, None))
    facts = [
        counted(data.samples, "point") + (f" in {data.classes:,} classes" if data.classes else ""),
        "flights unknown" if data.flights is None else counted(data.flights, "flight"),
        f'column "{data.column}" in {unit}' if data.column else f"in {unit}",
        data.resolution and f"rounded to {data.resolution:g} {unit}",
        data.unsigned and "unsigned",
        data.censored and f"{data.censored:,} censored",
        data.weight_column and f'weighted by "{data.weight_column}"',
        data.truncation and f"truncated to {lowest} to {highest} {unit}",
        data.noise and f"with sensor noise of {data.noise:g} {unit}",
    ]
    lines = {
        "Data": ", ".join(str(fact) for fact in facts if fact),
        "Read as": "; ".join(data.notes or ()),
        "Rows skipped": ", ".join(f"{count:,} {reason}" for reason, count in data.skipped.items()),
        "Events": data.events and events_in_words(data.events, unit),
    }
    return "\n".join(f"{label}: {text}" for label, text in lines.items() if text)


def events_in_words(events: EventsRecord, unit: str) -> str:
    words = f"{events.count:,} of {events.threshold:g} {unit} or more in {events.exposure:,.10g} {events.exposure_unit}"
    if events.exposure_unit == "points":
        return words
    lasting = f"{60 * events.event_hours:.4g} min" if events.event_hours else "the whole flight"
    return f"{words}, each lasting {lasting}" + (
        f" of a {events.flight_hours:.4g} h flight" if events.flight_hours else ""
    )


def exceedances(data: DataRecord, models: Mapping[str, Model], unit: str) -> str:
    has_flights = data.exceedances[0].flights is not None
    distributions = [distribution_of(model) for model in models.values()]
    rows = [[f"beyond ({unit})", *["flights"] * has_flights, "observed", *models]]
    for row in data.exceedances:
        seen = f"{row.points} to {row.points + row.unplaced}" if row.unplaced else str(row.points)
        expected = (in_digits(log_expected(distribution, data, row.distance)) for distribution in distributions)
        rows.append([f"{row.distance:g}", *[str(row.flights)] * has_flights, seen, *expected])
    return f"Points beyond a distance, observed and expected\n{table(rows, text_columns=0)}"


def event_shares(record: EventsRecord, models: Mapping[str, Model], unit: str) -> str:
    events = Events(record.count, record.threshold, record.trials)

    def rate(per: float) -> list[str]:
        counts = (events.count, events.least(0.975), events.most(0.975))
        seen, low, high = (in_digits(math.log(count / per)) if count else "0" for count in counts)
        logs = (float(distribution_of(model).log_beyond(events.threshold)) for model in models.values())
        return [seen, f"{low} to {high}", *(in_digits(log + math.log(events.trials / per)) for log in logs)]

    measures = {"share of time": events.trials}
    if label := {"flights": "share of flights", "h": "per flight hour"}.get(record.exposure_unit):
        measures[label] = record.exposure
    rows = [["", "observed", "exact 95% interval", *models], *([name, *rate(per)] for name, per in measures.items())]
    return f"Events of {events.threshold:g} {unit} or more\n{table(rows)}"


def in_digits(natural_log: float) -> str:
    return digits(max(natural_log, -1e300) / math.log(10), 3)
