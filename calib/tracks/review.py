"""What the user decided about the flights that lost an excursion."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.tracks.identity.flights import Flight
from calib.tracks.runs import Mask

_ALL = "all"


class Review(NamedTuple):
    """Flights' names, in lower case."""

    restored: frozenset[str]
    dismissed: frozenset[str]

    def restores(self, flights: Sequence[Flight]) -> Mask:
        names = [flight.name.lower() for flight in flights]
        return np.array(
            [one not in self.dismissed and not self.restored.isdisjoint((one, _ALL)) for one in names], bool
        )

    def names(self, flight: Flight) -> bool:
        return flight.name.lower() in self.restored or flight.name.lower() in self.dismissed

    def check_known(self, flights: Sequence[Flight]) -> None:
        if unknown := sorted((self.restored | self.dismissed) - {_ALL, *(one.name.lower() for one in flights)}):
            raise OptionError(
                "No flight is called {name}. Give {option.restore} and {option.dismiss} the whole name, as the warning "
                "and the table have it.",
                name=quoted(unknown[0]),
            )


def review_of(restore: str | Sequence[str] | None, dismiss: str | Sequence[str] | None) -> Review:
    restored, dismissed = (
        frozenset(str(name).strip().lower() for name in ([given] if isinstance(given, str) else given or ()))
        for given in (restore, dismiss)
    )
    if _ALL in dismissed:
        raise OptionError("{option.dismiss} takes each flight by its name, once you have seen its positions are false.")
    if both := sorted(restored & dismissed):
        raise OptionError("{name} is under both {option.restore} and {option.dismiss}. Choose.", name=quoted(both[0]))
    return Review(restored, dismissed)
