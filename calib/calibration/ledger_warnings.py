"""The warnings of a ledger that bear on one sample."""

from calib.core.messages import Message
from calib.core.notice import Notice, finding_of, on_axis, rule_of, warning
from calib.core.records import notices_of
from calib.core.warning_table import Axis
from calib.parameters.data_text import events_in_words
from calib.parameters.schema import DataRecord
from calib.samples.sample import Deviations
from calib.tables import names


def warn_of_tracks(sample: Deviations, data: DataRecord | None = None) -> list[Notice]:
    """Reported events supply the gross errors that tracks cannot show, if they are from as much traffic or more."""
    axis: Axis = "vertical" if names.is_height(sample.column) else "lateral"
    notices = [warning("ledger-missing")] * sample.lacks_ledger
    notices += on_axis(notices_of(sample.ledger.warnings if sample.ledger else ()), axis)
    lifted = [notice for notice in notices if rule_of(notice.code).lifted_by_events]
    if not (lifted and data and (events := data.events)):
        return notices
    reported = events_in_words(events, sample.unit)
    # The survey's own hours are not known, so a flight counts as one.
    surveyed = data.samples if events.exposure_unit == "points" else data.flights or data.samples
    if events.exposure < surveyed:
        finding = (
            f"The events ({reported}) are from less traffic than the tracks, so they cannot supply what those hide."
        )
        return [*notices, warning("events-cover-too-little", finding)]
    # A ledger of the first release holds each finding and its remedy as one text.
    hidden = " ".join(
        finding_of(one) if isinstance(one.message, Message) else rule_of(one.code).meaning for one in lifted
    )
    finding = f"{hidden} The verdict takes the reported events ({reported}) as all the gross errors that this may hide."
    return [*(notice for notice in notices if notice not in lifted), warning("blunders-from-events", finding)]
