"""Reported events, and the share of time that they stand for.

A model gives shares of time. A share of flights, or a rate per hour, becomes one only through a stated duration.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from scipy import special

from calib.core import units
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted, quoted
from calib.parameters.schema import EventsRecord
from fitting import Fit, InvalidInputError
from fitting.cells.events import Events

ExposureUnit = Literal["flights", "h", "points"]
_EXPOSURE = re.compile(r"(?P<amount>.*?)\s*(?P<unit>flights?|points?|h|hours?)", re.IGNORECASE)
_EXPOSURE_UNITS: dict[str, ExposureUnit] = {"f": "flights", "h": "h", "p": "points"}
_WHOLE_FLIGHT = "flight"
_MOST_SIZES, _MOST_TRIALS = 2000, 1e12
_TOO_FEW_EXPECTED = 0.025


@dataclass(frozen=True)
class Reported:
    events: Events
    record: EventsRecord


def read_events(
    count: int | None,
    threshold: str | None,
    exposure: str | None,
    sizes: Sequence[str] | str | None,
    event_duration: str | None,
    flight_duration: str | None,
    unit: units.LengthUnit,
) -> Reported | None:
    if all(given is None for given in (count, threshold, exposure, sizes, event_duration, flight_duration)):
        return None
    if count is None or threshold is None or exposure is None:
        raise InvalidInputError(
            "Event counts need three options, as in --events 7 --event-threshold 10NM --exposure 120000flights."
        )
    number = units.number(count, "events", "not negative")
    if not number.is_integer():
        raise InvalidInputError(f"events is {count}; it must be a whole number.")
    distance = units.length(threshold, "event-threshold", to=unit)
    amount, kind = _exposure(exposure)
    if kind != "h" and number > amount:
        raise InvalidInputError(f"There are more events ({number:,.0f}) than {kind} ({amount:,.0f}). Check both.")
    event_hours, flight_hours = _durations(kind, event_duration, flight_duration)
    trials = amount * (flight_hours or 1.0) / (event_hours or 1.0)
    if not number < trials <= _MOST_TRIALS:
        fault = "fill the whole of it" if number >= trials else f"fit into it over {_MOST_TRIALS:g} times"
        raise InvalidInputError(f"The exposure is {exposure}, and the events would {fault}. Check the durations.")
    written = [] if sizes is None else sizes.split(",") if isinstance(sizes, str) else list(sizes)
    if written and (len(written) != number or number > _MOST_SIZES):
        raise InvalidInputError(
            f"event-sizes has {counted(len(written), 'size')} for {counted(int(number), 'event')}. "
            f"Give all of them, up to {_MOST_SIZES:,}, or none."
        )
    record = EventsRecord(
        count=int(number),
        threshold=distance,
        sizes=[_size(size, distance, unit) for size in written],
        exposure=amount,
        exposure_unit=kind,
        event_hours=event_hours,
        flight_hours=flight_hours,
        trials=trials,
    )
    halves = [_half_a_digit(size, unit) for size in written]
    ranges = tuple((max(size - half, distance), size + half) for size, half in zip(record.sizes, halves, strict=True))
    return Reported(Events(record.count, distance, trials, ranges), record)


def _exposure(text: str) -> tuple[float, ExposureUnit]:
    found = _EXPOSURE.fullmatch(str(text).strip())
    if not found:
        raise InvalidInputError(f"exposure is {quoted(text)}; write it as 120000flights, 400000h or 5000000points.")
    amount = re.sub(r"(?<=\d)[, ](?=\d{3}(?!\d))", "", found["amount"])
    return units.number(amount, "exposure", "positive"), _EXPOSURE_UNITS[found["unit"][0].lower()]


def _durations(kind: ExposureUnit, event: str | None, flight: str | None) -> tuple[float | None, float | None]:
    """Return the hours of an event and of a flight, where the conversion to a share of time uses them."""
    is_whole = str(event).strip().lower() == _WHOLE_FLIGHT
    needed, remedy = {
        "points": ((False, False), "A share of points is a share of time already. Leave the durations out."),
        "h": (
            (True, is_whole),
            "A rate per hour is not a share of time. Give the mean time that an event spends beyond the threshold, "
            "and no other duration, as in --event-duration 20min.",
        ),
        "flights": (
            (True, not is_whole),
            "A share of flights is not a share of time. Give both durations, as in --event-duration 20min "
            "--flight-duration 3h. If each flight was seen once, or an event lasts all of it, give only "
            "--event-duration flight.",
        ),
    }[kind]
    if (event is not None, flight is not None) != needed:
        raise InvalidInputError(remedy)
    flight_hours = None if flight is None else units.duration(flight, "flight-duration")
    if is_whole or event is None:
        return flight_hours, None
    event_hours = units.duration(event, "event-duration")
    if flight_hours and event_hours > flight_hours:
        raise InvalidInputError(f"event-duration is {event}, longer than the flight-duration of {flight}.")
    return event_hours, flight_hours


def _size(text: str, threshold: float, unit: units.LengthUnit) -> float:
    size = abs(units.length(text, "An event's size", "any", to=unit))
    if size < threshold * (1 - 1e-9):
        raise InvalidInputError(f"An event's size is {text}, under the event-threshold of {threshold:g} {unit}.")
    return size


def _half_a_digit(size: str, unit: units.LengthUnit) -> float:
    """A report of 10NM at a threshold of 10NM is no evidence that the tail ends there, so sizes count as rounded."""
    number = re.match(r"\D*?([\d.]+(?:[eE][+-]?\d+)?)", size)
    assert number
    value = Decimal(number[1])
    last_digit = max(10.0 ** int(value.as_tuple().exponent), 1e-6 * float(value))
    return last_digit / 2 * units.factor(units.unit_of(size) or unit, unit)


def warn_of_events(events: Events, fit: Fit, unit: str) -> Iterator[Notice]:
    yield warning(
        "events-taken-as-complete",
        f"The tail rests on every deviation of {events.threshold:g} {unit} or more having been reported, and on any "
        "stated durations. If some were missed, the risk is too low by that factor.",
    )
    if not events.count:
        yield warning("no-events")
    elif not events.sizes:
        yield warning("event-sizes-unknown")
    expected = events.trials * float(np.exp(fit.distribution.log_beyond(events.threshold)))
    if events.count and special.pdtrc(events.count - 1, expected) < _TOO_FEW_EXPECTED:
        yield warning(
            "tail-underfit",
            f"{counted(events.count, 'event')} were reported, where the {fit.family} fit expects {expected:.2g}. "
            "One tail cannot follow both the sample and the events, and its risk may be too low.",
        )
