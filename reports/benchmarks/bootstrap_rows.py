"""A bootstrap over simulated flights, beside a loop of the binned iminuit fit on the same resamples."""

import numpy as np
import peers
from measuring import Floats, Measured, in_turns, speed_row, table

import calib
from calib.calibration.counting import Binning, count_sample
from fitting.cells.observation import PLAIN
from fitting.estimation.estimate import prepare
from fitting.uncertainty.local_likelihood import LocalLikelihood
from fitting.uncertainty.resampling import draw_batches, refit_batch

MODEL = "ged-de:k=1.6,sigma=0.2NM,alpha=0.05,tail_scale=0.6NM"
FLIGHTS, POINTS, CORRELATION = 4000, 250, 0.95
REPLICATES, SEED, REPEATS = 1000, 0, 3
SAME_OPTIMUM = 0.25  # in bootstrap standard errors: the two sides bin differently


def peer_loop(flights: Floats) -> Floats:
    """Return a row of estimates for each resample of the rows. Each fit starts from that of the whole sample."""
    rng, whole = np.random.default_rng(SEED), peers.binned(flights.ravel())
    draws = (rng.multinomial(FLIGHTS, np.full(FLIGHTS, 1 / FLIGHTS)) for _ in range(REPLICATES))
    return np.array([list(peers.binned(flights.repeat(times, axis=0).ravel(), whole).values()) for times in draws])


def our_replicates(sample: calib.Deviations, fitted: dict[str, float]) -> Floats:
    """Return the replicates behind the public call, which keeps only their intervals."""
    counted = count_sample(sample, Binning(None, False, None, [], PLAIN), None, None, by_cluster=True, seed=SEED)
    assert counted.counts
    likelihood = LocalLikelihood(prepare(counted.cells, "ged-de", None, None), fitted, counted.counts)
    fits = (
        fit for batch in draw_batches(likelihood, REPLICATES, np.random.default_rng(SEED)) for fit in refit_batch(batch)
    )
    return np.array([[np.nan] * len(fitted) if fit is None else list(likelihood.values(fit).values()) for fit in fits])


def bootstrap() -> Measured:
    sample = calib.read_deviations(calib.simulate(MODEL, flights=FLIGHTS, points=POINTS, correlation=CORRELATION))
    assert sample.flights is not None
    flights = sample.values[np.argsort(sample.flights, kind="stable")].reshape(FLIGHTS, POINTS)
    fitted = dict(calib.fit(sample, model="ged-de", intervals=False).parameters)

    def ours() -> Floats:
        found = calib.fit(
            sample, model="ged-de", intervals="bootstrap", replicates=REPLICATES, compare=False, seed=SEED
        )
        return np.array(list(found.intervals.values()), dtype=float)

    timings = in_turns({"ours": (ours, REPEATS), "peer": (lambda: peer_loop(flights), REPEATS)})
    mine, theirs = our_replicates(sample, fitted), timings["peer"].result
    gaps = np.abs(mine - theirs) / theirs.std(axis=0)
    columns = mine.std(axis=0), theirs.std(axis=0), np.median(gaps, axis=0), gaps.max(axis=0)
    lines = [[name, *(f"{x:.3g}" for x in figures)] for name, *figures in zip(fitted, *columns, strict=True)]
    work, agrees = f"{REPLICATES:,} flight-bootstrap replicates of `ged-de`", bool(gaps.max() < SAME_OPTIMUM)
    row = speed_row(work, "a loop of that binned peer", timings["ours"].seconds, timings["peer"].seconds, 10, agrees)
    details = f"""The sample is {FLIGHTS:,} simulated flights of {POINTS} points of `{MODEL}`,
with lag-one correlation {CORRELATION}. Ours is the whole of
`calib.fit(sample, model="ged-de", intervals="bootstrap", replicates={REPLICATES}, compare=False)` on one core:
binning, the fit, the test of fit, the replicates, and the intervals and bounding models made from them. The peer
resamples the flights, bins them, and starts from its fit to the whole sample. Medians of {REPEATS} runs.

Both sides fit the same resamples. A gap is the distance between their two estimates for one resample,
in standard errors.

{table(["Parameter", "Our standard error", "The peer's", "Median gap", "Largest gap"], lines)}"""
    return Measured([row], details)
