"""Sonic logs in LAS files, through lasio."""

import io
import logging
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.interpolate import make_interp_spline

from ... import _checks
from ..._checks import Array
from ..._extras import require
from ..._files import PathLike
from ...errors import InputError
from ..lines import SonicLog
from . import text
from .records import missing
from .sheets import is_missing, to_number

# In order of preference. Shear logs (DTS, DTSM) are not among them.
_CURVES = "DT DTC DTCO DTP DT4P AC SONIC SON DTL DTLN DTLF DT24 DT35 VP VEL VELP PVEL"
_NOT_P = re.compile(r"(?i)^(DT\d?S|ACS)|^(?!.*(compr|\bp\b)).*(shear|stonel)")
_TVD = re.compile(r"(?i)^TVD|true vert\w* depth")
# The velocity in m/s is the factor over a slowness, or the factor times a velocity.
_SLOWNESS = {"us/ft": 0.3048e6, "us/m": 1e6, "ms/m": 1e3, "s/m": 1.0}
_VELOCITY = {"m/s": 1.0, "km/s": 1e3, "ft/s": 0.3048}
_DEPTH = {"m": 1.0, "ft": 0.3048, "cm": 0.01, ".1in": 0.00254, "0.1in": 0.00254}
_SLOWEST, _FASTEST = 300.0, 9000.0


class _Curve(NamedTuple):
    mnemonic: str
    unit: str
    description: str
    cells: Sequence[str]
    null: float | None


def read_sonic(
    path: PathLike,
    *,
    curve: str | None = None,
    unit: str | None = None,
    depth_unit: str | None = None,
    shift: float = 0.0,
) -> SonicLog:
    """Read the compressional sonic curve of a LAS file.

    Samples outside 300 to 9,000 m/s are left out and counted. That removes nulls too, whatever
    value the file uses for them.

    Parameters
    ----------
    path : str or Path
    curve : str, optional
        Its mnemonic. By default DT, DTC, DTCO, AC, VP and the like are tried.
    unit : {"us/ft", "us/m", "ms/m", "s/m", "m/s", "km/s", "ft/s"}, optional
        The curve's unit, whatever the file says.
    depth_unit : {"m", "ft"}, optional
        The depths' unit, whatever the file says.
    shift : float
        Metres to add to the log's depths to measure them from the seismic datum: for a datum at
        sea level, minus the height of the kelly bushing.

    Returns
    -------
    SonicLog
        In metres and m/s. Depths are taken as vertical: a TVD curve is used if there is one,
        with its gaps filled in proportion to measured depth.
    """
    name, curves = Path(path).name, _parse(path)
    doubts: list[str] = []
    sonic, *repeats = _sonic_curves(curves[1:], curve, name)
    velocity = _spliced(sonic, repeats, unit, name, doubts)
    unit = _spelled(unit or sonic.unit)
    depth = _vertical_depth(curves, depth_unit, name, doubts)
    given = np.isfinite(velocity) & np.isfinite(depth)
    depth, velocity = depth[given], velocity[given]
    good = (velocity >= _SLOWEST) & (velocity <= _FASTEST)
    if len(np.unique(depth[good])) < 2:
        raise InputError(
            f"{name}: read in {unit}, {sonic.mnemonic} has fewer than two velocities between "
            f"{_SLOWEST:,.0f} and {_FASTEST:,.0f} m/s. Choose another curve with `curve`, or "
            "another unit with `unit`."
        )
    depth, velocity = depth[good], velocity[good]
    if depth.max() <= 0:
        depth = -depth
        doubts.append("The log's depths are all negative, so they were read as elevations.")
    depth = depth + _checks.number(shift, "shift")
    if not good.all():
        doubts.append(
            f"{np.count_nonzero(~good):,} sonic samples outside {_SLOWEST:,.0f} to "
            f"{_FASTEST:,.0f} m/s were left out."
        )
    if not 1200 < (typical := np.median(velocity)) < 7000:
        doubts.append(
            f"The median velocity of the log, {typical:,.0f} m/s, is implausible. "
            f"Check that its unit is {unit}."
        )
    if (gap := np.diff(np.sort(depth)).max()) > max(50, 10 * np.ptp(depth) / len(depth)):
        doubts.append(f"The log has a gap of {gap:,.0f} m, which was filled by interpolation.")
    note = (
        f"The prior is the curve {sonic.mnemonic} ({unit}) of {name}. Of its {len(given):,} "
        f"samples, {len(depth):,} are valid, from {depth.min():,.0f} to {depth.max():,.0f} m."
    )
    return SonicLog(depth, velocity, (note,), tuple(doubts))


@contextmanager
def _quiet() -> Iterator[None]:
    """Silence lasio, whose complaints about a file are made here in the user's terms."""
    logger = logging.getLogger("lasio")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.setLevel(level)


def _parse(path: PathLike) -> list[_Curve]:
    lasio, name = require("lasio"), Path(path).name
    lines = [line.strip() for line in text.read_lines(path)]
    lines = [line.upper() if line.startswith("~") else line for line in lines]
    starts = [number for number, line in enumerate(lines) if line.startswith("~")]
    data = next((n for n in starts if lines[n].startswith(("~A", "~LOG_DATA"))), None)
    if data is None:
        raise InputError(f"{name} is not a LAS file: it has no ~A section of data")
    head = [line for line in lines[starts[0] : data + 1] if line]
    rows = _rows(lines, data + 1, head, name)
    try:
        with _quiet():
            # A file object, since lasio would fetch a string that looks like an address.
            las = lasio.read(io.StringIO("\n".join(head)), ignore_data=True)
    except Exception as error:  # lasio raises many kinds for a damaged file
        cause = str(error).strip().splitlines()[-1:] or [type(error).__name__]
        raise InputError(f"{name} is not a LAS file that can be read: {cause[0][:200]}") from None
    wrapped = "WRAP" in las.version and str(las.version["WRAP"].value).upper().startswith("Y")
    null = to_number(str(las.well["NULL"].value)) if "NULL" in las.well else None
    columns = _columns(rows, len(las.curves), wrapped, name)
    curves = [
        _Curve(curve.mnemonic.upper(), curve.unit, curve.descr, cells, null)
        for curve, cells in zip(las.curves, columns, strict=True)
    ]
    if not curves[0].unit and "STRT" in las.well:
        curves[0] = curves[0]._replace(unit=las.well["STRT"].unit)
    return curves


def _rows(lines: list[str], start: int, head: list[str], name: str) -> list[tuple[int, list[str]]]:
    """Return the line and the cells of each row of data."""
    commas = any(re.match(r"(?i)DLM\s*\.\s*COMMA", line) for line in head)
    rows = []
    for number, line in enumerate(lines[start:], start + 1):
        if line.startswith("~"):
            break
        if line and not line.startswith("#"):
            # A negative number that fills its field runs on from the one before.
            apart = re.sub(r"(\.\d+)(?=-\d+\.)", r"\1 ", line)
            cells = re.findall(r"\"[^\"]*\"|[^\s;]+", apart)
            if commas or any(cell.count(",") > 1 or cell.endswith(",") for cell in cells[:2]):
                cells = line.split(",")
            rows.append((number, cells))
    if not rows:
        raise InputError(f"{name} has no data under ~A")
    return rows


def _columns(
    rows: list[tuple[int, list[str]]], width: int, wrapped: bool, name: str
) -> list[Sequence[str]]:
    """Return each curve's cells, refusing a row that would shift the others.

    lasio reads the headers only: it would pour these values into columns regardless.
    """
    table: list[list[str]] = []
    record: list[str] = []
    for number, cells in rows:
        record += cells
        if len(record) == width:
            table.append(record)
            record = []
        elif len(record) > width or not wrapped:
            raise InputError(
                f"{name}, line {number}: there are {len(record)} values for {width} curves"
            )
    if record:
        raise InputError(f"{name} is cut off in the middle of its last record")
    return list(zip(*table, strict=True))


def _floats(curve: _Curve, name: str) -> Array:
    cells = curve.cells
    values = np.array([to_number(cell.strip()) for cell in cells], dtype=float)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        if not is_missing(cells[index].strip()):
            raise InputError(f"{name}: {cells[index][:40]!r} in {curve.mnemonic} is not a number")
    return np.where(values == curve.null, np.nan, values)


def _sonic_curves(curves: list[_Curve], wanted: str | None, name: str) -> list[_Curve]:
    """Return the curve to read, and then any others of the same mnemonic."""
    fit = [c for c in curves if wanted or not _NOT_P.search(f"{c.mnemonic} {c.description}")]
    found = [
        curve
        for mnemonic in ([wanted.upper()] if wanted else _CURVES.split())
        for curve in fit
        if mnemonic in (curve.mnemonic, curve.mnemonic.partition(":")[0])
    ]
    if not found and not wanted:
        found = [curve for curve in fit if _spelled(curve.unit) in _SLOWNESS]
        found = found if len(found) == 1 else []
    if not found:
        listed = ", ".join(curve.mnemonic for curve in curves[:40]) or "none"
        if len(fit) < len(curves):
            listed += " (shear and Stoneley logs cannot be used)"
        raise InputError(
            f"{name} has no {f'curve {wanted}' if wanted else 'one clear sonic curve'}. Its curves "
            f"are: {listed}. Name one with `curve`."
        )
    found = [curve for curve in found if (_floats(curve, name) > 0).any()] or found
    stem = found[0].mnemonic.partition(":")[0]
    return [curve for curve in found if curve.mnemonic.partition(":")[0] == stem]


def _spliced(
    first: _Curve, repeats: list[_Curve], unit: str | None, name: str, doubts: list[str]
) -> Array:
    """Return m/s, with a curve's gaps filled from its repeats, such as a second run of the tool."""

    def speeds(curve: _Curve) -> Array:
        own = _unit(unit or curve.unit or first.unit, _SLOWNESS | _VELOCITY, name, curve, "`unit`")
        x = _floats(curve, name)
        x = np.where(x > 0, np.clip(x, 1e-30, 1e30), np.nan)
        return _SLOWNESS[own] / x if own in _SLOWNESS else _VELOCITY[own] * x

    values = speeds(first)
    for repeat in repeats:
        more = speeds(repeat)
        gaps = np.isnan(values) & ~np.isnan(more)
        values = np.where(gaps, more, values)
        doubts.append(
            f"The log repeats a curve. {first.mnemonic} was used, with {gaps.sum():,} gaps filled "
            f"from {repeat.mnemonic}. To use only that one, give `curve={repeat.mnemonic!r}`."
        )
    return values


def _vertical_depth(curves: list[_Curve], unit: str | None, name: str, doubts: list[str]) -> Array:
    """Return depths in metres: true vertical ones where the log has them, and else measured."""

    def metres(curve: _Curve) -> Array:
        stated = unit or curve.unit or curves[0].unit
        depth = _floats(curve, name)
        depth[(np.abs(depth) > 1e8) | np.isin(depth, (-999.25, -999, -9999))] = np.nan
        return depth * _DEPTH[_unit(stated, _DEPTH, name, curve, "`depth_unit`")]

    measured = metres(curves[0])
    found = [c for c in curves[1:] if _TVD.search(f"{c.mnemonic} {c.description}")]
    if not found:
        return measured
    curve = min(found, key=lambda c: ("SS" in c.mnemonic, np.isnan(metres(c)).sum()))
    vertical = metres(curve)
    # Some programs fill gaps with zeros.
    vertical[missing(vertical) | ((vertical == 0) & (measured > 0))] = np.nan
    if len(found) > 1 or not re.fullmatch("TVD(R?KB|RT|DF)?", curve.mnemonic):
        doubts.append(
            f"The depths were taken from {curve.mnemonic}. If its datum is not the seismic datum, "
            "correct them with `shift`."
        )
    known = np.isfinite(vertical + measured)
    along, first = np.unique(measured[known], return_index=True)
    if len(along) < 2:
        doubts.append(f"{curve.mnemonic} is almost empty, so measured depth was used.")
        return measured
    if (gaps := np.isnan(vertical) & np.isfinite(measured)).any():
        # Past the curve's ends, the well keeps its last inclination.
        vertical[gaps] = make_interp_spline(along, vertical[known][first], k=1)(measured[gaps])
        doubts.append(
            f"{curve.mnemonic} is missing at {gaps.sum():,} of the samples, and was filled in "
            "proportion to measured depth."
        )
    return vertical


def _spelled(unit: str) -> str:
    """Spell a unit one way: USEC/F, µs/ft and uspf are all us/ft."""
    plain = re.sub("[µμ]|micro", "u", unit.lower()).replace(" ", "").strip("()[]")
    plain = re.sub("sec(ond)?s?", "s", re.sub("met(er|re)s?", "m", plain))
    return re.sub("(feet|foot|f)$|^f(?=/)", "ft", re.sub("^usp?(?=[fm])", "us/", plain))


def _unit(stated: str, known: dict[str, float], name: str, curve: _Curve, option: str) -> str:
    if _spelled(stated) not in known:
        raise InputError(
            f"{name}: the unit of {curve.mnemonic}, {stated!r}, is not one of "
            f"{', '.join(unit for unit in known if 'in' not in unit)}. Set it with {option}."
        )
    return _spelled(stated)
