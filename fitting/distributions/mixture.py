"""The one distribution class: a weighted sum of components."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from fitting.distributions.component import Component
from fitting.distributions.shape import Shape
from fitting.errors import InvalidInputError
from fitting.logspace import Floats, log_add, log_complement

_FEW, _MANY = 12, 1000  # quantiles


@dataclass(frozen=True)
class Distribution:
    """A mixture of one or more components. Make one with `fitting.distribution` or `fitting.mixture`.

    Methods take a number or an array and return that shape. Logarithms are natural, and do not underflow.

    Attributes
    ----------
    _parts : tuple of (float, Component)
        Each component with its weight. Private: use the methods.

    Examples
    --------
    >>> from fitting import distribution
    >>> gauss = distribution("gauss", sigma=1)
    >>> round(float(gauss.isf(0.025)), 2), round(float(gauss.logsf(100)), 1)
    (1.96, -5005.5)
    """

    _parts: tuple[tuple[float, Component], ...]

    def logpdf(self, x: ArrayLike) -> Floats:
        """Return the log density."""
        return self._mix(Component.logpdf, x)

    def logsf(self, x: ArrayLike) -> Floats:
        """Return log P(X > x)."""
        return np.minimum(self._mix(Component.logsf, x), 0.0)

    def logcdf(self, x: ArrayLike) -> Floats:
        """Return log P(X <= x)."""
        return self.mirrored().logsf(np.negative(x))

    def log_beyond(self, distance: ArrayLike) -> Floats:
        """Return log P(|X| > distance). The distance is from zero, not from the location."""
        distance = np.maximum(np.asarray(distance, dtype=float), 0.0)
        with np.errstate(invalid="ignore"):
            log_outside = np.logaddexp(self.logsf(distance), self.logcdf(-distance))
        likely = log_outside > -math.log(2)
        if not likely.any():
            return np.asarray(log_outside)[()]
        return np.where(likely, log_complement(self.log_between(-distance, distance)), log_outside)[()]

    def log_between(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """Return log P(lower < X <= upper)."""
        return np.minimum(self._mix(Component.log_between, lower, np.maximum(lower, upper)), 0.0)

    def pdf(self, x: ArrayLike) -> Floats:
        """Return the density."""
        return np.exp(self.logpdf(x))

    def cdf(self, x: ArrayLike) -> Floats:
        """Return P(X <= x)."""
        return np.exp(self.logcdf(x))

    def sf(self, x: ArrayLike) -> Floats:
        """Return P(X > x)."""
        return np.exp(self.logsf(x))

    def isf(self, q: ArrayLike) -> Floats:
        """Return the x with P(X > x) = q."""
        q = np.asarray(q, dtype=float)
        if not np.all((q >= 0) & (q <= 1)):
            raise InvalidInputError("A quantile's probability must be between 0 and 1.")
        result = np.empty_like(q)
        small = q <= 0.5  # solve in whichever tail is the smaller, where the logarithm has its digits
        if small.any():
            result[small] = self._upper_quantile(q[small])
        if not small.all():
            result[~small] = -self.mirrored()._upper_quantile(1 - q[~small])
        return result[()]

    def ppf(self, q: ArrayLike) -> Floats:
        """Return the x with P(X <= x) = q."""
        return -self.mirrored().isf(q)

    def moment(self, order: int, about: float = 0.0) -> float:
        """Return E[(X - about)^order]. Where it does not exist: infinity if even, NaN if odd."""
        return sum(weight * part.moment(order, about) for weight, part in self._parts)

    def mean(self) -> float:
        """Return the mean."""
        return self.moment(1)

    def std(self) -> float:
        """Return the standard deviation."""
        mean = self.mean()
        return math.inf if math.isnan(mean) else math.sqrt(self.moment(2, about=mean))

    def rms(self) -> float:
        """Return the root mean square about zero."""
        return math.sqrt(self.moment(2))

    def rvs(self, size: int, seed: int | np.random.Generator) -> Floats:
        """Draw independent values."""
        rng = np.random.default_rng(seed)
        chosen = rng.choice(len(self._parts), size=size, p=[weight for weight, _ in self._parts])
        values = np.empty(size)
        for index, (_, part) in enumerate(self._parts):
            mine = chosen == index
            values[mine] = part.sample(int(mine.sum()), rng)
        return values

    def mirrored(self) -> "Distribution":
        """Return the distribution of -X."""
        return Distribution(tuple((weight, part.mirrored()) for weight, part in self._parts))

    @np.errstate(invalid="ignore")  # NaN in, NaN out
    def _mix(self, log_function: Callable[..., Floats], *arguments: ArrayLike) -> Floats:
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        arrays = list(np.broadcast_arrays(*arrays)) if len(arrays) > 1 else arrays
        flat = [array.ravel() for array in arrays]
        terms = [math.log(weight) + log_function(part, *flat) for weight, part in self._parts]
        return reduce(log_add, terms).reshape(arrays[0].shape)[()]

    def _upper_quantile(self, q: Floats) -> Floats:
        if len(self._parts) > 1 and len(q) > _MANY and q.min() > 0:  # a hundred of them bracket the rest closely
            some = np.r_[np.sort(q)[:: len(q) // 100], q.max()]
            place, known = np.searchsorted(some, q), self._upper_quantile(some)
            candidates = known[np.array([place, np.maximum(place - 1, 0)])]
        else:  # a mixture's quantile lies between those of its components
            candidates = np.array([part.isf(q) for _, part in self._parts])
        lower, upper = candidates.min(axis=0), candidates.max(axis=0)
        unsolved = lower < upper
        if len(q) <= _FEW and np.isfinite(candidates).all():
            for index in np.flatnonzero(unsolved):
                upper[index] = self._one_quantile(math.log(q[index]), lower[index], upper[index])
        elif unsolved.any():
            from scipy.optimize.elementwise import find_root  # slow to import, and seldom needed

            def excess(x: Floats, log_q: Floats) -> Floats:
                return np.arcsinh(self.logsf(x) - log_q)

            log_q, low, high = np.log(q[unsolved]), lower[unsolved], upper[unsolved]
            found = find_root(excess, (low, high), args=(log_q,))
            # Rounding can put the root a hair outside a tight bracket; the nearer end is then the answer.
            nearer_end = np.where(np.abs(found.f_bracket[0]) < np.abs(found.f_bracket[1]), *found.bracket)
            upper[unsolved] = np.where(found.success, found.x, nearer_end)
        return np.asarray(upper)

    def _one_quantile(self, log_q: float, low: float, high: float) -> float:
        """`find_root` takes milliseconds to start, which only many quantiles repay."""
        from scipy.optimize import brentq

        def excess(x: float) -> float:
            return math.asinh(max(log_mixed(self, lambda part: part.log_above(x)) - log_q, -1e300))

        if excess(low) <= 0 or excess(high) >= 0:
            return min(low, high, key=lambda x: abs(excess(x)))
        return float(brentq(excess, low, high, xtol=1e-300, maxiter=5000))


def single(component: Component) -> Distribution:
    """Return the distribution that has this one component."""
    return Distribution(((1.0, component),))


def symmetric(shape: Shape, mu: float, scale: float) -> Distribution:
    """Return the distribution of mu + scale Z, where Z has this shape."""
    return single(Component(shape, mu, scale, scale))


def weighted_components(distribution: Distribution) -> tuple[tuple[float, Component], ...]:
    """Return each component with its weight, for code that works on a component at a time."""
    return distribution._parts


def log_mixed(distribution: Distribution, log_probability: Callable[[Component], float]) -> float:
    """Return the log probability of one event, from each component's. It is much quicker than an array of one."""
    terms = [math.log(weight) + log_probability(part) for weight, part in distribution._parts]
    return min(float(reduce(np.logaddexp, terms)), 0.0)


def shifted(distribution: Distribution, by: float) -> Distribution:
    """Return the distribution of X + by."""
    return Distribution(tuple((weight, part.at(part.mu + by)) for weight, part in distribution._parts))


def mixture(parts: Iterable[tuple[float, Distribution]]) -> Distribution:
    """Combine distributions into a mixture.

    Parameters
    ----------
    parts : iterable of (float, Distribution)
        Each distribution with its weight. The weights are at least 0, and sum to 1.

    Returns
    -------
    Distribution

    Examples
    --------
    >>> from fitting import distribution
    >>> both = mixture([(0.9, distribution("gauss", sigma=1)), (0.1, distribution("laplace", sigma=9))])
    >>> round(both.rms(), 6)
    3.0
    """
    parts = list(parts)
    weights = [weight for weight, _ in parts]
    if not (all(weight >= 0 for weight in weights) and math.isclose(sum(weights), 1.0, rel_tol=1e-9)):
        raise InvalidInputError(f"Mixture weights are {weights}; they must be at least 0 and sum to 1.")
    flat = ((weight * share, part) for weight, member in parts for share, part in member._parts)
    return Distribution(tuple((weight, part) for weight, part in flat if weight > 0))
