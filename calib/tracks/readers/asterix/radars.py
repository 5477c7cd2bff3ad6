"""Giving each radar's plots that radar's site, and no other's."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from pyproj import Geod

from calib.core import units
from calib.core.errors import OptionError
from calib.core.messages import Message
from calib.core.notice import Notice, warning
from calib.core.plain_text import counted
from calib.tracks.readers.asterix.plot_heights import placing_heights
from calib.tracks.readers.asterix.reports import Reports, Sensor
from calib.tracks.readers.asterix.slant_range import positions
from calib.tracks.readers.options import RadarSite, TrackOptions
from calib.tracks.runs import Indices, Mask
from fitting.logspace import Floats

_SAME_SITE_M = 100
_MOST_LISTED = 20
_OWN_SITES = Message("Give each radar that you want its own site, with {option.radar_site:SAC/SIC=LAT,LON,HEIGHT}.")


class Placed(NamedTuple):
    """Every report's position, with NaN for a plot that has none. The flags are for plots."""

    latitude: Floats
    longitude: Floats
    has_site: Mask
    lacks_level: Mask
    is_guess: Mask


def stated_sites(service_messages: Iterable[Mapping[str, Any]]) -> dict[Sensor, RadarSite]:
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


def plot_counts(sensors: Indices) -> Counter[Sensor]:
    return Counter({divmod(sensor, 256): count for sensor, count in Counter(sensors.tolist()).items()})


def placed(
    reports: Reports, is_plot: Mask, aircraft: Indices, time_s: Floats, sites: Mapping[Sensor, RadarSite]
) -> Placed:
    result = Placed(reports.latitude.copy(), reports.longitude.copy(), *np.zeros((3, len(reports)), bool))
    for (area, code), site in sites.items():
        own = is_plot & (reports.sensor == 256 * area + code)
        plots, site_ft = reports.where(own), site.height_m * units.factor("m", "ft")
        height_ft, result.is_guess[own] = placing_heights(plots, aircraft[own], time_s[own], site_ft)
        result.latitude[own], result.longitude[own] = positions(
            site, plots.range_nm * units.factor("NM", "m"), plots.azimuth_deg, height_ft * units.factor("ft", "m")
        )
        result.has_site[own], result.lacks_level[own] = True, height_ft != plots.pressure_height_ft
    return result


def notes(sites: Mapping[Sensor, RadarSite], plots: Placed) -> list[str]:
    said = [
        f"plots of radar {label(radar)} are placed from {site.latitude:.6f},{site.longitude:.6f},"
        f"{site.height_m:g}m, with the flight level taken for the true height"
        for radar, site in sites.items()
    ]
    if (plots.lacks_level & ~plots.is_guess).any():
        said.append("plots with no credible flight level are placed at the other heights of their tracks")
    if plots.is_guess.any():
        said.append("plots far from any height of their track are placed at a guessed one, and are suspect")
    return said
