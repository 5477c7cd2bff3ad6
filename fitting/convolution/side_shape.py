"""One side of a tabulated density as a shape, and the component that lies on that side alone."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fitting.convolution.density_table import DensityTable
from fitting.convolution.panels import Panels, attainable, tabulate
from fitting.convolution.quadrature import Rows, in_batches, log_integral
from fitting.distributions.component import Component
from fitting.logspace import Floats, Mask, log_complement

_TAIL_TOLERANCE = 1e-7
# A ring that holds less than this share of its tail would lose its digits as the difference of two tails.
_THIN = 0.01
_ROWS_AT_ONCE = 2000
_FARTHEST = 1e300
_RULE = np.polynomial.legendre.leggauss(5)
_PLACES, _WEIGHTS = (_RULE[0][:, None] + 1) / 2, _RULE[1] / 2
_NO_SCALE = 1e-300  # a component takes the logarithm of each side's share, so neither can be 0


@dataclass(frozen=True, eq=False)
class SideShape:
    """The distribution of the distance from a table's centre, given the side: `sign` is -1 below and 1 above."""

    table: DensityTable
    sign: int
    # The log probability beyond each distance on this side, on the table's own axis.
    tails: Panels
    # Of what was tabulated, as in `traits`.
    tail_power: float
    spans_many_decades: bool

    @cached_property
    def log_mass(self) -> float:
        return float(self.tails(np.zeros(1))[0])

    @cached_property
    def median(self) -> float:
        """Roughly: it serves as a width."""
        nodes = self.tails.nodes
        return self.table.scale * math.sinh(np.interp(math.log(2) - self.log_mass, -self.tails(nodes), nodes))

    @cached_property
    def modes(self) -> tuple[float, ...]:
        return tuple(float(r) for r in self.sign * self.table.modes if r > 0)

    def landmarks(self) -> tuple[float, ...]:
        return (*self.modes, *(float(r) for r in self.sign * self.table.corners if r > 0))

    def log_density(self, r: Floats) -> Floats:
        return self.table.logpdf(self.sign * r) - (self.log_mass + math.log(2))

    def log_beyond(self, r: Floats) -> Floats:
        result = np.atleast_1d(self._log_tail(r))
        close = (result > -1e-4) & np.atleast_1d(r > 0)
        if close.any():
            distances = np.atleast_1d(r)[close]
            result[close] = log_complement(self._integrated(np.zeros_like(distances), distances))
        return result.reshape(np.shape(r))

    def _log_tail(self, r: Floats) -> Floats:
        table = self.table
        with np.errstate(over="ignore"):
            inside = self.tails(np.arcsinh(r / table.scale)) - self.log_mass
        return np.minimum(inside, 0.0) - (table.decay - 1) * table.log_excess(r)

    def log_ring(self, near: Floats, far: Floats, width: Floats) -> Floats:
        result, some = np.full(near.shape, -np.inf), ~np.isinf(near) & (width != 0)
        near, far, width = near[some], far[some], np.where(near == 0, far, width)[some]
        log_near, log_far = self._log_tail(np.stack([near, far]))
        past, fall = near >= self.table.reach, log_far - log_near
        with np.errstate(over="ignore"):
            fall[past] = (1 - self.table.decay) * np.log1p(width[past] / near[past])
        rings = log_near + log_complement(fall)
        if (thin := (fall > -_THIN) & ~past).any():
            rings[thin] = self._integrated(near[thin], width[thin])
        result[some] = rings
        return result

    def _integrated(self, near: Floats, width: Floats) -> Floats:
        """Return the log probability of rings, from the density."""
        table = self.table
        start, end = np.arcsinh(np.stack([near, near + width]) / table.scale)
        # Inside a part of one panel the density is so smooth that a Gauss rule is exact.
        log_heights = self.log_density(near + width * _PLACES)
        top = log_heights.max(axis=0)
        result: Floats = np.log(_WEIGHTS @ np.exp(log_heights - top)) + top + np.log(2 * width)
        panel, last = self.tails.panel_of(np.array([start, end]))
        share = np.where(panel == last, 0.5, 0.02)
        is_sliver = (end - start < share * np.diff(self.tails.edges)[panel]) & (
            top - log_heights.min(axis=0) < 2 * share
        )
        wide = np.flatnonzero(~is_sliver & (width > 0))
        for first in range(0, len(wide), _ROWS_AT_ONCE):
            rows = wide[first : first + _ROWS_AT_ONCE]
            result[rows] = self._by_quadrature(near[rows], width[rows])
        return result

    def _by_quadrature(self, near: Floats, width: Floats) -> Floats:
        def log_integrand(rows: Rows, anchor: Floats, offset: Floats) -> Floats:
            return self.log_density(near[rows, None] + (anchor + offset))

        breaks = np.array(self.landmarks()) - near[:, None]
        breaks = breaks[:, ((breaks > 0) & (breaks < width[:, None])).any(axis=0)]
        places = np.column_stack([np.zeros_like(width), np.clip(breaks, 0.0, width[:, None]), width])
        tolerance = attainable(_TAIL_TOLERANCE, self.log_density(near[:, None] + places))
        return math.log(2) + log_integral(log_integrand, breaks, ends=(0.0, width), tolerance=tolerance)

    def distance_beyond(self, probability: Floats) -> Floats:
        """By bisection, which the flat tail between two modes cannot upset."""
        with np.errstate(divide="ignore"):
            wanted = np.log(probability)
        scale = self.table.scale
        low, step = np.zeros_like(wanted), math.asinh(min(_FARTHEST / scale, _FARTHEST))
        for _ in range(56):
            step /= 2
            low = low + step * (self._log_tail(scale * np.sinh(low + step)) > wanted)
        return np.where(probability == 0, np.inf, scale * np.sinh(low))

    def absolute_moment(self, order: int) -> float:
        table = self.table
        if order >= min(self.tail_power, table.decay - 1):
            return math.inf

        def log_integrand(_: Rows, anchor: Floats, offset: Floats) -> Floats:
            return np.asarray(order * np.log(anchor + offset) + self.log_density(anchor + offset))

        breaks, end = table.scale * np.sinh(self.tails.edges[None, 1:-1]), np.array([table.reach])
        inside = math.log(2) + log_integral(log_integrand, breaks, ends=(0.0, table.reach), tolerance=_TAIL_TOLERANCE)
        past = self._log_tail(end) + order * np.log(end) - math.log1p(-order / (table.decay - 1))
        with np.errstate(over="ignore"):
            return float(np.exp(np.logaddexp(inside, past))[0])

    def sample_distance(self, size: int | tuple[int, ...], rng: np.random.Generator) -> Floats:
        return self.distance_beyond(1 - rng.random(size))


def tails_of(table: DensityTable, sign: int) -> Panels:
    """Sum a side's panels from the far end inwards, so that no tail is a difference."""
    outward = np.sort(sign * table.panels.edges)
    edges = np.append(0.0, outward[outward > 1e-12])

    def log_integrand(_: Rows, anchor: Floats, offset: Floats) -> Floats:
        u = anchor + offset
        return table.panels(sign * u) + np.log(np.cosh(u))

    def of_batch(start: Floats, end: Floats) -> Floats:
        tolerance = attainable(_TAIL_TOLERANCE / 100, table.panels(sign * np.column_stack([start, end])))
        return log_integral(log_integrand, np.empty((len(start), 0)), ends=(start, end), tolerance=tolerance)

    log_masses = partial(in_batches, of_batch, _ROWS_AT_ONCE)
    log_past = table.panels(sign * edges[-1:]) + math.log(table.reach / table.scale / (table.decay - 1))
    from_edge = np.logaddexp.accumulate(np.r_[log_masses(edges[:-1], edges[1:]), log_past][::-1])[::-1]

    def log_tail(u: Floats) -> Floats:
        following = np.searchsorted(edges, u)
        result, within = from_edge[following], u < edges[following]
        result[within] = np.logaddexp(result[within], log_masses(u[within], edges[following[within]]))
        return result

    return tabulate(log_tail, edges, _TAIL_TOLERANCE)


@dataclass(frozen=True)
class OneSided(Component):
    """A two-piece component whose other piece is empty."""

    @classmethod
    def of(cls, shape: SideShape, mu: float) -> "OneSided":
        if shape.sign > 0:
            return cls(shape, mu, _NO_SCALE, 1.0)
        # It starts a hair lower, or the density at mu itself would be counted from both sides.
        return cls(shape, math.nextafter(mu, -math.inf), 1.0, _NO_SCALE)

    def _scaled(self, distance: Floats, is_below: Mask | bool) -> Floats:
        return np.where((is_below == (self.scale_above > self.scale_below)) & (distance > 0), np.inf, distance)

    def landmarks(self) -> list[float]:
        sign = 1 if self.scale_above > self.scale_below else -1
        return [self.mu, *(self.mu + sign * r for r in self.shape.landmarks())]
