"""Fitting a family: first freely, then under any limits that the free fit breaks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fitting.cells.cells import Cells
from fitting.errors import InvalidInputError, NoSolutionError
from fitting.estimation.likelihood import CellLikelihood
from fitting.estimation.result import Fit
from fitting.estimation.space import Range, check_bounds
from fitting.families import family_named
from fitting.families.family import Family, Values
from fitting.families.offsets import SPLIT, on_offsets
from fitting.limits import Limit, slack

if TYPE_CHECKING:
    from fitting.estimation.search import Optimum, Search

# Half the 99% point of chi-square with 2 degrees of freedom: what chance gives a needless component.
CHANCE_GAIN = 4.6
_ON_LIMIT = 1e-5
_ONE_ERROR = 0.5  # in log-likelihood
_SAME_LOG_LIKELIHOOD = 1e-3  # what a converged maximization may leave


def fit(
    cells: Cells,
    family: str,
    *,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, Range] | None = None,
    limits: Sequence[Limit] = (),
) -> Fit:
    """Estimate a family's parameters by maximum likelihood.

    Parameters
    ----------
    cells : Cells
        The sample.
    family : str
        The family's name, such as "gauss" or "ged-de".
    fix : mapping of str to float, optional
        Parameters to hold at these values.
    bounds : mapping of str to (float or None, float or None), optional
        Ranges to keep parameters in, with None for an open end.
    limits : sequence of Limit
        Requirements that the fitted distribution must meet.

    Returns
    -------
    Fit
        Where limits moved it, its `free` is the fit without them.

    Raises
    ------
    InvalidInputError
        If the data are too few for the family, or an option is impossible.
    NoSolutionError
        If the search did not converge. It is an `InfeasibleError` if no member was found that meets the limits.

    Examples
    --------
    >>> cells = Cells([0, 1.96], [1.96, float("inf")], [950, 50], folded=True)
    >>> round(fit(cells, "gauss").parameters["sigma"], 2)
    1.0
    """
    return estimate(prepare(cells, family, fix, bounds), limits)


def estimate(search: "Search", limits: Sequence[Limit] = ()) -> Fit:
    return _constrained(search, _free_fit(search), limits)


def constrain(cells: Cells, free: Fit, fix: Values, bounds: Mapping[str, Range], limits: Sequence[Limit]) -> Fit:
    """Put limits on a free fit that is already made. With offsets, they are on the deviation from an offset."""
    return _constrained(prepare(cells, free.family, fix, bounds, free._offsets), free, limits)


def prepare(
    cells: Cells, name: str, fix: Values | None, bounds: Mapping[str, Range] | None, offsets: tuple[float, ...] = ()
) -> "Search":
    """Check what was asked, and return the search for it."""
    family, fix, bounds = on_offsets(family_named(name), offsets), dict(fix or {}), dict(bounds or {})
    for parameter, value in fix.items():
        family.parameter(parameter).check(value)
    for parameter, ends in bounds.items():
        check_bounds(family.parameter(parameter), ends)
        if parameter in fix:
            raise InvalidInputError(f"{parameter} is both fixed and bounded. Choose one.")
    if cells.folded:
        if not family.symmetric or "mu" in bounds:
            what = "offsets" if offsets else "mu" if family.symmetric else f"the two sides of {name}"
            raise InvalidInputError(f"Unsigned values cannot show {what}. Use signed values.")
        fix.setdefault("mu", 0.0)
    likelihood = CellLikelihood(cells, offsets)
    _check_enough_data(likelihood, family, unknowns=len(family.names) - len(fix))
    centre = fix.get("mu", 0.0 if offsets else likelihood.quantile(0.5))
    if family.check_sample:
        family.check_sample(likelihood.spread(centre), fix)
    if trial := _likeliest_trial(likelihood, family, centre, fix, bounds):
        fix["threshold"] = trial["threshold"]

    from fitting.estimation.search import Search  # lmfit takes over a second to import

    return Search(likelihood, family, fix, bounds, trial=trial)


def _likeliest_trial(
    likelihood: CellLikelihood, family: Family, centre: float, fix: Values, bounds: Mapping[str, Range]
) -> Values | None:
    """Return the member that sets the threshold, if the family has one and it is not held."""
    if not family.threshold_trials or "threshold" in fix:
        return None
    lowest, highest = bounds.get("threshold", (None, None))
    trials = family.threshold_trials(likelihood.spread(centre), lowest or 0.0, highest or math.inf)
    if not trials:
        raise InvalidInputError(
            f"No threshold{' within its bounds' * ('threshold' in bounds)} leaves enough points for the tail of "
            f"{family.name}. Give more or finer data, or choose a simpler family."
        )
    members = ({"mu": centre, **trial, **fix} for trial in trials)
    return max(members, key=lambda member: likelihood(family.build(member)))


def _check_enough_data(likelihood: CellLikelihood, family: Family, unknowns: int) -> None:
    total = likelihood.count.sum()
    if total <= unknowns:
        raise InvalidInputError(
            f"{total:g} values are too few for the {unknowns} free parameters of {family.name}. "
            "Give more data, choose a simpler family, or fix parameters."
        )
    if len(likelihood.count) < 2:
        raise InvalidInputError("All values fall in one cell, so there is no spread to fit. Check the resolution.")
    # Empty cells only cap the spread. Parameters that are left over would slide to a model with no tail.
    if len(likelihood.count) <= unknowns:
        raise InvalidInputError(
            f"The values fall in {len(likelihood.count)} cells, too few for the {unknowns} free parameters of "
            f"{family.name}. Give finer data, choose a simpler family, or fix parameters."
        )


def _free_fit(search: "Search", known: Sequence[Values] = ()) -> Fit:
    family, starts = search.family, [*known, *search.data_starts()]
    core_alone = search.attempt(family.core) if family.core else None
    if core_alone:  # so that a mixture never ends below its own core
        starts += [{**starts[-1], **core_alone.values, "alpha": alpha} for alpha in (1e-9, 1e-2)]
    best = _off_the_ridge(search, search.best(starts))
    if not (core_alone and "alpha" not in search.fixed):
        return _result(search, best)
    if best.log_likelihood - core_alone.log_likelihood >= CHANCE_GAIN:
        return _result(search, best)
    # The likelihood is flat along "two like components in any shares". The point of that ridge that can
    # be read, and that is heavier far out, is a rare tail that is distinctly wider than the core.
    try:
        distinct = replace(search, tail_ratio=2.0, largest_alpha=0.5).best([best.values, *starts])
    except NoSolutionError:
        distinct = best
    if best.log_likelihood - distinct.log_likelihood < CHANCE_GAIN:
        best = distinct
    assert family.unshifted.tail
    return _result(search, best, [name for name in family.unshifted.tail.names[1:] if name not in search.fixed])


def _off_the_ridge(search: "Search", best: "Optimum") -> "Optimum":
    """Return the narrowest tail, from twice the distance past which sizes are not known, that fits about as well.

    Such values suit a tail of any width, and one that is far too wide puts no risk anywhere.
    """
    edge = search.likelihood.open_from
    if not (edge and search.family.tail) or "tail_scale" in (*search.fixed, *search.bounds):
        return best
    width = 2 * edge
    while width < best.values["tail_scale"]:
        held = replace(search, fixed={**search.fixed, "tail_scale": width}).best([best.values])
        if best.log_likelihood - held.log_likelihood < _ONE_ERROR:
            return held
        width *= 2
    return best


def _constrained(search: "Search", free: Fit, limits: Sequence[Limit]) -> Fit:
    if _meets(free, limits):
        return free
    limited = _limited_optimum(replace(search, limits=limits), free)
    if limited.log_likelihood > free.log_likelihood + _SAME_LOG_LIKELIHOOD:
        # Limits cannot raise a maximum, so the free fit missed its own.
        free = _free_fit(search, [limited.values, free.parameters])
        if _meets(free, limits):
            return free
        limited = replace(search, limits=limits).best([limited.values, free.parameters])
    result = _result(search, limited, free.not_identified)
    active = tuple(limit for limit in limits if slack(limit, result._unshifted) < _ON_LIMIT)
    return replace(result, active=active, free=free)


def _meets(result: Fit, limits: Sequence[Limit]) -> bool:
    slacks = ((limit.relation, slack(limit, result._unshifted)) for limit in limits)
    return all(abs(room) < 1e-9 if relation == "==" else room >= 0 for relation, room in slacks)


def _limited_optimum(search: "Search", free: Fit) -> "Optimum":
    starts = [free.parameters, *search.data_starts()]
    # A tight outer limit is often cheapest to meet with a flat-topped component that ends just inside it.
    if "k" in search.family.names:
        starts += [{**start, "k": 4.0} for start in starts[:2]]
    if "tail_k" in search.family.names:
        starts += [{**start, "tail_k": 30.0} for start in starts[:5]]
    return search.best(starts)


def _result(search: "Search", optimum: "Optimum", not_identified: Sequence[str] = ()) -> Fit:
    unresolved = {*not_identified, "alpha"} if not_identified else set()
    return Fit(
        family=search.family.name,
        parameters=optimum.values,
        log_likelihood=optimum.log_likelihood,
        samples=float(search.likelihood.count.sum()),
        estimated=search.estimated,
        at_bound=tuple(name for name in optimum.at_bound if name not in unresolved and not name.startswith(SPLIT)),
        not_identified=tuple(not_identified),
        _offsets=search.family.offsets,
    )
