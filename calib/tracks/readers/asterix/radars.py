"""Giving each radar's plots that radar's site, and no other's."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from pyproj import Geod

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.tracks.readers.asterix.reports import NO_HEIGHT, Fields, Report, Sensor
from calib.tracks.readers.asterix.slant_range import positions
from calib.tracks.readers.options import RadarSite, TrackOptions

_SAME_SITE_M = 100
_MOST_LISTED = 20
_OWN_SITES = Message("Give each radar that you want its own site, with {option.radar_site:SAC/SIC=LAT,LON,HEIGHT}.")


def stated_sites(service_messages: Iterable[Fields]) -> dict[Sensor, RadarSite]:
    """Return the sites that radars give in CAT034."""
    return {
        (one["010/SAC"], one["010/SIC"]): RadarSite(one["120/LAT"], one["120/LON"], one["120/HGT"])
        for one in service_messages
        if "010/SAC" in one and "120/LAT" in one and abs(one["120/LAT"]) <= 90
    }


def check_one_radar(at_site: Mapping[Sensor, str]) -> None:
    """Each radar that was placed at the one `radar_site` is given with its file."""
    if len(at_site) > 1:
        both = " and ".join(f"{name} is from radar {label(one)}" for one, name in at_site.items())
        raise OptionError(
            "{both}, so one {option.radar_site} cannot serve both. {remedy}", both=both, remedy=_OWN_SITES
        )


def choose_sites(
    plots: Counter[Sensor], stated: Mapping[Sensor, RadarSite], source: str, options: TrackOptions
) -> dict[Sensor, RadarSite]:
    sites = {radar: options.radar_sites[radar] for radar in plots if radar in options.radar_sites}
    if sites or not plots:
        return sites
    if options.radar_site and len(plots) == 1:
        (radar,) = plots
        options.radar_at_site.setdefault(radar, source)
        check_one_radar(options.radar_at_site)
        return {radar: options.radar_site}
    radars = ", ".join(f"{label(radar)} ({counted(count, 'plot')})" for radar, count in plots.most_common(_MOST_LISTED))
    hints = "".join(
        f" The recording itself gives {label(radar)}={site.latitude:.5f},{site.longitude:.5f},{site.height_m:g}m."
        for radar, site in list(stated.items())[:_MOST_LISTED]
        if radar in plots
    )
    is_one = len(plots) == 1 and not options.radar_sites
    remedy = Message("Give its position with {option.radar_site:LAT,LON,HEIGHT}.") if is_one else _OWN_SITES
    cause = f"{source} holds ranges and azimuths from {counted(len(plots), 'radar')}: SAC/SIC {radars}"
    raise OptionError("{cause}. {remedy}{hints}", cause=cause, remedy=remedy, hints=hints)


def label(sensor: Sensor) -> str:
    return f"{sensor[0]}/{sensor[1]}"


def site_warnings(sites: Mapping[Sensor, RadarSite], stated: Mapping[Sensor, RadarSite], source: str) -> list[Notice]:
    warnings = []
    for radar in sorted(sites.keys() & stated.keys()):
        given, own = sites[radar], stated[radar]
        apart_m = Geod(ellps="WGS84").inv(given.longitude, given.latitude, own.longitude, own.latitude)[2]
        if apart_m > _SAME_SITE_M:
            message = (
                f"{source}: radar {label(radar)} says that it stands at {own.latitude:.5f},{own.longitude:.5f}, "
                f"{apart_m:,.0f} m from the site that was given."
            )
            warnings.append(warning("radar-site-differs", message))
    return warnings


def placed(outcomes: Sequence[Report | str], sites: Mapping[Sensor, RadarSite]) -> list[Report | str]:
    """Give each plot its position, or replace it with the reason why it has none."""
    results = list(outcomes)
    by_radar: dict[Sensor, list[tuple[int, Report, float]]] = {}
    for index, plot in enumerate(outcomes):
        if isinstance(plot, str) or plot.range_nm is None:
            continue
        height_ft = plot.geometric_height_ft if plot.pressure_height_ft is None else plot.pressure_height_ft
        if plot.sensor not in sites:
            results[index] = "plots of radars with no site"
        elif height_ft is None:
            results[index] = NO_HEIGHT
        else:
            by_radar.setdefault(plot.sensor, []).append((index, plot, height_ft))
    for radar, plots in by_radar.items():
        ranges_nm, azimuths, heights_ft = np.array([(one.range_nm, one.azimuth_deg, ft) for _, one, ft in plots]).T
        latitudes, longitudes = positions(
            sites[radar], ranges_nm * units.factor("NM", "m"), azimuths, heights_ft * units.factor("ft", "m")
        )
        for (index, plot, _), latitude, longitude in zip(plots, latitudes, longitudes, strict=True):
            located = plot._replace(latitude=latitude, longitude=longitude)
            results[index] = "radar range shorter than the height" if np.isnan(latitude) else located
    return results
