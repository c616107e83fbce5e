"""Checks that picks in known units are possible, whatever format they came from."""

import numpy as np
from numpy.typing import NDArray

from ...._checks import Array
from ...picks import METRES, RADAR_SPEEDS, SECONDS, SEISMIC_SPEEDS, Picks
from ..records import Records, name_lines
from .labels import AXES
from .vertical import ends, on_surface


def leave_out_far_sensors(raw: Records) -> None:
    """Leave out the picks of a sensor far from all others, if their times say that it is not."""
    points = _sensor_points(raw)
    far = _is_far(points)
    if far.any():
        # A pick at zero offset may have a time of zero.
        speeds = np.linalg.norm(points[1] - points[0], axis=1) / np.maximum(raw.values["t"], 1e-15)
        too_fast = speeds > 2.5 * np.percentile(speeds[~far], 90)
        raw.leave_out(
            far & too_fast, "a sensor lies far from all others, too far for the picked time"
        )


def warn_of_far_sensors(raw: Records) -> None:
    """Name the picks of a sensor that lies far from all others."""
    if (far := _is_far(_sensor_points(raw))).any():
        raw.warnings.append(
            f"A sensor lies far from all other sensors ({name_lines(raw.lines[far])}). Its "
            "times agree with that, so its picks were kept. Check its position."
        )


def _sensor_points(raw: Records) -> Array:
    """Return all the coordinates of the sources and receivers, with shape (2, n_picks, n_axes)."""
    axes = [axis for axis in AXES if "s" + axis in raw.values and "r" + axis in raw.values]
    return np.array([[raw.values[end + axis] for axis in axes] for end in "sr"]).mT


def _is_far(points: Array) -> NDArray[np.bool_]:
    """Flag the picks that have an end far from the other sensors, if those picks are few."""
    sensors = np.unique(np.vstack(list(points)), axis=0)
    centre = np.median(sensors, axis=0)
    reach = np.percentile(np.linalg.norm(sensors - centre, axis=1), 80, method="lower")
    far = (np.linalg.norm(points - centre, axis=2) > 4 * reach).any(axis=0)
    return far if far.mean() <= 0.4 and len(sensors) >= 6 else np.zeros_like(far)


def check_speeds(raw: Records, length_unit: str, time_unit: str) -> None:
    """Leave out picks that are impossibly late, and name those that are impossibly early."""
    times = raw.values["t"]
    speeds = np.hypot(*np.subtract(*ends(raw)).T) / times * METRES[length_unit] / SECONDS[time_unit]
    typical = np.median(speeds)
    for low, high in (SEISMIC_SPEEDS, RADAR_SPEEDS):
        if not low <= typical <= high:
            continue
        if (early := speeds > max(high, 2 * typical)).any():
            raw.warnings.append(
                f"{early.sum()} of {len(times)} picks have an impossible apparent velocity, up to "
                f"{speeds.max():.3g} m/s ({name_lines(raw.lines[early])}). Check their times."
            )
        late = (speeds < max(low, typical / 4)) & (times > 5 * np.percentile(times, 80))
        raw.leave_out(late, "the time is so long that it gives an impossible velocity")


def above_ground(picks: Picks, is_assumed: bool) -> list[str]:
    """Warn of wells that rise above the ground, or, if their sense ``is_assumed``, the datum."""
    survey = picks.survey
    if on_surface(survey.sources, survey.receivers):
        return []
    x, z = survey.sensors.T
    fix = "If the file gives depths, use `vertical='depth'`."
    if picks.surface is not None:
        heights = np.interp(x, *picks.surface.T) - z
        if heights.max() > 0.1 * np.ptp(z):
            return [f"The wells rise {heights.max():g} {picks.length_unit} above the ground. {fix}"]
    elif is_assumed and 0.6 * z.min() <= z.max() <= 0:
        return [
            f"Read as elevations, the wells rise from {abs(z.max()):g} to {-z.min():g} "
            f"{picks.length_unit} above the datum, as if they stood on the ground. {fix}"
        ]
    return []
