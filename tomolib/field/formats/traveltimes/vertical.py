"""Which coordinate is the vertical, and whether it is a depth or an elevation."""

import numpy as np

from ...._checks import Array
from ....errors import InputError
from ..records import Records

# In any unit of a survey's size, a y beyond this is a northing and not a height.
_HIGHEST = 30_000


def merge_verticals(raw: Records) -> str | None:
    """Put depths or elevations in "sz" and "rz". Return "depth", "elevation", or None for z."""
    kinds = {end: _merge_at_end(raw, end) for end in "sr"}
    if {"depth", "elevation"} == set(kinds.values()):
        raise InputError(
            f"{raw.name}: the sources have a {kinds['s']} but the receivers a {kinds['r']}, and "
            "the file does not relate the two. Measure both from one datum. If they already are, "
            "name them sz and rz with `columns`, and use `vertical`."
        )
    return kinds["s"] or kinds["r"]


def name_axes(raw: Records, kind: str | None) -> str | None:
    """Leave the vertical in "sz" and "rz", and any map y in "snorth" and "rnorth".

    Returns the ``kind`` of vertical that the labels give, or "y" if that is the vertical.
    """
    values = raw.values
    ground = raw.topography or {}
    y_role = "north"
    if "sy" in values and "ry" in values and not kind:
        y = np.concatenate([values["sy"], values["ry"]])
        no_z = "sz" not in values or not (values["sz"].any() or values["rz"].any())
        is_height = no_z and np.abs(y).max() < _HIGHEST
        if is_height and (raw.implied.get("sense") or not _is_map_line(values)):
            y_role, kind = "z", "y"
    for end in "sr":
        if end + "y" in values:
            values[end + y_role] = values.pop(end + "y")
    if ground:
        # The ground's tokens may differ from the sensors': its vertical is the one that it has.
        zeros = np.zeros_like(ground["x"])
        if not ground.get("z", zeros).any() and (y_role == "z" or "z" not in ground):
            ground["z"] = ground.pop("y", zeros)
        ground["north"] = ground.get("y", zeros) if y_role == "north" else zeros
    if "sz" not in values:
        values["sz"] = values["rz"] = np.zeros(len(raw.lines))
        raw.warnings.append("The file gives no depths or elevations, so flat ground was assumed.")
    return kind


def ends(raw: Records) -> tuple[Array, Array]:
    """Return the sources and the receivers as (x, z), once the axes are named."""
    sources, receivers = (np.column_stack([raw.values[e + "x"], raw.values[e + "z"]]) for e in "sr")
    return sources, receivers


def _is_map_line(values: dict[str, Array]) -> bool:
    """Whether x and y, beside a z of zero, trace a line too straight or steep to be the ground."""
    points = np.vstack([np.column_stack([values[e + "x"], values[e + "y"]]) for e in "sr"])
    width, height = np.ptp(points, axis=0)
    spreads = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return "sz" in values and spreads[1] < spreads[0] * (0.02 if height > width / 2 else 0.002)


def _merge_at_end(raw: Records, end: str) -> str | None:
    depth, height = (raw.values.pop(end + axis, None) for axis in ("depth", "elev"))
    z = raw.values.get(end + "z")
    if height is None and depth is not None and z is not None and not np.array_equal(z, depth):
        height = z  # a z beside a depth, and unlike it, is the elevation
    if height is None:
        if depth is not None:
            raw.values[end + "z"] = depth
        return None if depth is None else "depth"
    if depth is not None and depth.any():
        both = f"The {'sources' if end == 's' else 'receivers'} have an elevation and a depth."
        if _mirrors(raw.values.get(end + "x", 0 * depth), height, depth):
            raw.notes.append(
                f"{both} They describe the same position, so only the elevation was used."
            )
        else:
            height = height - depth
            raw.warnings.append(
                f"{both} The depth was taken as measured down from that elevation. If not, use "
                "`columns`."
            )
    raw.values[end + "z"] = height
    return "elevation"


def _mirrors(x: Array, height: Array, depth: Array) -> bool:
    """Whether elevation falls as depth grows, over all the sensors or down each well."""
    order = np.lexsort((depth, x))
    down, rise = np.diff(depth[order]), np.diff(height[order])
    in_well = (np.diff(x[order]) == 0) & (down > 0)
    if in_well.any():
        return bool(np.median(rise[in_well] / down[in_well]) < -0.5)
    return bool(np.ptp(height + depth) < np.ptp(height) / 2)


def on_surface(sources: Array, receivers: Array) -> bool:
    """Tell whether the sensors follow one line of moderate slope, as on the ground."""
    sensors = np.unique(np.vstack([sources, receivers]), axis=0)
    width, height = np.ptp(sensors, axis=0)
    dx, dz = np.abs(np.diff(sensors, axis=0)).T
    steep = dz > 2 * dx
    return bool(height <= width and steep.mean() < 0.6 and dz[steep].sum() <= 0.1 * width)


def depth_sign(raw: Records, label: str | None, option: str | None) -> int:
    """Return 1 if the vertical is a depth and -1 if it is an elevation, saying why."""
    sources, receivers = ends(raw)
    z = np.concatenate([sources[:, 1], receivers[:, 1]])
    if not z.any():
        return 1
    surface = on_surface(sources, receivers)
    stated = option or (label if label != "y" else None) or raw.implied.get("sense")
    well = None if surface else _from_well(sources, receivers)
    if stated == label == "depth" and not option and not surface and z.max() <= 0:
        kind, why, sure = well or "elevation", "because the depths are negative", False
    elif stated:
        kind, why = stated, "as you asked" if option else "as the file says"
        sure = bool(option) or well in (None, stated)
        if not sure:
            why += ", although that puts the well above the other sensors"
    elif well:
        kind, why, sure = well, "because that puts the well below the other sensors", True
    else:
        kind, why, sure = _from_values(raw.name, z, surface, label)
    if kind == "elevation":
        said, other = "an elevation (positive up)", "depth"
    else:
        said, other = "a depth (positive down)", "elevation"
    subject = "The vertical coordinate, y," if label == "y" else "The vertical coordinate"
    sentence = f"{subject} was read as {said}, {why}."
    if kind == "elevation":
        sentence += " In the results, z is the negative of the elevation."
    if sure:
        raw.notes.append(sentence)
    else:
        raw.warnings.append(f"{sentence} If that is wrong, use `vertical='{other}'`.")
    return 1 if kind == "depth" else -1


def _from_well(sources: Array, receivers: Array) -> str | None:
    """In a VSP one set of sensors is on the ground and the other goes down from it."""
    for ground, well in ((sources, receivers), (receivers, sources)):
        width, height = np.ptp(well, axis=0)
        level = np.ptp(ground[:, 1]) <= min(0.5 * np.ptp(ground[:, 0]), 0.3 * height)
        if height > width and level:
            offsets = well[:, 1] - np.median(ground[:, 1])
            if offsets.min() >= -0.1 * height:
                return "depth"
            if offsets.max() <= 0.1 * height:
                return "elevation"
    return None


def _from_values(name: str, z: Array, surface: bool, label: str | None) -> tuple[str, str, bool]:
    low, high = z.min(), z.max()
    if surface:
        if low > high - low or high < low - high:
            kind = "elevation" if low > 0 else "depth"
            return kind, "because that puts the ground above the datum", low == high
        kind = "elevation" if label == "y" else "depth"
        return kind, "which is usual when the file does not say", False
    if low >= -0.1 * high:
        # Wells that start near zero can hardly be standing on the datum.
        return "depth", "because its values are positive", bool(0 <= low <= 0.25 * high)
    if high <= -0.1 * low:
        return "elevation", "because its values are negative", False
    raise InputError(
        f"{name}: the vertical coordinate runs from {low:g} to {high:g}, and the file does not "
        "say whether it is positive down or up. Use `vertical='depth'` or `vertical='elevation'`."
    )
