"""A parameter file as a short report in plain text."""

import math

from calib.parameters.laws import law_of
from calib.parameters.schema import Candidate, Constraints, DataRecord, Model, ParameterFile, Uncertainty
from calib.plain_text import counted, table
from calib.quantity import digits
from fitting.families import family_named


def summary(file: ParameterFile) -> str:
    parts = [
        _data(file.data, file.unit) if file.data else "",
        _ranking(file, file.fit.candidates) if file.fit and len(file.fit.candidates) > 1 else "",
        _parameters(file),
        _limits(file, file.constraints) if file.constraints else "",
        _exceedances(file, file.data) if file.data and file.data.exceedances else "",
    ]
    return "\n\n".join(part for part in parts if part)


def _models(file: ParameterFile) -> dict[str, Model]:
    if file.free_model:
        return {"constrained": file.model, "free": file.free_model}
    return {"fitted" if file.data else "model": file.model}


def _beyond(model: Model, distance: float, times: float = 1.0) -> str:
    log_p = float(law_of(model).log_beyond(distance))
    return digits(max(log_p, -1e300) / math.log(10) + math.log10(times), 3)


def _data(data: DataRecord, unit: str) -> str:
    flights = "flights unknown" if data.flights is None else counted(data.flights, "flight")
    facts = [counted(data.samples, "point"), flights]
    facts.append(f'column "{data.column}" in {unit}' if data.column else f"in {unit}")
    if data.resolution:
        facts.append(f"rounded to {data.resolution:g} {unit}")
    if data.unsigned:
        facts.append("unsigned")
    skipped = ", ".join(f"{count:,} {reason}" for reason, count in data.skipped.items())
    return f"Data: {', '.join(facts)}" + (f"\nRows skipped: {skipped}" if skipped else "")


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
                _beyond(model, distance),
                "" if candidate.plausible else "rejected",
            ]
        )
    return f"Free fits, ranked by a criterion that allows for correlation (each column: above its best)\n{table(rows)}"


def _parameters(file: ParameterFile) -> str:
    models = _models(file)
    families = [family_named(model.family) for model in models.values()]
    values = [family.complete(model.parameters) for family, model in zip(families, models.values(), strict=True)]
    intervals = (file.intervals, file.free_intervals or {})

    def row(label: str, cells: list[tuple[str, str]], remark: str = "") -> list[str]:
        return [label, *(cell for pair in cells for cell in pair[: 2 if file.uncertainty else 1]), remark]

    rows = [row("", [(name, "95% interval") for name in models])]
    if len({family.name for family in families}) > 1:
        rows.append(row("family", [(family.name, "") for family in families]))
    for name, parameter in {p.name: p for family in families for p in family.parameters}.items():
        is_fixed = file.fit and name in values[0] and name not in file.fit.estimated
        remark = "fixed" if is_fixed else "not identified" if file.intervals.get(name) == [None, None] else ""
        cells = [
            (f"{own[name]:.5g}" if name in own else "", _interval(ends.get(name)))
            for own, ends in zip(values, intervals, strict=False)
        ]
        rows.append(row(f"{name} ({file.unit})" if parameter.is_length else name, cells, remark))
    if file.fit:
        cost = (file.constraints and file.constraints.log_likelihood_cost) or 0.0
        heights = (file.fit.log_likelihood, file.fit.log_likelihood + cost)[: len(models)]
        rows.append(row("log-likelihood", [(f"{height:,.1f}", "") for height in heights]))
    kind = ", point estimates" if file.data and not file.uncertainty else ""
    method = _method(file.uncertainty) if file.uncertainty else ""
    return f"Model: {file.model.family}{kind}\n{table(rows)}{method}"


def _interval(ends: list[float | None] | None) -> str:
    if not ends:
        return ""
    low, high = ends
    # Enough digits to tell the ends apart, as for a large bias.
    places = 3 if low is None or high is None or low == high else 3 + math.log10(max(abs(high / (high - low)), 1))
    return " to ".join("open" if end is None else f"{end:.{int(places)}g}" for end in ends)


def _method(record: Uncertainty) -> str:
    noun = record.unit_of_evidence
    how = "profile likelihood" if record.method == "profile" else f"bootstrap ({record.attempts:,} replicates)"
    size = f" Effective sample size: {record.effective_samples:,.0f} points." if record.effective_samples else ""
    return f"\n  Intervals by {noun}, by {how}.{size} The tail rests on {counted(record.tail_units, noun)}."


def _limits(file: ParameterFile, constraints: Constraints) -> str:
    models = _models(file)
    observed = {row.distance: row.points / file.data.samples for row in file.data.exceedances} if file.data else {}
    rows = [["share of points", "limit", *(["observed"] if observed else []), *models, ""]]
    for limit in constraints.limits:
        share = observed.get(limit.distance, 0.0)
        remarks = ["active"] * limit.active + ["BROKEN by the data"] * (share > limit.probability)
        rows.append(
            [
                f"{limit.name}, beyond {limit.distance:g} {file.unit}",
                digits(math.log10(limit.probability)),
                *([digits(math.log10(share), 3) if share else "none"] if observed else []),
                *(_beyond(model, limit.distance) for model in models.values()),
                ", ".join(remarks),
            ]
        )
    how = {"bound": "as upper bounds", "exact": "as equalities", "none": "not imposed"}[constraints.mode]
    cost = constraints.log_likelihood_cost
    price = f"; they cost {cost:,.1f} in log-likelihood" if cost else ""
    return f"RNP {constraints.rnp:g} {file.unit} limits, {how}{price}\n{table(rows)}"


def _exceedances(file: ParameterFile, data: DataRecord) -> str:
    models = _models(file)
    has_flights = data.flights is not None
    rows = [[f"beyond ({file.unit})", *["flights"] * has_flights, "observed", *models]]
    for row in data.exceedances:
        expected = (_beyond(model, row.distance, times=data.samples) for model in models.values())
        rows.append([f"{row.distance:g}", *[str(row.flights)] * has_flights, str(row.points), *expected])
    return f"Points beyond a distance, observed and expected\n{table(rows, text_columns=0)}"
