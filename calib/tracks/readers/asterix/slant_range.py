"""From a radar's slant range and azimuth to a position on WGS-84."""

import numpy as np
from pyproj import Transformer

from calib.tracks.readers.options import RadarSite
from fitting.logspace import Floats

_MEAN_RADIUS_M = 6_371_000
_ITERATIONS = 5


def positions(site: RadarSite, range_m: Floats, azimuth_deg: Floats, height_m: Floats) -> tuple[Floats, Floats]:
    """Place a radar's plots on WGS-84.

    The radar does not measure the elevation angle, so it is solved for: a sphere gives the start and the slope, and
    the ellipsoid the height to correct.

    Parameters
    ----------
    site : RadarSite
        The antenna's `latitude` and `longitude` in degrees, and its `height_m` above the ellipsoid.
    range_m : ndarray, shape (n,)
        Slant ranges, in metres.
    azimuth_deg : ndarray, shape (n,)
        Azimuths, in degrees clockwise from true north.
    height_m : ndarray, shape (n,)
        The targets' heights above the ellipsoid, in metres.

    Returns
    -------
    latitude, longitude : ndarray, shape (n,)
        In degrees, with NaN where the range is too short to reach the height.

    Examples
    --------
    >>> import numpy as np
    >>> from calib.tracks.readers.asterix.slant_range import RadarSite, positions
    >>> site = RadarSite(latitude=45.0, longitude=16.0, height_m=0.0)
    >>> latitude, longitude = positions(site, np.array([1e5, 5e3]), np.array([0.0, 0.0]), np.array([1e4, 1e4]))
    >>> latitude.round(3).tolist(), longitude.round(3).tolist()
    ([45.895, nan], [16.0, nan])
    """
    to_geodetic = Transformer.from_pipeline(
        "+proj=pipeline +step +inv +proj=topocentric +ellps=WGS84 "
        f"+lat_0={site.latitude:.12f} +lon_0={site.longitude:.12f} +h_0={site.height_m:.4f} "
        "+step +inv +proj=cart +ellps=WGS84 +step +proj=unitconvert +xy_in=rad +xy_out=deg"
    )
    azimuth = np.radians(azimuth_deg)
    site_radius, target_radius = _MEAN_RADIUS_M + site.height_m, _MEAN_RADIUS_M + height_m
    up = (target_radius**2 - site_radius**2 - range_m**2) / (2 * site_radius)
    for _ in range(_ITERATIONS):
        up = np.clip(up, -range_m, range_m)
        level = np.sqrt(range_m**2 - up**2)
        east, north = level * np.sin(azimuth), level * np.cos(azimuth)
        longitude, latitude, reached_m = np.array(to_geodetic.transform(east.tolist(), north.tolist(), up.tolist()))
        up = up + (height_m - reached_m) * target_radius / site_radius
    is_reached = np.abs(height_m - reached_m) < 0.01
    return np.where(is_reached, latitude, np.nan), np.where(is_reached, longitude, np.nan)
