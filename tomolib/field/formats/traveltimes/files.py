"""Reading and writing traveltime picks."""

import os
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from .... import _checks, _files
from ...._checks import Array
from ....errors import InputError
from ....survey import Survey
from ...picks import METRES, SECONDS, Picks, implausible_velocity
from ..headings import Label
from ..records import LARGEST, Records, missing, name_lines, read_one
from ..sheets import Sheet, read_sheets
from ..table import Columns
from . import plane, plausibility, seisimager, sgt, units
from . import vertical as verticals
from .geometry import place
from .labels import AXES, COORDINATES, label, stated_vertical
from .layouts import read_table
from .stations import Geometry, Stations


def read_picks(
    path: str | os.PathLike[str],
    *,
    columns: Columns = None,
    length_unit: str | None = None,
    time_unit: str | None = None,
    vertical: str | None = None,
    sheet: str | int | None = None,
    sources: Stations = None,
    receivers: Stations = None,
    well_distance: float | None = None,
    panel: str | int | None = None,
) -> Picks:
    """Read first-arrival picks from a table, a workbook, or an .sgt, .vs, GEO-EAS or .tom file.

    The format is recognized by the content. Each option overrules what the file says or implies.

    Parameters
    ----------
    path : str or path
        The file.
    columns : str or mapping, optional
        The role of each column in order, with ``_`` to skip one (``"_,sx,sz,rx,rz,t,err"``), or
        of some columns by label or by number from 1 (``"t=Pick 2"``, ``{"t": 7}``).
    length_unit : {"m", "km", "cm", "mm", "ft", "in", "yd"}, optional
    time_unit : {"s", "ms", "us", "ns"}, optional
        The units that the file's x and times are in. They are not converted.
    vertical : {"depth", "elevation"}, optional
        Whether the file's vertical is positive down or up.
    sheet : str or int, optional
        The name or number of the worksheet or panel to read from a file of several, or ``"all"``
        for all the panels of one plane.
    sources, receivers : path or sequence of float, optional
        For picks given by station number: a file of each station's number and coordinates, or the
        x of each in the order of their numbers.
    well_distance : float, optional
        For picks given by depth alone: how far apart the wells are, in the depths' unit.
    panel : str or int, optional
        Another name for ``sheet``. Given both, it is the panel within that worksheet.

    Returns
    -------
    Picks
        In the file's order and units, with z as depth. Its ``warnings`` say what was assumed
        and which rows were left out.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.
    """
    _checks.one_of(length_unit or "m", METRES, "the length unit")
    _checks.one_of(time_unit or "s", SECONDS, "the time unit")
    _checks.one_of(vertical or "depth", ("depth", "elevation"), "the vertical")
    sheets, stations = _stations_apart(read_sheets(path))
    geometry = Geometry(sources, receivers, well_distance, Path(path).parent, stations)
    wanted: list[str | int | None] = [name for name in (sheet, panel) if name is not None] or [None]
    raw, is_chosen = read_one(sheets, lambda s: _read_sheet(s, columns, geometry), wanted[0])
    if len(wanted) - is_chosen > 1 and str(sheet) != str(panel):
        raise InputError(f"{raw.name} has no worksheet {sheet!r}")

    _leave_out_missing(raw)
    length_unit = units.settle_lengths(raw, length_unit, vertical)
    if sense := stated_vertical(raw.titles):
        raw.implied["sense"] = sense
    called = verticals.merge_verticals(raw)
    # One wrong position would tilt the plane, so it goes before anything is fitted to the sensors.
    plausibility.leave_out_far_sensors(raw)
    called = verticals.name_axes(raw, called)
    panel = wanted[-1] if len(wanted) > is_chosen else None
    plane.choose_panel(raw, panel, "panel" if is_chosen else "sheet")
    plane.project(raw, length_unit)
    zero_offset_times = _take_zero_offset_times(raw)
    together = Survey(*verticals.ends(raw)).distances < 1 / LARGEST
    raw.leave_out(together, "the source and the receiver are at one place, but the time is not 0")
    plausibility.warn_of_far_sensors(raw)
    picks = _as_picks(raw, verticals.depth_sign(raw, called, vertical), length_unit, time_unit)
    is_stated = vertical or sense or called not in (None, "y")
    is_assumed = raw.implied.get("sense") == "elevation" and not is_stated
    if not vertical and not sense and _is_headed_height(raw):
        is_assumed = True
    doubts = plausibility.above_ground(picks, is_assumed) + implausible_velocity(picks)
    return replace(picks, warnings=(*picks.warnings, *doubts), zero_offset_times=zero_offset_times)


def _is_headed_height(raw: Records) -> bool:
    """Whether the vertical is a "height" with no datum, which some people measure down a well."""
    heading = raw.labels.get("relev", Label()).text
    without = re.sub("(?i)height|h(ö|o|oe)he", "z", heading)
    return without != heading and not label(without).role.endswith("elev")


def _stations_apart(sheets: list[Sheet]) -> tuple[list[Sheet], dict[str, Sheet]]:
    """Set aside the worksheets named for the sources and the receivers, if there are both."""
    ends = {label(re.sub(r"(?i)\bgeometry\b", "", s.title)).role: s for s in sheets[::-1]}
    if len(sheets) < 3 or not {"s", "r"} <= set(ends):
        return sheets, {}
    return [s for s in sheets if s is not ends["s"] and s is not ends["r"]], ends


def _read_sheet(sheet: Sheet, columns: Columns, geometry: Geometry) -> Records:
    seisimager.refuse_rayinvr(sheet)
    for is_kind, read in ((seisimager.is_vs, seisimager.read_vs), (sgt.is_sgt, sgt.read_sgt)):
        if is_kind(sheet):
            raw = read(sheet)
            if columns is not None:
                raise InputError(f"{sheet.name} is a {raw.kind} file, so `columns` does not apply")
            break
    else:
        raw = read_table(sheet, columns, geometry)
    place(raw, geometry)
    return raw


def _measures_time_zero(raw: Records) -> np.ndarray:
    """Flag the picks whose receiver stands at their source, if their time is short."""
    times = raw.values["t"]
    at_source = times != -1  # That is a usual code for a trace without a pick.
    for axis in AXES:
        if "s" + axis in raw.values and "r" + axis in raw.values:
            at_source &= raw.values["s" + axis] == raw.values["r" + axis]
    others = times[~at_source & (times > 0) & ~missing(times)]
    return at_source & (np.abs(times) < (np.percentile(others, 25) if others.size else 0))


def _take_zero_offset_times(raw: Records) -> tuple[float, ...]:
    rows = _measures_time_zero(raw)
    times = tuple(raw.values["t"][rows].tolist())
    if times:
        raw.notes.append(
            f"The picks at zero offset ({name_lines(raw.lines[rows])}) have no ray. They are "
            "used only to measure the time zero."
        )
    raw.keep(~rows)
    raw.leave_out(raw.values["t"] < 1e-15, "the time is zero, negative or missing")
    return times


def _leave_out_missing(raw: Records) -> None:
    times = raw.values["t"]
    too_early = (times < 1e-15) & ~_measures_time_zero(raw)
    raw.leave_out(missing(times) | too_early, "the time is zero, negative or missing")
    values = {role: raw.values[role] for role in COORDINATES if role in raw.values}
    alike = {role: [v for r, v in values.items() if r[1:] == role[1:]] for role in values}
    lost = np.any([missing(values[role], alike[role]) for role in values], axis=0)
    for role in {"sx", "rx", "sy", "ry", "snorth", "rnorth"} & set(values):
        lost |= _is_zero_on_a_map(values[role], alike[role])
    if lost.mean() > 0.5:
        raise raw.error(
            "a coordinate is missing here and in most rows. Each row needs the position of its "
            "source and of its receiver.",
            raw.lines[lost.argmax()],
        )
    raw.leave_out(lost, "a coordinate is missing")
    if "err" in raw.values:
        raw.values["err"] = np.where(missing(raw.values["err"]), np.nan, raw.values["err"])


def _is_zero_on_a_map(column: Array, alike: list[Array]) -> np.ndarray:
    """Flag a few zeros among large map coordinates, where they stand for a missing position."""
    zeros = column == 0
    others = np.concatenate(alike)
    others = np.abs(others[(others != 0) & ~missing(others)])
    is_map = others.size and others.min() > max(10_000, 10 * np.ptp(others))
    return zeros if is_map and zeros.mean() < 0.5 else np.zeros_like(zeros)


def _as_picks(raw: Records, down: int, length_unit: str, time_unit: str | None) -> Picks:
    """Settle the times and the errors, and turn the vertical by the sign ``down``."""
    on_surface = verticals.on_surface(*verticals.ends(raw))
    speed = float(np.median(Survey(*verticals.ends(raw)).distances / raw.values["t"]))
    time_unit = units.settle_times(raw, time_unit, length_unit, speed, on_surface)
    plausibility.check_speeds(raw, length_unit, time_unit)
    errors = units.settle_errors(raw, time_unit)
    survey = Survey(*(points * (1, down) + 0.0 for points in verticals.ends(raw)))
    surface: Array | None = None
    if raw.topography:
        surface = np.column_stack([raw.topography["x"], down * raw.topography["z"]])
        if on_surface:
            # A topography block often holds only the points that the sensors do not give.
            surface = np.vstack([survey.sensors, surface])
            surface = surface[np.unique(surface[:, 0], return_index=True)[1]]
    said = tuple(dict.fromkeys(raw.warnings)), (f"Format: {raw.kind}.", *raw.notes)
    return Picks(survey, raw.values["t"], errors, length_unit, time_unit, surface, raw.lines, *said)


def write_picks(picks: Picks, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
    """Write picks as a pyGIMLi .sgt file or as CSV, whole or not at all.

    Parameters
    ----------
    picks : Picks
    path : str or path
        Ends in ``.sgt`` (metres, seconds and elevations, with any ground line) or in ``.csv``
        (the picks' own units, named in the header; no ground line).
    overwrite : bool
        Replace a file that exists.
    """
    suffix = Path(path).suffix.lower()
    _checks.one_of(suffix, (".sgt", ".csv"), "the ending of a picks file")
    text = sgt.sgt_text(picks) if suffix == ".sgt" else _csv_text(picks)
    _files.write_text(Path(path), text, overwrite=overwrite)


def _csv_text(picks: Picks) -> str:
    table = np.column_stack([picks.survey.sources, picks.survey.receivers, picks.times])
    down = "depth"
    if table[:, [1, 3]].max() <= 0:
        table[:, [1, 3]] *= -1
        down = "elevation"
    names = [
        f"{e} {axis} ({picks.length_unit})" for e in ("source", "receiver") for axis in ("x", down)
    ]
    names.append(f"time ({picks.time_unit})")
    if picks.errors is not None:
        table = np.column_stack([table, picks.errors])
        names.append(f"error ({picks.time_unit})")
    rows = (",".join(map(repr, row)) for row in (table + 0.0).tolist())
    return "\n".join([",".join(names), *rows]) + "\n"
