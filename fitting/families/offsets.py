"""Any family, spread over known offsets in unknown shares.

The shares are searched as splits: the first offset takes `split_1` of the whole, the second `split_2` of the rest,
and so on. Each split is free between 0 and 1, and the shares always sum to 1.
"""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

from fitting.distributions.mixture import Distribution, mixture, shifted
from fitting.families.family import Family, Parameter, Values

SPLIT = "split_"
_NEARLY_NONE = 1e-7


def shares_of(values: Values) -> list[float]:
    """Return the share on each offset."""
    shares, rest = list[float](), 1.0
    while (split := values.get(f"{SPLIT}{len(shares) + 1}")) is not None:
        shares.append(rest * split)
        rest *= 1 - split
    return [*shares, rest]


def share_name(index: int) -> str:
    return f"offset_weight_{index + 1}"


def without_splits(values: Values) -> dict[str, float]:
    return {name: value for name, value in values.items() if not name.startswith(SPLIT)}


@lru_cache(maxsize=64)
def on_offsets(family: Family, offsets: tuple[float, ...]) -> Family:
    """Return the family of mixtures of one member, shifted by each offset."""
    if not offsets:
        return family

    def build(values: Values) -> Distribution:
        member = family.build(values)
        return mixture(zip(shares_of(values), (shifted(member, offset) for offset in offsets), strict=True))

    even = {f"{SPLIT}{number}": 1 / (len(offsets) - number + 1) for number in range(1, len(offsets))}
    splits = [Parameter(name, "weight", (0.0, 1.0), (_NEARLY_NONE, 1 - _NEARLY_NONE)) for name in even]
    # A larger bias would only give each offset's aircraft to its neighbour.
    half_gap = min((b - a for a, b in pairwise(sorted(offsets))), default=float("inf")) / 2
    mu, *others = family.parameters
    trials = family.threshold_trials
    return replace(
        family,
        parameters=(replace(mu, searched=(-half_gap, half_gap)), *others, *splits),
        build=build,
        starts=lambda spread: [{**start, **even} for start in family.starts(spread)],
        threshold_trials=trials and (lambda *given: [{**trial, **even} for trial in trials(*given)]),
        special_case=family.special_case and (on_offsets(family.special_case[0], offsets), family.special_case[1]),
        core=family.core and on_offsets(family.core, offsets),
        tail=family.tail and on_offsets(family.tail, offsets),
        symmetric=False,
        offsets=offsets,
        copied=family,
    )
