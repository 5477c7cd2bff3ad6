"""One sample for each group."""

from dataclasses import replace

import pandas as pd

from calib.core.errors import OptionError
from calib.core.plain_text import quoted
from calib.samples.deviations import Deviations, select

_MOST_GROUPS = 200


def split(sample: Deviations) -> dict[str, Deviations]:
    if sample.groups is None:
        raise OptionError("No column was named to group by. Give it with {option.by}, as in {option.by:runway}.")
    index, labels = pd.factorize(sample.groups, sort=True)
    if len(labels) > _MOST_GROUPS:
        fault = (
            f"{quoted(sample.group_column)} has {len(labels):,} values, more than the limit of {_MOST_GROUPS} groups"
        )
        raise OptionError("{fault}. Choose another column, or select some with {option.where}.", fault=fault)

    def part(number: int, label: str) -> Deviations:
        note = f"only the rows with {sample.group_column} {quoted(label)}"
        return replace(select(sample, index == number), groups=None, group_column=None, notes=(*sample.notes, note))

    return {str(label): part(number, str(label)) for number, label in enumerate(labels)}
