"""Read what the user knows besides the picks: known values, a starting profile, and the ground."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._checks import Array
from ..._files import PathLike
from ...errors import InputError
from ...rays.ground import ground_depth
from ...survey import Survey
from ..formats.headings import LENGTHS, read_label
from ..formats.sheets import read_sheets
from ..picks import METRES, SECONDS, Picks
from .known import Known
from .layout import Layout
from .options import speeds

_HEADINGS = {
    "x": ("x", "distance", "position", "chainage"),
    "z": ("z",),
    "depth": ("depth",),
    "elevation": ("elevation", "elev", "height", "altitude"),
    "velocity": ("velocity", "v", "vp", "vs", "vel"),
    "interface": ("interface",),
    "std": ("std", "error", "sigma"),
}
_DEFAULT_STD = {"velocity": 0.05, "interface": 0.02}  # Fractions of the velocity and of the depth.


class Table(NamedTuple):
    """Columns of numbers by name, with the units that their headings state."""

    name: str
    lines: list[int]
    columns: dict[str, Array]
    units: dict[str, str | None]

    def require(self, is_good: np.ndarray, cause: str) -> None:
        """Refuse the first row that is not good."""
        if not is_good.all():
            raise InputError(f"{self.name}, line {self.lines[is_good.argmin()]}: {cause}")

    def column(self, role: str) -> Array:
        """Return a column, with NaN where it has no value."""
        return self.columns.get(role, np.full(len(self.lines), np.nan))

    def lengths(self, role: str, picks: Picks) -> Array:
        """Return a column in the length unit of the picks."""
        unit = self.units.get(role) or picks.length_unit
        if unit not in LENGTHS:
            raise InputError(f"{self.name}: {role} is in {unit}, which is not a unit of length")
        return self.column(role) * LENGTHS[unit] / METRES[picks.length_unit]

    def velocities(self, role: str, picks: Picks) -> Array:
        """Return a column in the length unit of the picks per their time unit."""
        unit = self.units.get(role) or self.units.get("velocity") or picks.velocity_unit
        length, _, time = unit.partition("/")
        if length not in METRES or time not in SECONDS:
            raise InputError(f"{self.name}: {role} is in {unit}, but it must be a velocity")
        lengths = self.column(role) * METRES[length] / METRES[picks.length_unit]
        return lengths * SECONDS[picks.time_unit] / SECONDS[time]


def _meaning(words: list[str]) -> tuple[str, list[str]]:
    for role, names in reversed(_HEADINGS.items()):
        if set(words) & set(names):
            return role, [word for word in words if word not in names]
    return "", words


def _read_table(path: PathLike, unlabelled: tuple[str, ...] = ()) -> Table:
    """Read a table. If it has no headings, its columns are those in ``unlabelled``."""
    if not Path(path).is_file():
        raise InputError(f"there is no file {path}")
    sheet = read_sheets(path)[0]
    rows = [row for row in sheet.rows if row.n_numbers and not row.is_comment]
    if not rows:
        raise InputError(f"{sheet.name} holds no numbers")
    above = [row for row in sheet.rows if row.line < rows[0].line]
    headings = above[-1].cells if above else []
    labels = [read_label(cell.lstrip("#% "), _meaning) for cell in headings if cell != "#"]
    if not any(label.role for label in labels) and len(rows[0].cells) == len(unlabelled):
        labels = [read_label(name, _meaning) for name in unlabelled]

    table = Table(sheet.name, [row.line for row in rows], {}, {})
    for index, label in enumerate(labels):
        if label.role in table.columns:
            raise InputError(f"{sheet.name} has two columns for {label.role}. Keep one of them.")
        if not label.role:
            continue
        if label.unknown:
            raise InputError(f"{sheet.name}: the unit in the heading {label.text!r} is not known")
        for row in rows:
            if index in row.worded:
                raise sheet.error(row, f"the {label.role} {row.cell(index)[:40]!r} is not a number")
        numbers = [row.numbers[index] if index < len(row.numbers) else None for row in rows]
        table.columns[label.role] = np.array(numbers, dtype=float)
        table.units[label.role] = label.unit
    return table


def _one_of(table: Table, roles: tuple[str, ...], form: str) -> str:
    """Return the first of some roles that the table has."""
    for role in roles:
        if role in table.columns:
            return role
    raise InputError(f"{table.name} has no column headed {roles[0]}. It must hold {form}.")


def read_profile(path: PathLike, picks: Picks) -> tuple[Array, Array]:
    """Read depths below the ground, and the velocity at each."""
    table = _read_table(path, ("depth", "velocity"))
    form = "depth and velocity"
    depth = table.lengths(_one_of(table, ("depth", "z"), form), picks)
    velocity = table.velocities(_one_of(table, ("velocity",), form), picks)
    table.require(np.isfinite(velocity) & (velocity > 0), "the velocity must be a positive number")
    is_deeper = np.isfinite(depth) & (np.diff(depth, prepend=0) >= 0)
    table.require(is_deeper, "the depths must start at 0 or more, and increase down the table")
    return depth, velocity


def read_known(path: PathLike, picks: Picks, layout: Layout) -> Known:
    """Read velocities at points, and points through which interfaces pass."""
    table = _read_table(path)
    form = "x, z, and either velocity or interface"
    x = table.lengths(_one_of(table, ("x",), form), picks)
    vertical = _one_of(table, ("z", "depth", "elevation"), form)
    z = table.lengths(vertical, picks)
    _one_of(table, ("velocity", "interface"), form)
    table.require(np.isfinite(x + z), "the position is missing")
    if vertical == "elevation":
        z = -z
    elif vertical == "depth" and layout.ground is not None:
        z = z + ground_depth(layout.ground, x)
    _check_positions(table, x, z, layout)

    velocity, number = table.velocities("velocity", picks), table.column("interface")
    is_interface = np.isfinite(number)
    table.require(is_interface != np.isfinite(velocity), "give either a velocity or an interface")
    table.require(is_interface | (velocity > 0), "the velocity must be positive")
    slow, fast = np.percentile(picks.apparent_velocities, [2, 98])
    is_plausible = (velocity > slow / 20) & (velocity < 20 * fast)
    table.require(
        is_interface | is_plausible,
        f"the velocity is far from the picks' apparent velocities, {speeds(picks, slow, fast)}. "
        "Check its unit, and state it in the heading, as in velocity (km/s).",
    )
    table.require(~is_interface | np.isin(number, (1, 2, 3)), "the interface must be 1, 2 or 3")
    depth = layout.depth(x, z)
    table.require(~is_interface | (depth > 0), "an interface must lie below the ground")
    table.require(~(table.column("std") <= 0), "std must be positive")

    std = np.where(is_interface, _DEFAULT_STD["interface"] * depth, _DEFAULT_STD["velocity"])
    stated = np.isfinite(table.column("std"))
    if (rows := stated & is_interface).any():
        std[rows] = table.lengths("std", picks)[rows]
    if (rows := stated & ~is_interface).any():
        std[rows] = (table.velocities("std", picks) / velocity)[rows]
    return Known(x, z, np.nan_to_num(number).astype(np.intp), velocity, std)


def _check_positions(table: Table, x: Array, z: Array, layout: Layout) -> None:
    left, top = layout.sensors.min(axis=0)
    right, base = layout.sensors.max(axis=0)
    margin = layout.spacing
    is_inside = (x >= left - margin) & (x <= right + margin)
    table.require(is_inside, f"x is outside the survey, which runs from {left:g} to {right:g}")
    if layout.ground is not None:
        top, base = (
            layout.ground[:, 1].min(),
            max(base, layout.ground[:, 1].max() + layout.reach / 2),
        )
    table.require(
        (z >= top - margin) & (z <= base + margin),
        f"the point is outside the survey, where z runs from {top:g} to {base:g} and is positive "
        "down. Head the column depth for depths below the ground, or elevation for elevations.",
    )


def with_topography(picks: Picks, path: PathLike) -> Picks:
    """Give the picks the ground in a table of x and elevation.

    Sensors that have no elevations of their own are put on the ground, or at their depth below it.
    """
    table = _read_table(path, ("x", "elevation"))
    form = "x and elevation"
    x = table.lengths(_one_of(table, ("x",), form), picks)
    z = -table.lengths(_one_of(table, ("elevation", "z"), form), picks)
    table.require(np.isfinite(x + z), "x or the elevation is missing")
    order = np.argsort(x, kind="stable")
    ground = np.column_stack([x, z])[order]

    survey, unit = picks.survey, picks.length_unit
    sensors = survey.sensors
    left, right = sensors[:, 0].min(), sensors[:, 0].max()
    size = np.ptp(sensors, axis=0).max()
    uncovered = max(x.min() - left, right - x.max())
    covers = f"covers x from {x.min():g} to {x.max():g} {unit}"
    if uncovered > size / 4:
        raise InputError(
            f"{table.name} {covers}, but the sensors stand from {left:g} to {right:g} {unit}. "
            "Give the ground under all of them, with x measured as in the picks."
        )
    # This warning of the reader no longer holds.
    warnings = [text for text in picks.warnings if "the ground is flat" not in text]
    if uncovered > 0:
        warnings.append(f"The topography {covers}. Beyond that, the ground was taken to be level.")

    def on_ground(points: Array) -> Array:
        return np.column_stack([points[:, 0], points[:, 1] + ground_depth(ground, points[:, 0])])

    # The sensors of a line lie near the ground if they have elevations, and near z = 0 if not.
    from_ground = np.median(np.abs(sensors[:, 1] - ground_depth(ground, sensors[:, 0])))
    from_zero = np.median(np.abs(sensors[:, 1]))
    note = f"The ground was read from {table.name}."
    if from_zero < from_ground and sensors[:, 1].min() >= 0:
        survey = Survey(on_ground(survey.sources), on_ground(survey.receivers))
        note += " The z of each sensor was taken as its depth below that ground."
    elif from_ground > size:
        raise InputError(
            f"the sensors lie about {from_ground:g} {unit} from the ground in {table.name}. Give "
            "both as elevations above the same datum, or give the sensors no elevations."
        )
    notes = (*picks.notes, note)
    return replace(picks, survey=survey, surface=ground, warnings=tuple(warnings), notes=notes)
