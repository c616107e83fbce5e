"""From map coordinates to the distance along one vertical plane, and files of several panels."""

from typing import NamedTuple

import numpy as np

from ...._checks import Array
from ....errors import InputError
from ..records import Records

# Sensors may lie this far from the plane, as a share of its length: wells drift, lines bend.
_OFF_PLANE = 0.05
_MOST_PANELS = 30
_MOST_SHORTENING = 0.1  # Of an offset, when a crooked line is projected onto a plane.


class Line(NamedTuple):
    """A vertical plane, seen from above: where x is zero, and the direction in which it grows."""

    origin: Array
    direction: Array

    def along(self, points: Array) -> Array:
        """Return the distance of map points along the line."""
        return (points - self.origin) @ self.direction

    def across(self, points: Array) -> Array:
        """Return the distance of map points from the line."""
        return np.abs((points - self.origin) @ (self.direction[::-1] * (1, -1)))


def map_points(raw: Records) -> Array:
    """Return the map position of every source and receiver, with shape (2, n, 2)."""
    zeros = np.zeros(len(raw.lines))
    return np.array([[raw.values[e + "x"], raw.values.get(e + "north", zeros)] for e in "sr"]).mT


def choose_panel(raw: Records, panel: str | int | None, argument: str) -> None:
    """Keep the panel asked for. With none asked for, refuse a file that holds several."""
    ends = map_points(raw)
    flat = _is_flat(ends)
    names = raw.values.get("panel")
    if names is None or len(set(names)) == 1:
        if not flat and panel is None and _is_one_crooked_line(ends):
            _accept_crooked_line(raw, ends)
            return
        names = names if flat else _planes(ends, raw.name)
    found = ["1"] if names is None else list(dict.fromkeys(names.tolist()))
    wanted = None if panel is None else str(panel).strip().lower()
    if flat and (wanted == "all" or (wanted is None and _one_survey(ends, names, found))):
        return
    for key in (str.lower, lambda name: str(found.index(name) + 1)):
        if chosen := [name for name in found[:1000] if key(name) == wanted]:
            if names is not None:
                raw.keep(names == chosen[0])
                raw.notes.append(f"Panel {chosen[0]} of {len(found)} was read.")
            if not _is_flat(map_points(raw)):
                raise InputError(f"{raw.name}: panel {chosen[0]} is not in one vertical plane")
            return
    if len(found) == 1:
        raise raw.error(f"it has no panel or worksheet {panel!r}: all its picks form one panel")
    listed = "; ".join(_describe(name, ends[:, names == name]) for name in found[:_MOST_PANELS])
    cause = "holds" if wanted in (None, "all") else f"has no panel {panel!r}. It holds"
    raise InputError(
        f"{raw.name} {cause} {len(found)} panels{'' if flat else ' in different vertical planes'}: "
        f"{listed}. Choose one with `{argument}`, as in `{argument}={found[0]!r}`"
        + (f", or take them as one survey with `{argument}='all'`." if flat else ".")
    )


def _is_one_crooked_line(ends: Array) -> bool:
    """Whether the receivers follow one another along a line, and rays cross its bends."""
    receivers = np.unique(ends[1], axis=0)
    along = _best_line(ends).along(receivers)
    steps = np.hypot(*np.diff(receivers[along.argsort()], axis=0).T)
    if len(receivers) < 6 or steps.sum() > 1.6 * np.ptp(along) or steps.max() > steps.sum() / 4:
        return False
    shots = np.unique(ends[0], axis=0, return_inverse=True)[1].ravel()
    return not all(_is_flat(ends[:, shots == shot]) for shot in np.unique(shots))


def _accept_crooked_line(raw: Records, ends: Array) -> None:
    offsets = np.hypot(*(ends[1] - ends[0]).T)
    sources, receivers = _best_line(ends).along(ends)
    long = offsets > np.median(offsets) / 2
    shortening = np.max(1 - np.abs(receivers - sources)[long] / offsets[long])
    if shortening > _MOST_SHORTENING:
        raise raw.error(
            "the line is too crooked to invert in one vertical plane, where offsets would be up "
            f"to {shortening:.0%} too short. Put the picks of each straight part in a file of "
            "their own."
        )
    raw.warnings.append(
        f"The line is crooked. In the plane of the image, offsets are up to {shortening:.0%} too "
        "short, so velocities may be too low by as much."
    )


def _one_survey(ends: Array, names: np.ndarray | None, found: list[str]) -> bool:
    """Whether coplanar panels lie end to end. Those that overlap may each have its own origin."""
    if names is None or len(found) == 1:
        return True
    if len(found) > _MOST_PANELS:
        return False
    x = _best_line(ends).along(ends)
    spans = sorted((x[:, names == name].min(), x[:, names == name].max()) for name in found)
    slack = _OFF_PLANE * np.ptp(x)
    return all(a[1] <= b[0] + slack for a, b in zip(spans, spans[1:], strict=False))


def _describe(name: str, ends: Array) -> str:
    points = ends.reshape(-1, 2)
    along = _best_line(ends).along(points)
    first, last = (
        f"({x:.9g}, {y:.9g})" if points[:, 1].any() else f"x = {x:.9g}"
        for x, y in points[[along.argmin(), along.argmax()]].round(2)
    )
    return f"{name!r}, {ends.shape[1]} picks from {first} to {last}"


def _best_line(ends: Array) -> Line:
    points = np.unique(ends.reshape(-1, 2), axis=0)
    centre = points.mean(axis=0)
    direction = np.linalg.eigh((points - centre).T @ (points - centre))[1][:, -1]
    return Line(centre, direction)


def _is_flat(ends: Array) -> bool:
    if np.ptp(ends[..., 1]) == 0:
        return True
    line = _best_line(ends)
    return bool(line.across(ends).max() <= _OFF_PLANE * np.ptp(line.along(ends)))


def _planes(ends: Array, name: str) -> np.ndarray:
    """Group rays by vertical plane, and number the planes in the order of the file."""
    plane = np.full(ends.shape[1], -1)
    lengths = np.hypot(*(ends[1] - ends[0]).T)
    for _ in range(_MOST_PANELS):
        ray = np.where(plane < 0, lengths, -1).argmax()
        if lengths[ray] == 0:
            break
        line = Line(ends[0, ray], (ends[1, ray] - ends[0, ray]) / lengths[ray])
        near = (plane < 0) & (line.across(ends).max(axis=0) <= 2 * _OFF_PLANE * lengths[ray])
        plane[near] = near.argmax()
        if plane.min() >= 0:
            if plane.max() > 0:
                return (np.unique(plane, return_inverse=True)[1] + 1).astype(str)
            break
    raise InputError(
        f"{name}: the sensors do not lie in one vertical plane, or in a few panels, and tomolib "
        "works in two dimensions. If y is not a map coordinate, name the columns with `columns`."
    )


def project(raw: Records, unit: str) -> None:
    """Replace map coordinates by x, the distance along the plane that fits the sensors best."""
    ends = map_points(raw)
    if np.ptp(ends[..., 1]) == 0:
        return
    if np.ptp(ends[..., 0]) == 0:
        line = Line(np.array([ends[0, 0, 0], 0.0]), np.array([0.0, 1.0]))
    else:
        line = _best_line(ends)
        x = line.along(ends)
        # Sources go on the left where they are on one side; otherwise x grows eastward.
        lead = x[1].mean() - x[0].mean()
        sign = np.sign(lead if abs(lead) > 0.25 * np.ptp(x) else line.direction[0]) or 1.0
        direction = sign * line.direction
        line = Line(line.origin + (sign * x).min() * direction, direction)
    x = line.along(ends)
    # Rounding keeps a vertical well at one x after the rotation.
    digits = 7 - int(np.ceil(np.log10(np.ptp(x)))) if np.ptp(x) > 1e-12 else 12
    raw.values["sx"], raw.values["rx"] = x.round(digits) + 0.0
    if ground := raw.topography:
        ground["x"] = line.along(np.column_stack([ground["x"], ground["north"]])).round(digits)
    off = line.across(ends).max()
    (raw.warnings if off > 0.005 * np.ptp(x) else raw.notes).append(
        f"The sensors were projected onto a vertical plane. There, x is the distance from "
        f"({line.origin[0]:.2f}, {line.origin[1]:.2f}) on a bearing of "
        f"{np.degrees(np.arctan2(*line.direction)) % 360:.1f} degrees from the y axis. "
        f"The farthest sensor is {round(off, digits):.2g} {unit} from the plane."
    )
