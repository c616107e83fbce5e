"""Checks that picks in known units are possible, whatever format they came from."""

import numpy as np

from ...picks import METRES, RADAR_SPEEDS, SECONDS, SEISMIC_SPEEDS, Picks
from ..records import Records, name_lines
from .vertical import ends, on_surface


def leave_out_far_sensors(raw: Records) -> None:
    """Leave out the picks of a sensor far from all others, if their times say that it is not."""
    points = np.array(ends(raw))
    sensors = np.unique(points.reshape(-1, 2), axis=0)
    centre = np.median(sensors, axis=0)
    reach = np.percentile(np.hypot(*(sensors - centre).T), 80, method="lower")
    far = (np.linalg.norm(points - centre, axis=2) > 4 * reach).any(axis=0)
    if not far.any() or far.mean() > 0.4 or len(sensors) < 6:
        return
    speeds = np.hypot(*(points[1] - points[0]).T) / raw.values["t"]
    wrong = far & (speeds > 2.5 * np.percentile(speeds[~far], 90))
    if (kept := far & ~wrong).any():
        raw.warnings.append(
            f"A sensor lies far from all other sensors ({name_lines(raw.lines[kept])}). Its "
            "times agree with that, so its picks were kept: check the position."
        )
    raw.leave_out(wrong, "a sensor lies far from all others, and too far for its time")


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
        raw.leave_out(late, "the time is far too long for the distance: an impossible velocity")


def above_ground(picks: Picks, is_assumed: bool) -> list[str]:
    """Warn of wells that rise above the ground, or, if their sense ``is_assumed``, the datum."""
    survey = picks.survey
    if on_surface(survey.sources, survey.receivers):
        return []
    x, z = survey.sensors.T
    fix = "If the file's vertical is a depth, use `vertical='depth'`."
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
