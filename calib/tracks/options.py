"""What the user said about how to measure tracks."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from calib.core.errors import OptionError
from calib.core.messages import option
from calib.tracks.routes.reading import RouteData

_NEED_A_ROUTE = (
    *("route", "route_name", "airway", "runway", "final_length", "two_way"),
    *("flight_routes", "gate", "corridor", "turn_margin"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class MeasureOptions:
    """The keywords of `deviations`, as they were written. The ledger records them in this order."""

    route: "RouteData | None" = None
    route_name: str | Sequence[str] | None = None
    airway: str | Sequence[str] | None = None
    runway: str | Sequence[str] | None = None
    final_length: str | None = None
    two_way: bool | None = None
    flight_routes: "str | os.PathLike[str] | pd.DataFrame | None" = None
    level_flight: bool = False
    gate: str | None = None
    corridor: str | None = None
    turn_margin: str | None = None
    gap: str = "30min"
    max_speed: str = "1000kt"
    columns: Mapping[str, str] | str | Sequence[str] | None = None
    radar_site: str | Sequence[str] | None = None
    edition: str | Sequence[str] | None = None
    transition_level: str | None = None
    restore: str | Sequence[str] | None = None
    dismiss: str | Sequence[str] | None = None

    def __post_init__(self) -> None:
        if self.level_flight and (clash := [name for name in _NEED_A_ROUTE if _is_given(getattr(self, name))]):
            raise OptionError("{option.level_flight:true} takes no route. Leave out {name}.", name=option(clash[0]))
        if self.route is None and not self.level_flight:
            raise OptionError(
                "Name a file of routes with {option.route}, or pass {option.level_flight:true} for heights alone."
            )
        if self.gate and self.flight_routes is not None:
            raise OptionError(
                "{option.gate} has no use with {option.flight_routes}, which says who is on a route. Leave it out."
            )

    def recorded(self, skip_bad_rows: bool, skip_bad_files: bool) -> dict[str, Any]:
        """Return the options as the ledger holds them. It lists files among its inputs instead."""
        skips = {"skip_bad_rows": skip_bad_rows, "skip_bad_files": skip_bad_files}
        values = vars(self) | {"route": None, "flight_routes": None} | skips
        record = as_recorded(values)
        return record if self.two_way is None else record | {"two_way": self.two_way}


def as_recorded(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _as_json(value) for name, value in options.items() if _is_given(value)}


def _is_given(value: object) -> bool:
    return value is not None and value is not False


def _as_json(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(role): str(column) for role, column in value.items()}
    return value if isinstance(value, str | bool) else [str(one) for one in value]
