"""Time a 200-point overlap curve beside a loop of scipy's `quad`, and write overlap-speed.md beside this script."""

import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from pathlib import Path

import numpy as np
from measuring import Floats, machine
from scipy.integrate import quad
from scipy.special import gammaincc

from calib import risk

SIZE_NM = 0.0321
RANGE = "0.05NM:10NM:0.05NM"
SEPARATIONS_NM = 0.05 * np.arange(1, 201)
REPEATS = 5
TARGET = 30
PROMISED_ERROR = 1e-9  # the tolerance of navcalib's integrator
ROUNDING_NOISE = 1e-12  # errors below this count as equal, so that the peer does not chase the last bits
COARSE_ORDER, FINE_ORDER = 16, 22  # the reference's nodes a panel
TOLERANCES = [10.0**-power for power in range(3, 14)]


@dataclass(frozen=True)
class Model:
    """A ged-de model, with lengths in NM."""

    name: str
    k: float
    sigma: float
    alpha: float
    tail_scale: float

    @property
    def inline(self) -> str:
        return f"ged-de:k={self.k},sigma={self.sigma}NM,alpha={self.alpha},tail_scale={self.tail_scale}NM"

    @property
    def core_scale(self) -> float:
        return self.sigma * math.sqrt(math.gamma(1 / self.k) / math.gamma(3 / self.k))

    @property
    def heights(self) -> tuple[float, float]:
        """The density at zero of the core and of the tail, each with its weight."""
        return (1 - self.alpha) / (2 * self.core_scale * math.gamma(1 + 1 / self.k)), self.alpha / (2 * self.tail_scale)


MODELS = (
    Model("Typical", k=1.4, sigma=0.3, alpha=0.01, tail_scale=1.2),
    Model("Peaked", k=0.7, sigma=0.3, alpha=0.01, tail_scale=1.2),
    Model("RNP 1 worst case", k=10, sigma=0.5921, alpha=3.019e-5, tail_scale=1.81),
)


def ours(model: Model) -> Floats:
    results = risk.overlap.sweep(model.inline, separation=RANGE, size=f"{SIZE_NM}NM")
    return np.array([result.value for result in results])


def quad_loop(model: Model, tolerance: float) -> Floats:
    """Integrate one aircraft's density times the other's chance of being within the size, split at the kinks."""
    k, scale, tail_scale, (core_height, tail_height) = model.k, model.core_scale, model.tail_scale, model.heights
    shape, half_core, half_tail, exp = 1 / k, (1 - model.alpha) / 2, model.alpha / 2, math.exp

    def above(x: float) -> float:
        return half_core * float(gammaincc(shape, (x / scale) ** k)) + half_tail * exp(-x / tail_scale)

    def integrand(x: float, separation: float) -> float:
        own, gap = abs(x), abs(separation - x)
        near = above(gap - SIZE_NM) if gap >= SIZE_NM else 1 - above(SIZE_NM - gap)
        density = core_height * exp(-((own / scale) ** k)) + tail_height * exp(-own / tail_scale)
        return density * (near - above(gap + SIZE_NM))

    def overlap(separation: float) -> float:
        kinks = pairwise((-math.inf, 0.0, separation - SIZE_NM, separation + SIZE_NM, math.inf))
        return sum(quad(integrand, *ends, (separation,), epsabs=0, epsrel=tolerance, limit=200)[0] for ends in kinks)

    return np.array([overlap(separation) for separation in SEPARATIONS_NM.tolist()])


@cache
def reference(model: Model, order: int) -> Floats:
    """Integrate the product of the densities twice by Gauss-Legendre rules. Nothing cancels."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    core_height, tail_height = model.heights
    # Panels shrink towards the kink at zero, stay narrow across the cores, and widen in the tail.
    steps = np.r_[np.geomspace(1e-10, 0.05, 25), np.arange(0.1, 5.01, 0.1), np.geomspace(5.5, 80, 20)]
    edges = np.r_[-steps[::-1], 0.0, steps]

    def density(x: Floats) -> Floats:
        core, tail = np.exp(-(np.abs(x / model.core_scale) ** model.k)), np.exp(-np.abs(x) / model.tail_scale)
        return np.asarray(core_height * core + tail_height * tail)

    def gap_density(gap: float) -> float:
        ends = np.r_[edges[edges < gap / 2], gap / 2]  # the integrand is symmetric about the midpoint
        half_widths = np.diff(ends)[:, None] / 2
        x = ends[:-1, None] + half_widths * (1 + nodes)
        return 2 * float(np.sum(half_widths * weights * density(x) * density(gap - x)))

    return np.array([SIZE_NM * weights @ [gap_density(s + SIZE_NM * node) for node in nodes] for s in SEPARATIONS_NM])


def error(found: Floats, exact: Floats) -> float:
    return float(np.abs(found / exact - 1).max())


@cache
def peer_error(model: Model, tolerance: float) -> float:
    return error(quad_loop(model, tolerance), reference(model, FINE_ORDER))


def loosest_tolerance(model: Model, allowed: float) -> tuple[float, float]:
    """Return the loosest power of ten at which the peer is within `allowed`, and its error there."""
    for tolerance in TOLERANCES:
        if (found := peer_error(model, tolerance)) <= allowed:
            return tolerance, found
    raise SystemExit(f"quad does not reach {allowed:.1e} for {model.inline}.")


def median_seconds(methods: list[Callable[[], Floats]]) -> list[float]:
    """Return each method's median CPU time. They take turns, so that load hits all alike."""
    times: list[list[float]] = [[] for _ in methods]
    for _ in range(REPEATS):
        for method, runs in zip(methods, times, strict=True):
            started = time.process_time()
            method()
            runs.append(time.process_time() - started)
    return [statistics.median(runs) for runs in times]


def page(ratios: list[float], equal_rows: list[str], promised_rows: list[str], reference_error: float) -> str:
    header = (
        "| Model | navcalib (ms) | `quad` (ms) | Ratio | navcalib's error | `quad`'s error | `epsrel` |\n"
        "|---|--:|--:|--:|--:|--:|--:|"
    )
    equal, promised = "\n".join([header, *equal_rows]), "\n".join([header, *promised_rows])
    models = "\n".join(f"| {model.name} | `{model.inline}` |" for model in MODELS)
    verdict = "met" if min(ratios) >= TARGET else "not met"
    return f"""# Speed of an overlap curve

A 200-point overlap curve for a `ged-de` model is **{min(ratios):.1f} to {max(ratios):.1f} times as fast** as a loop of
`scipy.integrate.quad` of equal accuracy. The target of {TARGET} times is {verdict}.

    OPENBLAS_NUM_THREADS=1 python reports/benchmarks/overlap_speed.py

Machine: {machine()}.

## At equal accuracy

Each time is the median CPU time of {REPEATS} runs in one process. An error is the curve's largest relative error.
`epsrel` is the loosest power of ten at which `quad` is as accurate as navcalib.
Errors under {ROUNDING_NOISE:g} count as equal.

{equal}

## At the promised accuracy

navcalib's integrator promises {PROMISED_ERROR:g}, and usually does better. Here `quad` has to reach only that.

{promised}

## Method

The separations are `{RANGE}` and the size is {SIZE_NM} NM. Both aircraft have the same model.

| Model | Parameters |
|---|---|
{models}

- **navcalib** is one call of `calib.risk.overlap.sweep`, which includes reading the model and building 200 results.
- **`quad`** integrates the density times the probability of the window, in four pieces split at the kinks.
  The integrand is scalar code with `math` and `scipy.special.gammaincc`, and its constants are computed once.
- **The reference** integrates the product of the two densities twice, by composite Gauss-Legendre rules.
  It uses neither navcalib nor `quad`. From {COARSE_ORDER} to {FINE_ORDER} nodes a panel it changes by
  at most {reference_error:.0e}.
"""


def main() -> None:
    ratios, reference_errors = [], []
    equal_rows: list[str] = []
    promised_rows: list[str] = []
    for model in MODELS:
        exact = reference(model, FINE_ORDER)
        reference_errors.append(error(reference(model, COARSE_ORDER), exact))
        our_error = error(ours(model), exact)
        peers = [loosest_tolerance(model, goal) for goal in (max(our_error, ROUNDING_NOISE), PROMISED_ERROR)]
        our_time, *peer_times = median_seconds(
            [partial(ours, model), *(partial(quad_loop, model, tolerance) for tolerance, _ in peers)]
        )
        ratios.append(peer_times[0] / our_time)
        for rows, seconds, (tolerance, reached) in zip((equal_rows, promised_rows), peer_times, peers, strict=True):
            rows.append(
                f"| {model.name} | {1e3 * our_time:.1f} | {1e3 * seconds:.0f} | {seconds / our_time:.1f} "
                f"| {our_error:.0e} | {reached:.0e} | {tolerance:.0e} |"
            )
    text = page(ratios, equal_rows, promised_rows, max(reference_errors))
    Path(__file__).with_name("overlap-speed.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
