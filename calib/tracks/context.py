"""What a ledger says besides its counts: notes, warnings, inputs and options."""

from typing import Any

from calib.parameters.ledger import Ledger
from calib.parameters.records import Input, WarningRecord
from calib.tracks import cautions
from calib.tracks.accounts import Traffic
from calib.tracks.flights import Flight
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
    options: dict[str, Any],
) -> Ledger:
    """Complete a ledger, or say why it keeps nothing."""
    if not ledger.kept:
        raise InvalidInputError(cautions.why_nothing_is_kept(ledger, rules, tracks, flights))
    notices = [
        *tracks.warnings,
        *cautions.about_routes(rules, by_line, tracks),
        *cautions.about_flight_table(rules, flights),
        *cautions.about_ledger(ledger, rules),
    ]
    sources = [*tracks.sources, *routes.sources, *(rules.flight_table.sources if rules.flight_table else ())]
    context = {
        "notes": [*tracks.notes, *routes.notes],
        "warnings": [WarningRecord(code=notice.code, message=notice.message) for notice in notices],
        "inputs": [Input(name=name, sha256=digest) for name, digest in sources],
        "options": options,
    }
    return ledger.model_copy(update=context)
