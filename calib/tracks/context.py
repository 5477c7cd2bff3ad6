"""What a ledger says besides its counts: notes, warnings, inputs and options."""

from typing import Any

from calib.core.plain_text import counted
from calib.core.records import Input, records_of
from calib.parameters.ledger import Ledger
from calib.tracks import track_warnings
from calib.tracks.accounts import Traffic
from calib.tracks.identity.flights import Flight
from calib.tracks.measure import Rules
from calib.tracks.points import Tracks
from calib.tracks.routes.route import Routes
from fitting.errors import InvalidInputError


def with_context(
    ledger: Ledger,
    tracks: Tracks,
    flights: list[Flight],
    by_line: list[Traffic],
    routes: Routes,
    rules: Rules,
    recorded: dict[str, Any],
) -> Ledger:
    """Complete a ledger, or say why it keeps nothing."""
    if not ledger.kept:
        raise InvalidInputError(track_warnings.why_nothing_is_kept(ledger, rules, tracks, flights))
    rules.review.check_known(flights)
    notices = [
        *tracks.warnings,
        *track_warnings.warn_of_routes(rules, by_line, tracks),
        *track_warnings.warn_of_flight_table(rules, flights),
        *track_warnings.warn_of_ledger(ledger, rules),
        *track_warnings.warn_of_losses(ledger, rules),
    ]
    sources = [*tracks.sources, *routes.sources, *(rules.flight_table.sources if rules.flight_table else ())]
    stitched = f"the track, and not the label, names the flight of {counted(ledger.relabelled_points or 0, 'report')}"
    context = {
        "notes": [*tracks.notes, *routes.notes, *[stitched] * bool(ledger.relabelled_points)],
        "warnings": records_of(notices),
        "inputs": [Input(name=name, sha256=digest) for name, digest in sources],
        "options": recorded,
    }
    return ledger.model_copy(update=context)
