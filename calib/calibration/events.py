"""Reported events, and the share of time that they stand for.

A model gives shares of time. A share of flights, or a rate per hour, becomes one only through a stated duration.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np
from scipy import special

from calib.calibration.options import EventOptions
from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import option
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


def read_events(options: EventOptions, unit: units.LengthUnit) -> Reported | None:
    if not options:
        return None
    count, threshold, exposure, sizes = options.events, options.event_threshold, options.exposure, options.event_sizes
    if count is None or threshold is None or exposure is None:
        raise OptionError(
            "Event counts need three options, as in {option.events:7} {option.event_threshold:10NM} "
            "{option.exposure:120000flights}."
        )
    number = units.number(count, "events", "not negative")
    if not number.is_integer():
        raise InvalidInputError(f"events is {count}; it must be a whole number.")
    distance = units.length(threshold, option("event_threshold"), to=unit)
    amount, kind = _exposure(exposure)
    if kind != "h" and number > amount:
        raise InvalidInputError(f"There are more events ({number:,.0f}) than {kind} ({amount:,.0f}). Check both.")
    event_hours, flight_hours = _durations(kind, options.event_duration, options.flight_duration)
    trials = amount * (flight_hours or 1.0) / (event_hours or 1.0)
    if not number < trials <= _MOST_TRIALS:
        fault = "fill the whole of it" if number >= trials else f"fit into it over {_MOST_TRIALS:g} times"
        raise InvalidInputError(f"The exposure is {exposure}, and the events would {fault}. Check the durations.")
    written = [] if sizes is None else sizes.split(",") if isinstance(sizes, str) else list(sizes)
    if written and (len(written) != number or number > _MOST_SIZES):
        has = f"{counted(len(written), 'size')} for {counted(int(number), 'event')}"
        raise OptionError(
            "{option.event_sizes} has {has}. Give all of them, up to {most:,}, or none.", has=has, most=_MOST_SIZES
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
            "and no other duration, as in {option.event_duration:20min}.",
        ),
        "flights": (
            (True, not is_whole),
            "A share of flights is not a share of time. Give both durations, as in {option.event_duration:20min} "
            "{option.flight_duration:3h}. If each flight was seen once, or an event lasts all of it, give only "
            "{option.event_duration:flight}.",
        ),
    }[kind]
    if (event is not None, flight is not None) != needed:
        raise OptionError(remedy)
    flight_hours = None if flight is None else units.duration(flight, option("flight_duration"))
    if is_whole or event is None:
        return flight_hours, None
    event_hours = units.duration(event, option("event_duration"))
    if flight_hours and event_hours > flight_hours:
        template = "{option.event_duration} is {event}, longer than the {option.flight_duration} of {flight}."
        raise OptionError(template, event=event, flight=flight)
    return event_hours, flight_hours


def _size(text: str, threshold: float, unit: units.LengthUnit) -> float:
    size = abs(units.length(text, "An event's size", "any", to=unit))
    if size < threshold * (1 - 1e-9):
        template = "An event's size is {text}, under the {option.event_threshold} of {threshold:g} {unit}."
        raise OptionError(template, text=text, threshold=threshold, unit=unit)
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
