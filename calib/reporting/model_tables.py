"""The tables about the model: its parameters, the alternative families and its limits."""

import math

from calib.assessment.compliance.result import Check, columns_of, notes_on
from calib.core.quantity import digits
from calib.parameters.altimetry_text import _LABELS, _cells, _inline, moments_of, parts_of
from calib.parameters.data_text import in_digits
from calib.parameters.distributions import member_distribution
from calib.parameters.schema import Candidate, ParameterFile
from calib.parameters.standing import standing
from calib.parameters.text import _all_values, _interval, _method, _observed
from calib.reporting.figures.observed import named_fits, sampled_distribution
from calib.reporting.table import Table, shortened
from fitting.families import family_named
from fitting.families.offsets import share_name


def parameters(file: ParameterFile) -> list[Table]:
    fits = named_fits(file)
    intervals = [file.free_intervals or {}, file.intervals][-len(fits) :]
    lengths = {p.name for model in fits.values() for p in family_named(model.family).parameters if p.is_length}
    shares = {share_name(n): f"share on {offset:g} {file.unit}" for n, offset in enumerate(file.model.offsets or ())}
    columns = []
    for (name, model), ends in zip(fits.items(), intervals, strict=True):
        columns.append((f"{name}: {model.family}", {key: f"{value:.5g}" for key, value in _all_values(model).items()}))
        texts = {key: "not identified" if pair == [None, None] else _interval(pair) for key, pair in ends.items()}
        if file.fit and model.family == file.model.family:
            texts = {key: "fixed" for key in _all_values(model) if key not in (*file.fit.estimated, *shares)} | texts
        if texts:
            columns.append(("95% interval" if file.uncertainty else "", texts))
    if measured := file.measured_model:
        columns.append(
            ("with the noise left in", {key: f"{value:.5g}" for key, value in _all_values(measured).items()})
        )
    rows = [
        [f"{key} ({file.unit})" if key in lengths else shares.get(key, key), *(own.get(key, "") for _, own in columns)]
        for key in dict.fromkeys(key for model in fits.values() for key in _all_values(model))
    ]
    if file.uncertainty:
        note = _method(file.uncertainty, bool(file.data and file.data.events)).strip()
    else:
        note = "These are point estimates, with no intervals." if file.data else "This model has no intervals."
    head = ["parameter", *(name for name, _ in columns)]
    return [Table("parameter-values", "Parameters", head, rows, note), *_altimetry(file)]


def _altimetry(file: ParameterFile) -> list[Table]:
    if not file.model.altimetry:
        return []
    moments = [f"mean ({file.unit})", f"r.m.s. ({file.unit})"]
    fleet = [
        [shortened(one.name), _inline(one.model, file.unit), f"{100 * one.share:.3g}%", *_cells(moments_of(one.model))]
        for one in file.model.altimetry
    ]
    parts = [[_LABELS[name], *_cells(own)] for name, own in parts_of(file).items()]
    note = "The altimetry error is added to the deviation, as independent of it."
    return [
        Table("fleet", "Altimetry error, by share of flight time", ["group", "model", "share", *moments], fleet, "", 2),
        Table("total-error", "Total vertical error", ["", *moments], parts, note),
    ]


def comparison(file: ParameterFile) -> list[Table]:
    candidates = file.fit.candidates if file.fit else []
    if len(candidates) < 2:
        return []
    distance = file.data.largest if file.data and file.data.largest else 1.0

    def above_best(name: str, candidate: Candidate) -> str:
        values = [value for one in candidates if (value := getattr(one, name)) is not None]
        return "" if getattr(candidate, name) is None else f"{getattr(candidate, name) - min(values):,.1f}"

    def row(one: Candidate) -> list[str]:
        if (model := file.model_of(one)) is None:
            return [one.family, f"no fit: {one.failure}", *[""] * 5]
        return [
            one.family,
            "chosen, " * (one.family == (file.free_model or file.model).family) + standing(one),
            *(above_best(name, one) for name in ("criterion", "aic", "bic")),
            "" if one.p_value is None else f"{one.p_value:.2g}",
            in_digits(float(sampled_distribution(model).log_beyond(distance))),
        ]

    head = ["family", "", "criterion", "AIC", "BIC", "p of fit", f"P(beyond {distance:.3g} {file.unit})"]
    note = (
        "The criterion is AIC with a penalty that allows for correlation within flights. It, AIC and BIC are given "
        "as the excess over the best. A plausible family is one that the data cannot reject; it may still be wrong "
        "beyond them. A heavy-tailed family counts only if it is chosen."
    )
    return [Table("families", "Free fits, best first", head, list(map(row, candidates)), note, text_columns=2)]


def limits(file: ParameterFile) -> list[Table]:
    if not (constraints := file.constraints):
        return []
    data, fits = file.data, named_fits(file)
    seen = {row.distance: row for row in (data.exceedances_from_offset or data.exceedances)} if data else {}
    rows = []
    for limit in constraints.limits:
        row = seen.get(limit.distance)
        share = row.points / data.samples if row and data else 0.0
        remarks = ["active"] * limit.active + ["broken by the data"] * (share > limit.probability)
        rows.append(
            [
                f"{limit.name}, beyond {limit.distance:g} {file.unit}",
                ", ".join(remarks),
                digits(math.log10(limit.probability)),
                *([_observed(share, not row or bool(row.unplaced))] if data else []),
                *(in_digits(float(member_distribution(model).log_beyond(limit.distance))) for model in fits.values()),
            ]
        )
    how = {"bound": "imposed as upper bounds", "exact": "imposed as equalities", "none": "not imposed"}
    caption = f"RNP {constraints.rnp:g} {file.unit} limits, {how[constraints.mode]}"
    note = "Each number is a share of the points" + ", from the nearest offset" * bool(file.model.offsets) + "."
    if cost := constraints.log_likelihood_cost:
        note += f" The limits cost {cost:,.1f} in log-likelihood."
    return [Table("rnp-limits", caption, ["limit", "", "at most", *["observed"] * bool(data), *fits], rows, note, 2)]


def of_check(check: Check, number: int) -> Table:
    noun = check.independent_unit
    rows = [columns_of(limit, noun) for limit in check.limits]
    head = list(dict.fromkeys(name for row in rows for name in row))
    notes = [f"Applies to: {check.applies_to.rstrip('.')}."] if check.applies_to else []
    notes += [note[0].upper() + note[1:] for note in notes_on(check)]
    caption = f"{check.specification}, judged on the {'data' if noun else 'model'}: {check.verdict}"
    cells = [[row.get(name, "") for name in head] for row in rows]
    return Table(f"check-{number}", caption, head, cells, " ".join(notes), text_columns=2)
