"""What a user asks of route files, and what one file gives in answer."""

from dataclasses import dataclass
from typing import Literal

from calib.tracks.routes.route import Route


@dataclass(frozen=True, kw_only=True)
class RouteOptions:
    airways: tuple[str, ...] = ()
    runways: tuple[str, ...] = ()
    final_length_m: float
    two_way: bool | None = None
    # The name and the content of every file, for a format in which one refers to another.
    files: tuple[tuple[str, bytes], ...] = ()


@dataclass(frozen=True, kw_only=True)
class FileRoutes:
    """The routes of one file. Bystanders among them are only candidates."""

    routes: tuple[Route, ...]
    notes: tuple[str, ...] = ()
    # For a database, the option that picks from it.
    option: Literal["airway", "runway"] | None = None
    # The values of that option which this file lacks, with the message to give if all other files lack them too.
    unknown: tuple[tuple[str, str], ...] = ()
