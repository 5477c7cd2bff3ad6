"""The tracks and their routes, at the width of a page."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from calib.reporting.figures.style import NotApplicableError, new_figure

if TYPE_CHECKING:
    from calib.tracks.result import TrackDeviations

MAP_CAPTION = "The routes, the kept points, and the dropped ones. Of very many flights, only a sample is drawn."
ALONG_CAPTION = "The deviation along each route. Kept points are blue; those joining, leaving or cut are orange."


def draw_map(tracks: "TrackDeviations | None") -> Figure:
    if tracks is None:
        raise NotApplicableError(
            "A parameter file holds no tracks. The report of a study, or of a fit to tracks, has them."
        )
    from calib.tracks import plot

    figure = new_figure(5.4)
    plot.draw_map(tracks._for_plot(), figure.add_subplot())
    return figure


def draw_along(tracks: "TrackDeviations") -> Figure:
    from calib.tracks import plot

    if not (rows := plot.panel_rows(tracks._for_plot())):
        raise NotApplicableError("These points were not measured along a route.")
    figure = new_figure(0.2 + 1.8 * rows)
    plot.draw_panels(tracks._for_plot(), figure, figure.add_gridspec(rows, 2))
    return figure
