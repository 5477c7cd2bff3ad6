"""The warnings as a report lists them: each once, most serious first."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from calib.core.messages import Interface, worded
from calib.core.notice import Notice, finding_of, what_it_blocks
from calib.core.warning_table import WARNINGS
from calib.reporting.findings import Findings


@dataclass(frozen=True)
class ListedWarning:
    code: str
    text: str
    blocks: str
    # The result that it came with, if it is not the model's own.
    about: str


def of_first_screen(findings: Findings) -> dict[Notice, str]:
    """Return the warnings with their results. Where results repeat one with other numbers, the first stands."""
    about = dict.fromkeys((*findings.calibration.warnings, *findings.warnings), "")
    results = [(one.name, one.warnings) for one in findings.answers]
    for name, notices in [*results, *((check.specification, check.warnings) for check in findings.checks)]:
        codes = {notice.code for notice in about if about[notice]}
        about |= {one: name for one in besides(notices, about) if one.code not in codes}
    return about


def besides(notices: Iterable[Notice], given: Iterable[Notice]) -> dict[Notice, str]:
    """Return those that are not given already. A risk between two models labels the warnings of each."""
    known = {(one.code, finding_of(one)) for one in given}
    return {one: "" for one in notices if (one.code, finding_of(one)) not in known}


def listed(about: Mapping[Notice, str], interface: Interface) -> list[ListedWarning]:
    ranks = {code: rank for rank, code in enumerate(WARNINGS)}
    return [
        ListedWarning(one.code, worded(one.message, interface), what_it_blocks(one.code), about[one])
        for one in sorted(about, key=lambda notice: ranks.get(notice.code, len(ranks)))
    ]
