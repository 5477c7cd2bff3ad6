"""Counts in intervals."""

from dataclasses import dataclass, field, replace

import numpy as np

from fitting.cells.events import Events
from fitting.cells.observation import PLAIN, ObservationModel
from fitting.errors import InvalidInputError
from fitting.logspace import Floats


@dataclass(frozen=True, eq=False)
class Cells:
    """Counts in bins, which are called cells. They may overlap, and two sets of them add with `+`.

    The likelihood is multinomial over the whole line, so what no cell covers counts as seen to be empty.

    Parameters
    ----------
    lower, upper : array_like, shape (n,)
        Each cell's edges, which may be infinite.
    count : array_like, shape (n,)
        The points in each cell. They need not be whole numbers.
    folded : bool
        The cells hold |x|.
    resolution : float, optional
        The step to which the values were rounded, if they were.

    Examples
    --------
    Of 1,000 values, 50 were further than 2 from zero:

    >>> Cells([0, 2], [2, np.inf], [950, 50], folded=True).total
    1000.0
    """

    lower: Floats
    upper: Floats
    count: Floats
    folded: bool = False
    resolution: float | None = None
    _observation: ObservationModel = field(default=PLAIN, kw_only=True, repr=False)
    _events: Events | None = field(default=None, kw_only=True, repr=False)

    def __post_init__(self) -> None:
        for name in ("lower", "upper", "count"):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=float))
        if not (self.lower.ndim == 1 and self.lower.shape == self.upper.shape == self.count.shape):
            raise InvalidInputError("lower, upper and count must be one-dimensional and of one length.")
        if not np.all(self.lower < self.upper):
            raise InvalidInputError("Each cell's lower edge must be below its upper edge.")
        if not np.all(np.isfinite(self.count) & (self.count >= 0)):
            raise InvalidInputError("Counts must be finite and at least 0.")
        if self.folded and np.any(self.lower < 0):
            raise InvalidInputError("Folded cells hold distances, so no edge can be below 0.")

    @property
    def total(self) -> float:
        """The number of points."""
        return float(self.count.sum())

    def __add__(self, other: "Cells") -> "Cells":
        """Return cells whose log-likelihood is the sum of the two."""
        if self.folded != other.folded:
            raise InvalidInputError("Folded and signed cells cannot be added.")
        if self._observation != other._observation or self._events or other._events:
            raise InvalidInputError("Cells with event counts, or with unlike cuts or noise, cannot be added.")
        both = np.column_stack([np.r_[self.lower, other.lower], np.r_[self.upper, other.upper]])
        edges, where = np.unique(both, axis=0, return_inverse=True)
        count = np.bincount(where.ravel(), weights=np.r_[self.count, other.count]).astype(float)
        resolution = max(self.resolution or 0.0, other.resolution or 0.0) or None
        return replace(self, lower=edges[:, 0], upper=edges[:, 1], count=count, resolution=resolution)
