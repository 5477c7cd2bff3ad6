"""A calibration as a frozen scipy.stats distribution."""

# scipy reads shape parameters from the methods' signatures, so they cannot take its stubs' *args.
# mypy: disable-error-code="override"

import warnings
from typing import Any

import numpy as np
from scipy import stats

from calib.parameters.calibration import Calibration
from fitting.distributions.mixture import Distribution
from fitting.logspace import Floats


def as_scipy(calibration: Calibration) -> Any:
    """Return `calibration.distribution`, with lengths in `calibration.unit`."""
    if calibration.free:
        warnings.warn(
            "This is the constrained fit, whose tail the RNP limits changed, so it may look safer than the data. "
            "Convert calibration.free too, and use the larger risk.",
            stacklevel=3,  # past Calibration.to_scipy
        )
    return _Deviation(calibration.distribution, name=calibration.family)()


class _Deviation(stats.rv_continuous):
    """Every method is the model's own: scipy's defaults take 1 - cdf, and integrate for moments."""

    def __init__(self, distribution: Distribution, **options: Any) -> None:
        super().__init__(**options)
        self._distribution = distribution

    def _updated_ctor_param(self) -> dict[str, Any]:
        # Freezing makes a new instance from these.
        return {**super()._updated_ctor_param(), "distribution": self._distribution}  # type: ignore[misc]

    def _pdf(self, x: Floats) -> Floats:
        return self._distribution.pdf(x)

    def _logpdf(self, x: Floats) -> Floats:
        return self._distribution.logpdf(x)

    def _cdf(self, x: Floats) -> Floats:
        return self._distribution.cdf(x)

    def _logcdf(self, x: Floats) -> Floats:
        return self._distribution.logcdf(x)

    def _sf(self, x: Floats) -> Floats:
        return self._distribution.sf(x)

    def _logsf(self, x: Floats) -> Floats:
        return self._distribution.logsf(x)

    def _ppf(self, q: Floats) -> Floats:
        return self._distribution.ppf(q)

    def _isf(self, q: Floats) -> Floats:
        return self._distribution.isf(q)

    def _munp(self, order: int) -> float:
        return self._distribution.moment(int(order))

    def _stats(self) -> tuple[float, float, None, None]:
        return self._distribution.mean(), self._distribution.std() ** 2, None, None

    def _rvs(self, size: tuple[int, ...], random_state: np.random.Generator | np.random.RandomState) -> Floats:
        seed = int.from_bytes(random_state.bytes(16), "little")  # the one call that both kinds of state share
        return self._distribution.rvs(int(np.prod(size)), seed).reshape(size)
