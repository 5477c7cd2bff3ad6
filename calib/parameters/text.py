"""A parameter file as a short report in plain text."""

import math
from itertools import zip_longest

from calib.core.plain_text import counted, table
from calib.core.quantity import digits
from calib.parameters import ledger
from calib.parameters.data_text import event_shares, exceedances, in_digits, what_was_read
from calib.parameters.distributions import distribution_of, member_distribution
from calib.parameters.schema import Candidate, Constraints, Model, ParameterFile, Uncertainty
from calib.parameters.standing import standing
from fitting.distributions.mixture import Distribution
from fitting.families import family_named
from fitting.families.offsets import share_name


def summary(file: ParameterFile) -> str:
    data, models = file.data, {name: _as_fitted(model) for name, model in _models(file).items()}
    parts = [
        ledger.as_text(data.ledger) if data and data.ledger else "",
        what_was_read(data, file.unit) if data else "",
        _ranking(file, file.fit.candidates) if file.fit and len(file.fit.candidates) > 1 else "",
        _parameters(file),
        _limits(file, file.constraints) if file.constraints else "",
        exceedances(data, models, file.unit) if data and data.exceedances else "",
        event_shares(data.events, models, file.unit) if data and data.events else "",
    ]
    if file.model.altimetry:
        from calib.parameters.altimetry_text import altimetry_lines

        parts.append(altimetry_lines(file))
    return "\n\n".join(part for part in parts if part)


def _as_fitted(model: Model) -> Model:
    """The data hold no altimetry error, so they are compared with the model before it was added."""
    return model.model_copy(update={"altimetry": None})


def _models(file: ParameterFile) -> dict[str, Model]:
    if file.free_model:
        return {"constrained": file.model, "free": file.free_model}
    return {"fitted" if file.data else "model": file.model}


def _beyond(distribution: Distribution, distance: float) -> str:
    return in_digits(float(distribution.log_beyond(distance)))


def _ranking(file: ParameterFile, candidates: list[Candidate]) -> str:
    distance = file.data.largest if file.data and file.data.largest else 1.0

    def above_best(name: str, candidate: Candidate) -> str:
        values = [value for one in candidates if (value := getattr(one, name)) is not None]
        return "" if getattr(candidate, name) is None else f"{getattr(candidate, name) - min(values):,.1f}"

    rows = [["family", "criterion", "AIC", "BIC", "p of fit", f"P(beyond {distance:.3g} {file.unit})", ""]]
    for candidate in candidates:
        if (model := file.model_of(candidate)) is None:
            rows.append([candidate.family, *[""] * 5, "no fit"])
            continue
        rows.append(
            [
                candidate.family,
                *(above_best(name, candidate) for name in ("criterion", "aic", "bic")),
                "" if candidate.p_value is None else f"{candidate.p_value:.2g}",
                _beyond(distribution_of(_as_fitted(model)), distance),
                "" if candidate.plausible else standing(candidate),
            ]
        )
    return f"Free fits, ranked by a criterion that allows for correlation (each column: above its best)\n{table(rows)}"


def _parameters(file: ParameterFile) -> str:
    models = _models(file) | ({"with the noise left in": file.measured_model} if file.measured_model else {})
    values = [_all_values(model) for model in models.values()]
    intervals = [file.intervals, file.free_intervals or {}][: len(_models(file))] if file.uncertainty else []

    def row(label: str, cells: list[str], ranges: list[str] | None = None, remark: str = "") -> list[str]:
        pairs = zip_longest(cells, ranges or [""] * len(intervals))
        return [label, *(cell for pair in pairs for cell in pair if cell is not None), remark]

    rows = [row("", list(models), ["95% interval"] * len(intervals))]
    if len({model.family for model in models.values()}) > 1:
        rows.append(row("family", [model.family for model in models.values()]))
    lengths = {p.name for model in models.values() for p in family_named(model.family).parameters if p.is_length}
    offsets = enumerate(file.model.offsets or ())
    shares = {share_name(index): f"share on {offset:g} {file.unit}" for index, offset in offsets}
    for name in dict.fromkeys(name for own in values for name in own):
        is_fixed = file.fit and name in values[0] and name not in (*file.fit.estimated, *shares)
        remark = "fixed" if is_fixed else "not identified" if file.intervals.get(name) == [None, None] else ""
        label = f"{name} ({file.unit})" if name in lengths else shares.get(name, name)
        cells = [f"{own[name]:.5g}" if name in own else "" for own in values]
        rows.append(row(label, cells, [_interval(ends.get(name)) for ends in intervals], remark))
    if file.fit:
        cost = (file.constraints and file.constraints.log_likelihood_cost) or 0.0
        heights = [f"{file.fit.log_likelihood + gain:,.1f}" for gain in (0.0, cost)][: len(_models(file))]
        rows.append(row("log-likelihood", heights + [""] * bool(file.measured_model)))
    kind = ", point estimates" if file.data and not file.uncertainty else ""
    method = _method(file.uncertainty, bool(file.data and file.data.events)) if file.uncertainty else ""
    return f"Model: {file.model.family}{kind}\n{table(rows)}{method}"


def _all_values(model: Model) -> dict[str, float]:
    shares = {share_name(index): share for index, share in enumerate(model.offset_weights or ())}
    return family_named(model.family).complete(model.parameters) | shares


def _interval(ends: list[float | None] | None) -> str:
    if not ends:
        return ""
    low, high = ends
    # Enough digits to tell the ends apart, as for a large bias.
    places = 3 if low is None or high is None or low == high else 3 + math.log10(max(abs(high / (high - low)), 1))
    return " to ".join("open" if end is None else f"{end:.{int(places)}g}" for end in ends)


def _method(record: Uncertainty, has_events: bool) -> str:
    noun, events = record.unit_of_evidence, " and on the event count" * has_events
    how = "profile likelihood" if record.method == "profile" else f"bootstrap ({record.attempts:,} replicates)"
    size = f" Effective sample size: {record.effective_samples:,.0f} points." if record.effective_samples else ""
    return f"\n  Intervals by {noun}, by {how}.{size} The tail rests on {counted(record.tail_units, noun)}{events}."


def _limits(file: ParameterFile, constraints: Constraints) -> str:
    models = _models(file)
    seen = (file.data.exceedances_from_offset or file.data.exceedances) if file.data else []
    observed = {row.distance: row.points / file.data.samples for row in seen if file.data}
    at_least = {row.distance for row in seen if row.unplaced}
    rows = [["share of points", "limit", *(["observed"] if observed else []), *models, ""]]
    for limit in constraints.limits:
        share = observed.get(limit.distance, 0.0)
        remarks = ["active"] * limit.active + ["BROKEN by the data"] * (share > limit.probability)
        rows.append(
            [
                f"{limit.name}, beyond {limit.distance:g} {file.unit}",
                digits(math.log10(limit.probability)),
                *([_observed(share, limit.distance in at_least)] if observed else []),
                *(_beyond(member_distribution(model), limit.distance) for model in models.values()),
                ", ".join(remarks),
            ]
        )
    how = {"bound": "as upper bounds", "exact": "as equalities", "none": "not imposed"}[constraints.mode]
    origin = " from the nearest offset" if file.model.offsets else ""
    cost = constraints.log_likelihood_cost
    price = f"; they cost {cost:,.1f} in log-likelihood" if cost else ""
    return f"RNP {constraints.rnp:g} {file.unit} limits{origin}, {how}{price}\n{table(rows)}"


def _observed(share: float, may_be_more: bool) -> str:
    if not share:
        return "unknown" if may_be_more else "none"
    return digits(math.log10(share), 3) + " or more" * may_be_more
