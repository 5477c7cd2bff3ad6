"""A comparison, as values, as text and as JSON."""

import math
from dataclasses import asdict, dataclass
from typing import Any, Literal

from calib.assessment.comparison.estimates import Figure
from calib.core import units
from calib.core.notice import Notice, warnings_as_json
from calib.core.plain_text import counted, harmless, table
from calib.core.quantity import digits

Verdict = Literal["beyond uncertainty", "within uncertainty", "cannot tell"]
LEVEL = 0.05
_WIDEST_FACT = 48


@dataclass(frozen=True)
class Change:
    """One quantity in both calibrations. `verdict` judges it alone; `adjusted_p_value` allows for the others."""

    name: str
    kind: Literal["quantity", "parameter"]
    unit: str
    old: Figure | None
    new: Figure | None
    p_value: float | None
    adjusted_p_value: float | None
    # Why it cannot be told, or what to bear in mind.
    remark: str

    @property
    def verdict(self) -> Verdict:
        if self.p_value is None:
            return "cannot tell"
        return "beyond uncertainty" if self.p_value < LEVEL else "within uncertainty"

    @property
    def direction(self) -> Literal["up", "down"] | None:
        if not (self.old and self.new):
            return None
        old, new = ((figure.value, figure.log10 or 0.0) for figure in (self.old, self.new))
        return None if old == new else "up" if new > old else "down"


@dataclass(frozen=True, repr=False)
class Comparison:
    """What `calib.compare` found. Printing it gives the tables.

    Attributes
    ----------
    unit : str
        Of the lengths in the text. Those in `changes` are in NM.
    differences : dict of str to tuple
        The old and the new text of each fact that differs: data, family, options, limits and warnings.
    changes : tuple
        Each quantity and parameter, with its `old` and `new` figure, `p_value` and `verdict`.
    warnings : tuple of Notice

    Examples
    --------
    >>> import calib
    >>> calib.compare("gauss:sigma=1NM", "laplace:sigma=1NM").differences["family"]
    ('gauss', 'laplace')
    """

    unit: units.LengthUnit
    differences: dict[str, tuple[str, str]]
    changes: tuple[Change, ...]
    warnings: tuple[Notice, ...]

    @property
    def verdict(self) -> Verdict:
        """Of all the comparisons together. It is "within uncertainty" only if every family-free one was judged."""
        if self._confirmed:
            return "beyond uncertainty"
        is_told = all(change.p_value is not None for change in self.changes if change.kind == "quantity")
        return "within uncertainty" if is_told else "cannot tell"

    @property
    def statement(self) -> str:
        """The verdict in words."""
        judged = sum(change.p_value is not None for change in self.changes)
        allowing = f"allowing for {counted(judged, 'comparison')}"
        untold = f" {len(self.changes) - judged} more could not be judged." * (0 < judged < len(self.changes))
        if self._confirmed:
            moves = ", ".join(f"{change.name} {change.direction}" for change in self._confirmed)
            return f"The change exceeds the uncertainty, {allowing}: {moves}.{untold}"
        alone = [f"{one.name} {one.direction}" for one in self.changes if one.verdict == "beyond uncertainty"]
        hint = f" Beyond it only when taken alone: {', '.join(alone)}." * bool(alone)
        if self.verdict == "within uncertainty":
            caveat = (
                " That does not show that the traffic is the same: a small change, or one far in the tail, can hide."
            )
            return f"The differences are within the uncertainty, {allowing}.{hint}{untold}{caveat}"
        reasons = dict.fromkeys(one.remark for one in self.changes if one.kind == "quantity" and one.p_value is None)
        rest = f" What could be judged is within the uncertainty, {allowing}.{hint}" * bool(judged)
        return f"It cannot be told whether the change exceeds the uncertainty ({'; '.join(reasons)}).{rest}"

    @property
    def _confirmed(self) -> list[Change]:
        return [one for one in self.changes if one.adjusted_p_value is not None and one.adjusted_p_value < LEVEL]

    def to_dict(self) -> dict[str, Any]:
        """Return strict JSON, with null for what is absent or infinite."""
        return {
            "verdict": self.verdict,
            "statement": self.statement,
            "differences": {name: {"old": old, "new": new} for name, (old, new) in self.differences.items()},
            "changes": [_as_json(change) for change in self.changes],
            "warnings": warnings_as_json(self.warnings),
        }

    def __str__(self) -> str:
        facts = [[_short(text) for text in (name, *pair)] for name, pair in self.differences.items()]
        parts = [
            f"What differs in how they were made\n{table([['', 'old', 'new'], *facts], 3)}" if facts else "",
            f"Quantities of any family, with one-sided 95% upper bounds\n{self._table('quantity', 'upper')}",
            f"Parameters\n{self._table('parameter', '95% interval')}",
            self.statement,
        ]
        return harmless("\n\n".join(part for part in parts if part))

    def __repr__(self) -> str:
        return f"<Comparison: {self.verdict}>"

    def _table(self, kind: str, margin: str) -> str:
        rows = [["", "old", margin, "new", margin, "p", "taken alone"]]
        for change in (change for change in self.changes if change.kind == kind):
            is_length = change.unit == "NM"
            factor = units.factor("NM", self.unit) if is_length else 1.0
            p = change.p_value
            rows.append(
                [
                    change.name + f" ({self.unit})" * is_length,
                    *(cell for figure in (change.old, change.new) for cell in _cells(figure, kind, factor)),
                    "" if p is None else "<1e-4" if p < 1e-4 else f"{p:.2g}",
                    change.verdict + f" ({change.remark})" * bool(change.remark),
                ]
            )
        return table(rows, text_columns=len(rows[0]))


def _cells(figure: Figure | None, kind: str, factor: float) -> list[str]:
    if figure is None:
        return ["", ""]
    if kind == "quantity":
        return ["" if log is None else digits(log + math.log10(factor)) for log in (figure.log10, figure.log10_upper)]
    ends = ["open" if end is None else f"{end * factor:.4g}" for end in (figure.lower, figure.upper)]
    return [f"{figure.value * factor:.4g}", "" if ends == ["open", "open"] else " to ".join(ends)]


def _short(text: str) -> str:
    """The end is kept too, since that is where a file's hash is."""
    line, half = text.replace("\n", "\\n"), _WIDEST_FACT // 2
    return line if len(line) <= _WIDEST_FACT else f"{line[:half]}...{line[3 - half :]}"


def _as_json(change: Change) -> dict[str, Any]:
    content: dict[str, Any] = asdict(change) | {"verdict": change.verdict, "direction": change.direction}
    for side in ("old", "new"):
        if figure := content[side]:
            finite = {key: x if x is not None and math.isfinite(x) else None for key, x in figure.items()}
            content[side] = {**finite, "unit": change.unit}
    return content
