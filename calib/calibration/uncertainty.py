"""A fit's intervals, and the record from which any later risk gets its upper bound."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

from calib.calibration.independence import Clusters
from calib.calibration.options import IntervalOptions
from calib.calibration.settings import Settings
from calib.calibration.stored import model_of
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.core.progress import tracked
from calib.core.workers import mapped
from calib.parameters import schema
from fitting import Fit, Limit
from fitting.cells.cluster_counts import ClusterCounts
from fitting.estimation.estimate import prepare
from fitting.uncertainty.bounds import FEWEST_CLUSTERS, Bounds, bounds_of
from fitting.uncertainty.leverage import tail_clusters, without_each
from fitting.uncertainty.local_likelihood import LocalLikelihood


@dataclass(frozen=True)
class Assessment:
    """`free` is the same as `model` where no limit moved the fit."""

    model: Bounds
    free: Bounds
    record: schema.Uncertainty
    # The bounding models of each other family that the data do not reject.
    alternatives: dict[str, list[schema.Model]]


def assess(
    best: Fit,
    alternatives: Sequence[Fit],
    limits: Sequence[Limit],
    settings: Settings,
    counts: ClusterCounts,
    clusters: Clusters,
    options: IntervalOptions,
) -> Assessment:
    def likelihood_of(fit: Fit, held: Sequence[Limit] = ()) -> LocalLikelihood:
        fix, bounds = (settings.fixed_under(held), settings.bounds) if held else settings.held_in(fit.family)
        search = prepare(counts.cells, fit.family, fix, bounds, settings.offsets)
        return LocalLikelihood(replace(search, limits=held), fit.parameters, counts)

    def bounded(likelihood: LocalLikelihood) -> Bounds:
        resampled = partial(mapped, label="Resampling")
        return bounds_of(likelihood, options.method, int(options.replicates), int(options.seed), resampled)

    # A limit that the fit does not touch is left out: it would narrow the intervals on no evidence.
    free_fit = best.free or best
    likelihood = likelihood_of(free_fit)
    free = bounded(likelihood)
    model = bounded(likelihood_of(best, limits)) if best.free else free
    parts = [(free_fit, free), *([(best, model)] if best.free else [])]
    models = [model_of(fit, values) for fit, part in parts for values in part.models]
    is_usable = counts.clusters >= FEWEST_CLUSTERS and bool(free_fit.estimated)
    left_out = without_each(likelihood) if is_usable and clusters.labels else {}
    inflation = likelihood.mean_inflation if is_usable and not counts.sample else None
    record = schema.Uncertainty(
        method=options.method,
        unit_of_evidence=clusters.noun,
        units=clusters.count,
        tail_units=tail_clusters(likelihood, has_tail=not free.not_identified),
        effective_samples=inflation and free_fit.samples / inflation,
        attempts=sum(part.attempts for _, part in parts),
        failures=sum(part.failures for _, part in parts),
        bounding_models=_distinct(models) if all(part.models for _, part in parts) else [],
        left_out=[
            schema.LeftOut(flight=clusters.labels[cluster], model=model_of(free_fit, values))
            for cluster, values in left_out.items()
        ],
    )
    others = {}
    for fit in tracked(alternatives, "Bounding other families"):
        # A tail that was never seen is no more this family's than any other's. The risk's warning covers it.
        # Events bound even such a tail.
        if counts.sample or not fit.not_identified:
            found = bounds_of(likelihood_of(fit), intervals=False)
            if counts.sample or not found.not_identified:
                others[fit.family] = _distinct([model_of(fit, values) for values in found.models])
    return Assessment(model, free, record, others)


def _distinct(models: list[schema.Model]) -> list[schema.Model]:
    def rounded(model: schema.Model) -> tuple[str, ...]:
        return model.family, *(f"{x:.4g}" for x in (*model.parameters.values(), *(model.offset_weights or ())))

    return list({rounded(model): model for model in models}.values())


def warn_of_uncertainty(assessment: Assessment, settings: Settings, has_events: bool) -> Iterator[Notice]:
    record = assessment.record
    noun = record.unit_of_evidence
    if assumed := [name for name in settings.fix if name not in ("mu", "threshold", "spacing")]:
        message = f"The intervals and the upper bound take the fixed {' and '.join(assumed)} as true."
        yield warning("parameters-assumed", message)
    ends = assessment.free.intervals
    if cut := [name for name, stated in settings.bounds.items() if (set(stated) - {None}) & set(ends.get(name, ()))]:
        yield warning(
            "interval-cut-by-bound",
            f"The interval of {' and '.join(cut)} ends at the bound that was given, not where the data end it. The "
            "risk and its upper bound rest on that bound.",
        )
    if record.failures:
        what = "bootstrap replicates" if record.method == "bootstrap" else "searches for an end or a bound"
        yield warning(
            "interval-failures",
            f"{record.failures:,} of {record.attempts:,} {what} failed. Each counts as lying beyond the others, "
            "so it widens an interval or leaves it open.",
        )
    reasons = [
        (not record.bounding_models, "none could be found"),
        (
            record.units < schema.TRUSTED_CLUSTERS,
            f"there {'is' if record.units == 1 else 'are'} only {counted(record.units, noun)}",
        ),
    ]
    is_open = ends.get("tail_scale", (0, 0))[1] is None and not assessment.free.not_identified
    if not has_events:  # with them, the bound on the tail is exact however few there are
        reasons += [
            (record.tail_units < schema.TRUSTED_TAIL_CLUSTERS, f"the tail rests on {counted(record.tail_units, noun)}"),
            (bool(assessment.free.not_identified), "the tail is not identified"),
            (is_open, "the data do not say how far the tail reaches"),
        ]
    if found := [reason for applies, reason in reasons if applies]:
        yield warning(
            "bound-not-trusted",
            f"The bound under family cannot be trusted, because {' and '.join(found)}. It may cover the truth "
            "less often than 95% of the time.",
        )
