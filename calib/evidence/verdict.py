"""The one verdict rule. Every risk, check and study gets its verdict here."""

from collections.abc import Iterable
from typing import Literal

from calib.core.notice import Notice, blocking
from calib.core.warning_table import Blocks

Verdict = Literal["met", "not met", "not shown"]

_WORST_FIRST: tuple[Verdict, ...] = ("not met", "not shown", "met")


def judge(subject: Blocks, warnings: Iterable[Notice], *, lower: float, upper: float, limit: float) -> Verdict:
    """Judge a quantity that the evidence puts between `lower` and `upper`, against a limit on the same scale."""
    return with_warnings("not met" if lower > limit else "met" if upper <= limit else "not shown", subject, warnings)


def with_warnings(verdict: Verdict, subject: Blocks, warnings: Iterable[Notice]) -> Verdict:
    """A warning can block met. It never excuses not met."""
    return "not shown" if verdict == "met" and blocking(warnings, subject) else verdict


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=_WORST_FIRST.index, default="met")


def worst_given(verdicts: Iterable[Verdict | None]) -> Verdict | None:
    """Results without a verdict do not count."""
    given = [one for one in verdicts if one]
    return worst(given) if given else None


def is_worse(one: Verdict | None, other: Verdict | None) -> bool:
    return _WORST_FIRST.index(one or "met") < _WORST_FIRST.index(other or "met")
