"""The risk of each report of a large height deviation, their sum, and its bound."""

import math
from dataclasses import dataclass

import numpy as np

from calib.evidence.problem import Distributions, Figures
from calib.risk.reich_options import both_ways
from calib.risk.wrong_levels import WrongLevels
from fitting.logspace import Floats
from fitting.nonparametric.rates import upper_of_sum

# With no duration stated, the next report may be this many times the largest so far. See reports/traffic.
_UNSEEN_TIMES = 5.0


@dataclass(frozen=True, eq=False)
class ReportRisks:
    """The distributions are those of two aircraft at the `distances`, if any; then the height and the lateral model."""

    errors: WrongLevels
    hours: float
    distances: Floats
    log_pz0: float | None
    log_py0: float | None
    longest_h: float | None
    is_open: bool

    def _overlaps(self, distributions: Distributions) -> tuple[float, Floats]:
        """Return log Pz(0), and log Py(0) in the same and the opposite direction."""
        aircraft, lateral = self.errors.aircraft, distributions[-1:]
        log_pz0 = self.log_pz0
        if log_pz0 is None:
            own = distributions[2 * bool(len(self.distances))]
            log_pz0 = float(both_ways("vertical", own, own, np.zeros(1), aircraft.height_nm)[0, 0])
        if self.log_py0 is not None:
            return log_pz0, np.full(2, self.log_py0)
        return log_pz0, both_ways("lateral", lateral[0], lateral[0], np.zeros(1), aircraft.wingspan_nm)[:, 0]

    def by_report(self, distributions: Distributions) -> Floats:
        """Return logarithms, by report; estimate or upper limit; and same direction, opposite or crossing."""
        log_pz0, log_py0 = self._overlaps(distributions)
        log_pz: dict[float | None, float] = {None: 0.0}
        if len(self.distances):
            overlaps = both_ways(
                "vertical", distributions[0], distributions[1], self.distances, self.errors.aircraft.height_nm
            )
            log_pz |= dict(zip(self.distances.tolist(), np.minimum(overlaps[0], 0).tolist(), strict=True))
        found = np.full((len(self.errors.log.names), 2, 3), -np.inf)
        with np.errstate(divide="ignore"):
            for one in self.errors.exposures:
                own = np.log(one.rates * one.hours / self.hours) + log_pz.get(one.distance_nm, log_pz0)
                found[one.report] = np.logaddexp(found[one.report], own + np.append(log_py0, 0.0))
        return found

    def log_total(self, distributions: Distributions, kinds: slice) -> float:
        return float(np.logaddexp.reduce(self.by_report(distributions)[:, 0, kinds].ravel(), initial=-np.inf))

    def log_upper(self, distributions: Distributions) -> float:
        """The next report may be of a whole level and last long, even if none so far was."""
        if self.is_open:
            return math.inf
        log_pz0, log_py0 = self._overlaps(distributions)
        sizes = np.exp(self.by_report(distributions)[:, 1]).sum(axis=1)
        an_hour = float(self.errors.rates()[1] @ np.exp(np.append(log_py0, 0.0) + log_pz0)) / self.hours
        longest = max(float(self.errors.log.seconds.max(initial=0)) / 3600, self.longest_h or 0.0)
        unseen = max(longest * an_hour, float(sizes.max(initial=0))) * (1 if self.longest_h else _UNSEEN_TIMES)
        return math.log(upper_of_sum(sizes, unseen))

    def figures(self, distributions: Distributions, has_crossing: bool) -> Figures:
        log_pz0, log_py0 = self._overlaps(distributions)
        found = {"parallel": (self.log_total(distributions, slice(2)), "1/h")}
        found |= {"crossing": (self.log_total(distributions, slice(2, 3)), "1/h")} if has_crossing else {}
        found |= {"pz0": (log_pz0, "1"), "py0": (float(log_py0.max()), "1")}
        return {name: (np.array([log]), unit) for name, (log, unit) in found.items()}
