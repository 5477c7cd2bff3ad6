"""Drawing every figure of a report, or finding why one does not apply."""

import base64
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from calib.core.files.figures import figure_bytes
from calib.evidence.answer import Answer
from calib.reporting.figures import constraint, density, exceedance, qq, risk, shares, tracks
from calib.reporting.figures.style import new_figure
from calib.reporting.findings import Findings
from fitting.errors import InvalidInputError, NoSolutionError

_PASSES_CAPTION = "The area of a mark is the number of pairs that pass there."
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Picture:
    """A figure as a data address. If there is none, the caption says why."""

    title: str
    caption: str
    address: str | None = None
    files: dict[str, bytes] = field(default_factory=dict)


def draw_all(findings: Findings, formats: Sequence[str]) -> dict[str, Picture]:
    """Return the pictures by file name. That of the n-th answer is risk-n."""
    file, pictures = findings.calibration._file, {}

    def add(name: str, title: str, caption: str, draw: Callable[[], Figure], embedded: str = "svg") -> None:
        try:
            figure = draw()
        except (InvalidInputError, NoSolutionError) as reason:  # also a risk that cannot be swept that far
            pictures[name] = Picture(title, str(reason))
            return
        _mark_decades(figure)
        if findings.is_simulated:  # a figure travels without its report
            figure.suptitle("Simulated data", x=0.99, ha="right", fontsize=9, fontweight="bold")
        contents = {kind: figure_bytes(figure, kind) for kind in dict.fromkeys([embedded, *formats])}
        media = "svg+xml" if embedded == "svg" else embedded
        address = f"data:image/{media};base64,{base64.b64encode(contents[embedded]).decode()}"
        pictures[name] = Picture(title, caption, address, {f"figures/{name}.{k}": contents[k] for k in formats})

    with style.context("default"):  # the user's matplotlibrc must not change a report
        for module in (density, exceedance, qq, constraint):
            name = module.__name__.rpartition(".")[2]
            add(name, module.TITLE, module.caption(file), partial(_on_new_figure, module.draw, file))
        if findings.tracks or (file.data and file.data.ledger):
            add("tracks", "Tracks and routes", tracks.MAP_CAPTION, partial(tracks.draw_map, findings.tracks), "png")
        if findings.tracks:
            along = partial(tracks.draw_along, findings.tracks)
            add("along-route", "Along the routes", tracks.ALONG_CAPTION, along, "png")
        if findings.traffic:
            add("passes", "Where aircraft pass", _PASSES_CAPTION, findings.traffic.plot, "png")
        for number, alike in _by_problem(findings.answers).items():
            if alike[0].metric == "total":
                add(f"risk-{number}", shares.TITLE, shares.CAPTION, partial(shares.draw, findings.answers))
            if not alike[0].problem.has_separation and alike[0].result and alike[0].result.parts:
                continue  # it has no curve, and its tables show its parts
            curve = partial(
                _on_new_figure, risk.draw, alike[0], [one.at_separation for one in alike if one.at_separation]
            )
            add(f"risk-{number}", risk.TITLE, risk.caption(alike[0]), curve)
    return pictures


def _mark_decades(figure: Figure) -> None:
    """Give a long log axis plain labels and no minor ticks. With them typeset, a figure takes twice as long."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        low, high = axis.get_view_interval()
        if axis.get_scale() == "log" and high > 1e4 * low:
            axis.set_major_formatter(
                lambda x, _: f"10{str(round(math.log10(x))).translate(_RAISED)}" if 0 < x < math.inf else ""
            )
            axis.set_minor_locator(NullLocator())


def _on_new_figure(draw: Callable[..., Axes], *arguments: object) -> Figure:
    figure = new_figure()
    draw(*arguments, figure.add_subplot())
    return figure


def _by_problem(answers: Sequence[Answer]) -> dict[int, list[Answer]]:
    """Answers that differ only in their separation share a curve, which has the number of the first."""
    keys = [(one.metric, {**one.options, "separation": None}) for one in answers]
    groups: dict[int, list[Answer]] = {}
    for answer, key in zip(answers, keys, strict=True):
        groups.setdefault(keys.index(key) + 1, []).append(answer)
    return groups
