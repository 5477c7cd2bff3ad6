"""Putting what a fit found into the form of a parameter file."""

from calib.calibration.choice import Candidate, Ranking
from calib.calibration.counting import Binning
from calib.calibration.options import FitOptions
from calib.calibration.settings import Settings
from calib.calibration.stored import model_of, stored_names
from calib.core.versions import versions
from calib.parameters import schema
from calib.samples.deviations import Deviations
from calib.samples.summaries.streamed_sample import StreamedSample
from fitting import Fit
from fitting.uncertainty.bounds import Bounds


def provenance(sample: Deviations, options: FitOptions, settings: Settings, binning: Binning) -> schema.Provenance:
    asked = options.intervals
    return schema.Provenance(
        inputs=[schema.Input(name=name, sha256=digest) for name, digest in sample.sources],
        options={
            "model": options.family.model,
            "fix": dict(settings.fix),
            "bounds": {name: list(ends) for name, ends in settings.bounds.items()},
            "resolution": binning.step,
            "unsigned": None if options.sample.unsigned is None else binning.folded,
            "intervals": asked.method if asked else "none",
            "replicates": int(asked.replicates) if asked.method == "bootstrap" else None,
            "compare": bool(options.family.compare),
            **({"stream": True} if isinstance(sample, StreamedSample) else {}),
        },
        seed=int(asked.seed),
        method="maximum likelihood on cells, by lmfit (SLSQP) from several starts",
        versions=versions(),
    )


def intervals(fit: Fit, bounds: Bounds | None) -> dict[str, list[float | None]]:
    if bounds:
        return {name: list(ends) for name, ends in bounds.intervals.items()}
    return {name: [None, None] for name in fit.not_identified}


def statistics(best: Fit, ranking: Ranking, bounding: dict[str, list[schema.Model]]) -> schema.Statistics:
    def row(candidate: Candidate) -> schema.Candidate:
        fit, model = candidate.fit, model_of(candidate.fit)
        return schema.Candidate(
            family=fit.family,
            parameters=model.parameters,
            offset_weights=model.offset_weights,
            aic=fit.aic,
            bic=fit.bic,
            criterion=candidate.criterion,
            p_value=candidate.p_value,
            plausible=ranking.is_plausible(candidate),
            bounding_models=bounding.get(fit.family),
        )

    return schema.Statistics(
        log_likelihood=best.log_likelihood,
        aic=best.aic,
        bic=best.bic,
        estimated=stored_names(best.estimated),
        candidates=[
            *map(row, ranking.candidates),
            *(schema.Candidate(family=name, failure=str(why)) for name, why in ranking.failures.items()),
        ],
    )
