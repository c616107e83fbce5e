"""Placing the ends of rays that a table gives by number, by offset, or by depth alone."""

import numpy as np

from .... import _checks
from ...._checks import Array
from ..headings import LENGTHS, Label
from ..records import Records, missing
from . import guess_columns
from .labels import VERTICALS, is_downhole
from .stations import ARGUMENT, Geometry, look_up


def place(raw: Records, geometry: Geometry) -> None:
    """Leave ``raw`` with an x for both ends of every ray, and a vertical for both or neither."""
    values = raw.values
    for axis in {"x", "y", *VERTICALS} & set(values):
        _rename(raw, axis, "r" + axis.replace("y", "y" if "z" in values else "z"))
    for end, name in ARGUMENT.items():
        if end + "x" in values and getattr(geometry, name) is not None:
            raise raw.error(
                f"the file gives the positions of the {name}, so `{name}` does not apply"
            )
    _numbers_or_positions(raw, geometry)
    for end in "sr":
        located = end + "x" in raw.values or _in_wells(raw) or (end == "r" and _along(raw))
        if end + "id" in raw.values and not located:
            look_up(raw, end, geometry)
    if is_downhole(raw.values):
        _downhole(raw, geometry)
    elif "sx" not in raw.values and "rx" not in raw.values and _in_wells(raw):
        _two_wells(raw, geometry.well_distance)
    elif geometry.well_distance is not None:
        raise raw.error("the file gives every position, so `well_distance` does not apply")
    if "sx" not in raw.values and {"rx", "offset"} <= set(raw.values):
        _shots_from_offsets(raw)
    if "sx" not in raw.values:
        _one_shot(raw, geometry)
    if "rx" not in raw.values:
        _from_offsets(raw)
    _source_vertical(raw)


def _rename(raw: Records, old: str, new: str) -> None:
    raw.values[new], raw.labels[new] = raw.values.pop(old), raw.labels.pop(old, Label())


def _along(raw: Records) -> str:
    return next((role for role in ("offset", "distance") if role in raw.values), "")


def _in_wells(raw: Records) -> bool:
    return all(any(end + axis in raw.values for axis in VERTICALS) for end in "sr")


def _numbers_or_positions(raw: Records, geometry: Geometry) -> None:
    """Settle whether a bare "shot" or "geophone" is a station's number, an x, or a depth."""
    values = raw.values
    measured = {e for e in "sr" if e in values and raw.labels.get(e, Label()).unit in LENGTHS}
    for end in "rs":
        if end not in values:
            continue
        given = getattr(geometry, ARGUMENT[end]) is not None
        # Shots at 1, 12 and 24 are stations if the geophones are.
        with_geophones = end == "s" and "rid" in values and not {"rx", _along(raw)} & set(values)
        numbered = guess_columns.looks_numbered(values[end], some=with_geophones)
        if end + "x" in values or (end == "r" and end not in measured and _counts_only(raw)):
            del values[end]
        elif given or values[end].dtype.kind != "f" or (numbered and end not in measured):
            _rename(raw, end, end + "id")
    bare = [end for end in "sr" if end in values]
    if len(bare) == 2 and not _in_wells(raw):
        like_wells = guess_columns.like_wells(np.abs(values["s"] - values["r"]), values["t"])
        if geometry.well_distance is not None or like_wells:
            for end in bare:
                _rename(raw, end, end + "z")
            return
    for end in bare:
        if raw.labels.get(end, Label()).text and end not in measured:
            raw.warnings.append(
                f"The {ARGUMENT[end]} are given by numbers without a unit, which were read as "
                f"positions. If they are station numbers, give the stations with `{ARGUMENT[end]}`."
            )
        _rename(raw, end, end + "x")


def _counts_only(raw: Records) -> bool:
    """Whether a bare "geophone" has an offset beside it that is not its distance from the shot."""
    values, role = raw.values, _along(raw)
    shots = values.get("sx", values.get("s"))
    if not role or shots is None or {shots.dtype.kind, values["r"].dtype.kind} != {"f"}:
        return bool(role)
    return not np.allclose(np.abs(values["r"] - shots), np.abs(values[role]), equal_nan=True)


def _downhole(raw: Records, geometry: Geometry) -> None:
    """Put the hole at x = 0, and the source on the ground as far away as the user says."""
    given = geometry.listed("s") if geometry.well_distance is None else [geometry.well_distance]
    if given is None or len(given) != 1:
        raise raw.error(
            "the file gives only depths and times, as in a downhole test. Give the distance from "
            "the source to the top of the hole, in the unit of the depths, with `well_distance`."
        )
    distance = _checks.positive(given[0], "the distance of the source", or_zero=True)
    depth = "rz" if "rz" in raw.values else "rdepth"
    unit = raw.labels.get(depth, Label()).unit
    for role, value in {"sx": distance, "rx": 0.0, "s" + depth[1:]: 0.0}.items():
        raw.values[role] = np.full(len(raw.lines), value)
        raw.labels[role] = Label(unit=unit)
    raw.notes.append(f"This is a downhole test, with the source {distance:g} from the hole.")


def _two_wells(raw: Records, distance: float | None) -> None:
    """Put the sources at x = 0, and the receivers as far away as the user or a column says."""
    raw.values["sx"] = np.zeros(len(raw.lines))
    down = [next(end + axis for axis in VERTICALS if end + axis in raw.values) for end in "sr"]
    raw.labels["sx"] = Label(unit=raw.labels.get(down[0], Label()).unit)
    if distance is not None:
        raw.values["rx"] = raw.values["sx"] + _checks.positive(distance, "`well_distance`")
        raw.labels["rx"] = raw.labels["sx"]
        return
    if not (role := _along(raw)):
        first = [raw.labels.get(r, Label()).column for r in (*down, "t")]
        other = "sx={},rx={},t={}".format(*first)
        unsure = down[0] == "sz" and all(first) and not raw.values["series"].any()
        cause = (
            "the sources and receivers are given by depth alone, as in two wells. Give the "
            "distance between the wells, in the unit of the depths, with `well_distance`."
        )
        if unsure:
            cause += f" If the numbers are positions along the ground, use `columns={other!r}`."
        raise raw.error(cause)
    across, rise = raw.values[role], raw.values[down[0]] - raw.values[down[1]]
    level = np.sqrt(np.maximum(across**2 - rise**2, 0))
    if np.nanstd(level) < 0.2 * np.nanstd(across):  # the column holds the length of the ray
        raw.values[role] = np.full(len(level), np.nanmedian(level).round(6))
        raw.notes.append(
            f"The lengths of the rays show that the wells are {np.nanmedian(level):.4g} apart."
        )
    _rename(raw, role, "rx")
    raw.labels["sx"] = raw.labels["rx"]


def _shots_from_offsets(raw: Records) -> None:
    """Put each shot at its geophone's x less or plus the offset, if that makes a few shots."""
    for sign in (-1, 1) if raw.labels["rx"].unit == raw.labels["offset"].unit else ():
        shots = (raw.values["rx"] + sign * raw.values["offset"]).round(6)
        if np.unique(shots, return_counts=True)[1].min() > 2:
            raw.values["sx"], raw.labels["sx"] = shots, raw.labels["offset"]


def _one_shot(raw: Records, geometry: Geometry) -> None:
    """Place the source of a table that names none."""
    role = "rx" if "rx" in raw.values else _along(raw)
    x, listed = raw.values[role], geometry.listed("s")
    if len(np.unique(x)) < 0.75 * len(x) or _in_wells(raw):
        raise raw.error(
            "no column is labelled as sx, and the receivers repeat as if for several shots. Add "
            "the source's position as a column, or a line such as 'Shot at 12 m' above each block."
        )
    if listed is None and geometry.sources is not None or listed is not None and len(listed) != 1:
        raise raw.error("the file holds one shot, so `sources` takes one position")
    raw.values["sx"] = np.full(len(x), 0.0 if listed is None else listed[0])
    raw.labels["sx"] = Label(unit=raw.labels[role].unit)
    if listed is None and role != "offset":
        nearest = x[np.argmin(np.where(raw.values["t"] >= 0, raw.values["t"], np.inf))]
        if abs(nearest) > np.nanmin(np.abs(x)) + 0.2 * (np.nanmax(x) - np.nanmin(x)):
            raise raw.error(
                f"the file names no source, and the shortest time is at {nearest:g}, not near 0. "
                f"Give the shot's position, as in `sources={nearest:g}`."
            )
        raw.warnings.append(
            "The file gives no position for the source, so it was put at 0. "
            "If that is wrong, use `sources`."
        )


def _from_offsets(raw: Records) -> None:
    """Read a distance as an offset from the shot or as a position, whichever the times fit."""
    role = _along(raw)
    units = [raw.labels.get(r, Label()).unit or "" for r in ("sx", role)]
    ratio = LENGTHS[units[0]] / LENGTHS[units[1]] if set(units) <= set(LENGTHS) else 1
    shots, distance = raw.values["sx"] * ratio, raw.values[role]
    as_offset, as_position = (
        guess_columns.misfit(np.abs(d), raw.values["t"]) for d in (distance, distance - shots)
    )
    named, column = raw.labels[role].is_named, raw.labels[role].column
    _rename(raw, role, "rx")
    if not shots.any():
        return
    if as_position < 0.6 * as_offset and not (named and role == "offset"):
        said = raw.warnings if role == "offset" else raw.notes
        said.append(
            f"Column {column} was read as positions along the line, because the times fit that. "
            f"If it holds offsets from the shot, use `columns='offset={column}'`."
        )
        return
    if role == "distance" and as_offset > 0.6 * as_position:
        raise raw.error(
            f"column {column} could hold offsets from the shot, or positions along the line. "
            f"Choose `columns='offset={column}'` or `columns='rx={column}'`."
        )
    raw.values["rx"] = shots + distance * _sides(raw, shots, distance)


def _sides(raw: Records, shots: Array, offsets: Array) -> Array:
    """Return -1 for the picks of a reverse shot whose offsets carry no sign, and else 1."""
    sides, known = np.ones(len(shots)), np.isfinite(shots + offsets)
    if (offsets < 0).any() or not known.any() or _in_wells(raw) or "rdepth" in raw.values:
        return sides
    pairs = np.column_stack([shots, offsets])
    steps = (np.diff(offsets[shots == shot]) for shot in np.unique(shots))
    passes = any((s < 0).sum() > 1 < (s > 0).sum() and (np.diff(s > 0).sum() == 1) for s in steps)
    if passes or len(np.unique(pairs, axis=0)) < 0.9 * len(pairs):
        raise raw.error(
            "a shot has the same offset twice, or offsets that fall and rise, as if geophones lay "
            "on both sides of it. Give the offsets a sign, or give the geophones' positions."
        )
    first, far = shots[known].min(), shots[known].max()
    last = known & (shots == far)
    ahead, behind = (shots + offsets)[known & ~last], (shots - offsets)[last]
    said = "The offsets have no sign, so the geophones were put at greater x than their shot"
    if ahead.size and first <= behind.min() and ahead.max() <= far:
        sides[last] = -1
        said += f", except those of the shot at {far:g}, which is the reverse shot"
    raw.warnings.append(f"{said}. If that is wrong, give the offsets a sign.")
    return sides


def _source_vertical(raw: Records) -> None:
    """Put sources that have no vertical on the ground, where the receivers have one."""
    values = raw.values
    axis = next((axis for axis in ("elev", "z", "depth") if "r" + axis in values), None)
    if axis is None or _in_wells(raw):
        if axis is None and any("s" + axis in values for axis in VERTICALS):
            raise raw.error("the sources have a depth or elevation, but the receivers have none")
        return
    known = ~missing(values["r" + axis]) & np.isfinite(values["rx"])
    x, z = np.unique(np.column_stack([values["rx"], values["r" + axis]])[known], axis=0).T
    if axis == "depth":
        values["sdepth"], where = np.zeros(len(raw.lines)), "at a depth of 0"
    elif len(np.unique(x)) == len(x) > 0 and not {"ry", "rnorth"} & set(values):
        values["s" + axis] = np.interp(values["sx"], x, z)
        where = "on the ground, at the level of the nearest receivers"
    else:
        raise raw.error("no column is labelled as sz. Add it, or name it with `columns`.")
    raw.labels["s" + axis] = raw.labels.get("r" + axis, Label())
    raw.warnings.append(f"The sources have no depth or elevation, so they were put {where}.")
