"""From the numbers of any velocity file to RMS picks in known units, checked once for all."""

from collections.abc import Sequence

import numpy as np

from ...._checks import Array
from ....errors import InputError
from ...lines.rms_picks import METRES_PER_SECOND, RmsPicks
from ...picks import RADAR_SPEEDS, SECONDS, SEISMIC_SPEEDS
from ..headings import Label, stated_units
from ..records import LARGEST, Records, missing, name_lines
from .functions import Location
from .labels import OTHER_KINDS, kinds_named, stated_velocity_unit, ways_named

# Units that a file may state, as a factor and the unit in which the picks are then held.
VELOCITY_UNITS = {unit: (1.0, unit) for unit in METRES_PER_SECOND} | {
    "m/ms": (1.0, "km/s"),
    "kft/s": (1e3, "ft/s"),
    "m/us": (1e6, "m/s"),
    "m/ns": (1e9, "m/s"),
    "cm/ns": (1e7, "m/s"),
}
# No seismic record is longer than the first figure in seconds or shorter than the second in ms.
_LONGEST_IN_SECONDS, _SHORTEST_IN_MS = 25.0, 60.0


def settle(raw: Records, time_unit: str | None, velocity_unit: str | None) -> RmsPicks:
    """Leave out what is unusable, settle the kind and the units, and number the locations."""
    _check_kind(raw)
    if not len(raw.lines):
        raise raw.error(f"it looks like {raw.kind}, but holds no picks")
    times, velocity, places = (raw.values[role] for role in ("time", "velocity", "location"))
    lost = np.any([missing(x) & ~(x >= 0) for x in places.T], axis=0)
    usable = (times >= 0) & (times < LARGEST) & (velocity > 0) & ~missing(velocity) & ~lost
    raw.leave_out(~usable, "a value is missing or negative, or the velocity is zero")
    times, velocity, places = (raw.values[role] for role in ("time", "velocity", "location"))
    cdp, pairs = number_locations(list(map(tuple, places.tolist())), raw.warnings)

    fix, titled = "say which with `velocity_unit`", stated_velocity_unit(raw.titles)
    stated = raw.unit("velocity", titled, VELOCITY_UNITS, fix, bool(velocity_unit))
    factor, unit = settle_velocity_unit(
        velocity, velocity_unit or stated, raw.name, raw.notes, raw.warnings
    )
    times = times / round(1 / SECONDS[_settle_time_unit(raw, times, time_unit)])
    times = times * two_way_factor(
        raw.labels.get("time", Label()).text, raw.titles, raw.notes, raw.warnings
    )
    keep = _check_order(raw, cdp, times, velocity)
    count = f"{len(keep):,} picks at {len(np.unique(cdp)):,} CDPs"
    notes = (
        f"{raw.name} was read as {raw.kind}, with {count}.".replace(" 1 CDPs", " 1 CDP"),
        *raw.notes,
    )
    return RmsPicks(
        cdp[keep], times[keep], factor * velocity[keep], unit, pairs, notes, _at_most(raw.warnings)
    )


def _check_kind(raw: Records) -> None:
    """Refuse interval and average velocities, unless the heading or the user says RMS."""
    label, titled = raw.labels.get("velocity", Label()), kinds_named(raw.titles)
    kinds = {label.role} & set(OTHER_KINDS) or titled - {"rms"}
    if not kinds:
        return
    where = f"the heading {label.text!r}" if label.role in OTHER_KINDS else "a title"
    said = f"{where} speaks of {' and '.join(sorted(kinds))} velocities"
    if label.is_named or (label.role not in OTHER_KINDS and "rms" in {label.role, *titled}):
        raw.warnings.append(f"The velocities were read as RMS, although {said}.")
    else:
        raise raw.error(
            f"{said}, but Dix's formula needs RMS velocities. If these are RMS velocities, "
            "label them Vrms."
        )


def two_way_factor(heading: str, titles: list[str], notes: list[str], warnings: list[str]) -> int:
    """Return 2 if the heading, or failing that the titles, call the times one-way, and else 1."""
    headed, titled = ways_named([heading]), ways_named(titles)
    factor = 2 if (headed or titled) == {1} else 1
    if len(headed | titled) > 1:
        warnings.append(
            "The file speaks of both one-way and two-way time. The times were taken as "
            f"{'one' if factor == 2 else 'two'}-way."
        )
    if factor == 2:
        notes.append("The file says that the times are one-way, so they were doubled.")
    return factor


def number_locations(
    locations: Sequence[Location], warnings: list[str]
) -> tuple[Array, dict[float, tuple[float, float]]]:
    """Return one number for each location, and the pair that it stands for if there is one."""
    distinct = sorted(set(locations))
    if len(distinct[0]) == 1:
        return np.array(locations)[:, 0], {}
    for column in (0, 1) if len(distinct) > 1 or len(distinct[0]) > 2 else (1,):
        numbers = [place[column] for place in distinct]
        if len(set(numbers)) == len(distinct):
            break
    else:
        numbers = list(range(1, len(distinct) + 1))
        warnings.append(
            f"The locations are not on one line, so they were numbered 1 to {len(distinct):,}. "
            "The table gives the file's two numbers for each, as inline and crossline."
        )
    cdp = dict(zip(distinct, numbers, strict=True))
    pairs = {number: (place[0], place[1]) for place, number in cdp.items()}
    return np.array([cdp[place] for place in locations], dtype=float), pairs


def settle_velocity_unit(
    velocity: Array, stated: str | None, name: str, notes: list[str], warnings: list[str]
) -> tuple[float, str]:
    """Return the factor for the velocities and their unit after it."""
    low, typical, high = np.percentile(velocity, [2, 50, 98])
    unit = stated
    if unit is None:
        if high < 0.35 or 20 <= typical < 100:
            raise InputError(
                f"{name} states no velocity unit, and values near {typical:g} are unlikely in any "
                "seismic unit. Give the unit with `velocity_unit`. If these are first arrivals, "
                "use tomolib invert."
            )
        unit = "km/s" if typical < 20 else "ft/s" if high > 7500 and low > 2500 else "m/s"
        guess = (
            f"The file states no velocity unit, so {unit} was assumed from the size of the values"
        )
        if unit == "ft/s" or (unit == "m/s" and low > 4000):
            warnings.append(
                f"{guess}, but both feet and metres are possible. Set it with `velocity_unit`."
            )
        else:
            notes.append(f"{guess}.")
    factor, held = VELOCITY_UNITS[unit]
    metres = velocity * factor * METRES_PER_SECOND[held]
    within = [(low <= metres) & (metres <= high) for low, high in (SEISMIC_SPEEDS, RADAR_SPEEDS)]
    if (odd := ~np.any(within, axis=0)).any():
        warnings.append(
            f"{np.count_nonzero(odd):,} RMS velocities are implausible, such as "
            f"{velocity[odd][0]:g} {unit}. Check them, or set `velocity_unit`."
        )
    return factor, held


def _settle_time_unit(raw: Records, times: Array, given: str | None) -> str:
    # The bulk of the times decides, so that one closing pick at 9999 does not.
    longest = float(np.percentile(times, 90, method="lower" if len(times) > 3 else "higher"))
    by_size = "s" if longest <= _LONGEST_IN_SECONDS else "ms" if longest >= _SHORTEST_IN_MS else ""
    fix = "Set it with `time_unit`."
    titled = stated_units(raw.titles).get("time")
    labelled = raw.unit("time", titled, SECONDS, "say which with `time_unit`", bool(given))
    if stated := given or labelled:
        seconds = longest * SECONDS[stated]
        if seconds > 2 * _LONGEST_IN_SECONDS or (stated == "ms" and 0 < times.max() < 15):
            raw.warnings.append(
                f"Times up to {times.max():g} {stated} are implausible. Is the unit right? {fix}"
            )
        return stated
    if longest > 2000 * _LONGEST_IN_SECONDS:
        raise InputError(
            f"{raw.name} states no time unit, and times up to {times.max():.12g} are too long to "
            f"be in ms. In microseconds they reach {times.max() / 1e6:g} s. If that is right, "
            "use `time_unit='us'`."
        )
    usual = raw.implied.get("time")
    unit = by_size or usual
    if unit is None:
        raise InputError(
            f"{raw.name} states no time unit, and times up to {times.max():g} could be seconds "
            "or milliseconds. Choose `time_unit='s'` or `time_unit='ms'`."
        )
    if usual is None:
        raw.notes.append(
            f"The file states no time unit, so {unit} was assumed from the size of the values."
        )
    elif unit != usual:
        raw.warnings.append(
            f"This format holds times in {usual}, but they reach {times.max():g}, "
            f"so they were read in {unit}. {fix}"
        )
    return unit


def _check_order(raw: Records, cdp: Array, times: Array, velocity: Array) -> np.ndarray:
    """Report picks that are out of order or given twice, and return the rows to keep."""
    _, first = np.unique(np.column_stack([cdp, times, velocity]), axis=0, return_index=True)
    keep = np.sort(first)
    if len(twice := np.setdiff1d(np.arange(len(cdp)), keep)):
        raw.warnings.append(
            f"{len(twice):,} repeated picks were left out: they have the same time and velocity as "
            f"another pick. The first is at CDP {cdp[twice[0]]:.12g}, {times[twice[0]]} s "
            f"({name_lines(raw.lines[twice])})."
        )
    rows = keep[np.argsort(cdp[keep], kind="stable")]
    early = rows[1:][(np.diff(cdp[rows]) == 0) & (np.diff(times[rows]) < 0)]
    if len(early):
        raw.warnings.append(
            f"{len(early):,} picks are out of order. The first is at CDP {cdp[early[0]]:.12g}, "
            f"{times[early[0]]} s ({name_lines(raw.lines[early])}). The picks were sorted by time."
        )
    return keep


def _at_most(warnings: list[str], most: int = 30) -> tuple[str, ...]:
    more = [f"{len(warnings) - most:,} more warnings."] if len(warnings) > most else []
    return (*warnings[:most], *more)
