"""One length unit and one time unit for a file's picks: as told, as labelled, or inferred."""

import numpy as np

from ...._checks import Array
from ...picks import METRES, SECONDS
from ..headings import LENGTHS, Label, stated_units
from ..records import Records
from .labels import COORDINATES, VERTICALS, altered_times, stated_delay


def settle_lengths(raw: Records, option: str | None, vertical: str | None) -> str:
    """Bring every coordinate to the unit of x, and return it.

    The ``option`` overrules the unit of x, and of each column stated in the same or in none.
    ``vertical`` vouches for the datum of a depth or an elevation.
    """
    titled = raw.implied | stated_units(raw.titles)
    stated: dict[str, str | None] = {}
    for role in (role for role in COORDINATES if role in raw.values):
        title = role[1:] in VERTICALS and titled.get("vertical") or titled.get("length")
        label, fix = raw.labels.get(role, Label()), "say which with `length_unit`"
        if is_datum := role[1:] in ("y", *VERTICALS) and label.unit in LENGTHS:
            fix += ", and whether they are depths or elevations with `vertical`"
        stated[role] = raw.unit(role, title, LENGTHS, fix, bool(option or is_datum and vertical))
    of_x = stated["sx"] or stated["rx"]
    if option:
        stated = {role: option if unit in (None, of_x) else unit for role, unit in stated.items()}
    common = option or of_x or _assumed_length(raw, stated)
    silent = [role for role, unit in stated.items() if not unit]
    for role in silent:
        stated[role] = stated.get({"s": "r", "r": "s"}[role[0]] + role[1:]) or common
    if silent and of_x and (loud := [role for role in silent if raw.values[role].any()]):
        taken = ", ".join(f"{role} in {stated[role]}" for role in loud)
        raw.warnings.append(
            f"Some columns state no unit, so the unit of the others was assumed: {taken}. If that "
            "is wrong, state the unit in their headings."
        )
    for role, unit in stated.items():
        raw.values[role] = raw.values[role] * (LENGTHS[unit or common] / LENGTHS[common])
    if others := sorted({str(unit) for unit in stated.values()} - {common}):
        raw.notes.append(f"The coordinates in {' and '.join(others)} were converted to {common}.")
    if common not in METRES:
        raw.notes.append(
            "US survey feet are reported as ft. The two differ by 2 parts in a million."
        )
    return common if common in METRES else "ft"


def _assumed_length(raw: Records, stated: dict[str, str | None]) -> str:
    """Choose a unit for an x that has none: metres on a map, and else that of the vertical."""
    other = next(filter(None, stated.values()), None)
    if not other:
        raw.warnings.append(
            "The file states no length unit, so metres were assumed. "
            "If that is wrong, use `length_unit`."
        )
        return "m"
    on_map = "snorth" in stated or np.abs(raw.values["sx"]).max() > 50_000
    unit = "m" if on_map else other
    raw.warnings.append(
        f"The horizontal coordinates state no unit, so {unit} was assumed, "
        f"{'as on most maps' if on_map else 'as for the depths or elevations'}. "
        "If that is wrong, use `length_unit`."
    )
    return unit


def settle_times(
    raw: Records, option: str | None, length_unit: str, speed: float, on_surface: bool
) -> str:
    """Return the time unit. ``speed`` is the median distance over time, in the file's units."""
    label = raw.labels.get("t", Label())
    if altered := altered_times(raw.titles):
        raw.labels["t"] = label._replace(text="", qualifiers=altered)
    if delay := stated_delay(raw.titles):
        raw.warnings.append(
            f"The file mentions a delay: {delay!r}. The times were used as they stand. If they are "
            "not yet measured from the instant of the shot, correct them in the file."
        )
    titled = (raw.implied | stated_units(raw.titles)).get("time")
    unit = raw.unit("t", titled, SECONDS, "say which with `time_unit`", bool(option))
    if option:
        return option
    metres = speed * METRES[length_unit]
    # Radar at 0.1 m/ns and a slow soil at 0.1 m/ms give the same numbers. Surface radar is
    # seldom used for tomography, and soil between boreholes is seldom so slow.
    like_radar = 0.02 <= metres <= 0.31 and not on_surface
    if unit:
        if like_radar and unit in ("s", "ms"):
            raw.warnings.append(
                f"The times are read in {unit}, as the file says, which makes the typical velocity "
                f"{metres / SECONDS[unit]:.3g} m/s. Radar times in ns would look just like these: "
                "if this is radar, use `time_unit='ns'`."
            )
        return unit
    if like_radar:
        unit, result = "ns", f"{speed:.3g} {length_unit}/ns, as for radar"
    else:
        unit = "s" if metres > 25 else "ms" if metres > 0.02 else "us"
        result = f"{speed / SECONDS[unit]:.4g} {length_unit}/s"
    raw.warnings.append(
        f"The file states no time unit, so {unit} was assumed. The typical velocity is then "
        f"{result}. If that is wrong, use `time_unit`."
    )
    return unit


def settle_errors(raw: Records, time_unit: str) -> Array | None:
    """Return positive errors in the unit of the times, or None if the file has none to use."""
    if "err" not in raw.values:
        return None
    errors, titled = raw.values["err"], stated_units(raw.titles).get("error")
    label = raw.labels.get("err", Label())
    fix = f"say which in its heading. To skip the column, use `columns='skip={label.column}'`"
    unit = raw.unit("err", titled, [*SECONDS, "%"], fix, False)
    if unit == "%":
        errors = errors * raw.values["t"] / 100
    elif not unit:
        is_relative = "rel" in label.text.lower()
        said = raw.warnings if is_relative or (errors > raw.values["t"]).mean() > 0.5 else raw.notes
        said.append(
            f"The errors have no stated unit, so {time_unit} was assumed, as for the times."
        )
    elif unit != raw.labels.get("t", Label()).unit:
        errors = errors * (SECONDS[unit] / SECONDS[time_unit])
    usable = errors > 0
    if not usable.any():
        raw.warnings.append("The stated errors are all zero or missing, and were not used.")
        return None
    if not usable.all():
        typical = float(np.median(errors[usable]))
        raw.warnings.append(
            f"{(~usable).sum()} of the stated errors are zero, negative or missing. They were "
            f"replaced by the median of the others, {typical:.3g} {time_unit}."
        )
        errors = np.where(usable, errors, typical)
    return errors
