"""The warnings of a ledger that bear on one sample."""

from collections.abc import Iterator

from calib.core.notice import Notice
from calib.parameters.data_text import events_in_words
from calib.parameters.schema import DataRecord
from calib.samples.sample import Deviations
from calib.tables import names

_OF_HEIGHTS = {"nearest-level", "selected-level"}
_OF_ROUTES = {"flights-left-out", "listed-twice", "route-offset", "routes-inferred"}
# Each says that the largest deviations may be missing.
HIDE_BLUNDERS = frozenset({"flights-left-out", "ledger-missing", "listed-twice", *_OF_HEIGHTS})


def warn_of_tracks(sample: Deviations, data: DataRecord | None = None) -> Iterator[Notice]:
    """Reported events supply the blunders that the tracks cannot show, if they are from as much traffic or more."""
    notices = list(_of_ledger(sample))
    lifted = [notice for notice in notices if notice.code in HIDE_BLUNDERS - {"ledger-missing"}]
    if not (lifted and data and (events := data.events)):
        yield from notices
        return
    reported = events_in_words(events, sample.unit)
    # The survey's own hours are not known, so a flight counts as one.
    surveyed = data.samples if events.exposure_unit == "points" else data.flights or data.samples
    if events.exposure < surveyed:
        yield from notices
        message = f"The events ({reported}) are from less traffic than the tracks, so they cannot supply its blunders."
        yield Notice("events-cover-too-little", message)
    else:
        yield from (notice for notice in notices if notice not in lifted)
        hidden = " ".join(notice.message.partition(". ")[0] + "." for notice in lifted)
        yield Notice(
            "blunders-from-events",
            f"{hidden} The verdict takes the reported events ({reported}) as all the blunders that this may hide. "
            "Check that the reports cover these flights, and that their threshold is within the separation.",
        )


def _of_ledger(sample: Deviations) -> Iterator[Notice]:
    unrelated = _OF_ROUTES if names.is_height(sample.column) else _OF_HEIGHTS
    if sample.lacks_ledger:
        yield Notice(
            "ledger-missing",
            "This table was made from tracks, but its ledger is missing, or rows were added or deleted since. So what "
            "was left out is not known, and no verdict will be met. Keep each table whole, with its NAME.ledger.json, "
            "and select rows with --where. In Python, pass what calib.deviations returned.",
        )
    for warning in sample.ledger.warnings if sample.ledger else ():
        if warning.code not in unrelated:
            yield Notice(warning.code, warning.message)
