"""The warnings of a ledger that bear on one sample."""

from collections.abc import Iterator

from calib.loaders import names
from calib.loaders.sample import Deviations
from calib.notice import Notice

_OF_HEIGHTS = {"nearest-level", "selected-level"}
_OF_ROUTES = {"flights-left-out", "listed-twice", "route-offset", "routes-inferred"}
# Each says that the largest deviations may be missing.
HIDE_BLUNDERS = frozenset({"flights-left-out", "ledger-missing", *_OF_HEIGHTS})


def about_tracks(sample: Deviations, has_events: bool = False) -> Iterator[Notice]:
    """Reported events supply the blunders that the tracks cannot show."""
    unrelated = (_OF_ROUTES if names.is_height(sample.column) else _OF_HEIGHTS) | (
        HIDE_BLUNDERS if has_events else set()
    )
    if sample.lacks_ledger:
        yield Notice(
            "ledger-missing",
            "This table was made from tracks, but its ledger is not beside it, so what was left out is not known and "
            "no verdict will be met. Keep NAME.ledger.json with it; in Python, pass what calib.deviations returned.",
        )
    for warning in sample.ledger.warnings if sample.ledger else ():
        if warning.code not in unrelated:
            yield Notice(warning.code, warning.message)
