"""Gridded velocity sections in SEG-Y, through segyio."""

import os
import re
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ... import _checks
from ..._checks import Array
from ..._extras import require
from ..._files import PathLike, atomic_file
from ...errors import InputError, TomolibWarning
from ...interval import Intervals
from ..lines import RmsPicks, VelocitySection
from ..lines.rms_picks import MAX_PICKS
from .velocities.labels import kinds_named, running_text, stated_velocity_unit
from .velocities.units import VELOCITY_UNITS, number_locations, settle_velocity_unit, two_way_factor

MAX_SAMPLES = 100_000_000
MAX_TRACES = 500_000

_LONGEST_STEP = 0.032767  # seconds: the field is a signed 16-bit count of microseconds
_SAMPLE_FORMATS = (1, 2, 3, 5, 6, 8, 9, 10, 11, 12, 16)
# Byte positions in the binary header and in a trace header, as the standard numbers them.
_INTERVAL, _MEASUREMENT = 3217, 3255
_SEQUENCE, _CDP, _DELAY, _SAMPLES, _TRACE_INTERVAL = 1, 21, 109, 115, 117
_INLINE, _CROSSLINE, _TIME_SCALAR = 189, 193, 215
_TITLES = {"rms": "RMS VELOCITY", "interval": "INTERVAL VELOCITY"}


def _byte_order(path: PathLike) -> str | None:
    """Return the byte order in which the binary header holds a sample format, if any does."""
    try:
        if not Path(path).is_file():
            return None
        with open(path, "rb") as file:
            head = file.read(3600)
    except OSError:
        return None
    # Text has no such run of zero bytes, even in UTF-32.
    if len(head) < 3600 or bytes(8) not in head[3200:] or head.startswith(b"PK\x03\x04"):
        return None
    for order, code in (("big", ">H"), ("little", "<H")):
        if struct.unpack_from(code, head, 3224)[0] in _SAMPLE_FORMATS:
            return order
    return None


def is_segy(path: PathLike) -> bool:
    """Tell a SEG-Y file by its binary header."""
    return _byte_order(path) is not None


@contextmanager
def _opened(path: PathLike) -> Iterator[Any]:
    segyio, name = require("segyio"), Path(path).name
    if not is_segy(path):
        cause = "is not a SEG-Y file" if Path(path).is_file() else "is not a file that exists"
        raise InputError(f"{name} {cause}")
    try:
        with segyio.open(os.fspath(path), ignore_geometry=True, endian=_byte_order(path)) as file:
            if file.tracecount > MAX_TRACES or file.tracecount * len(file.samples) > MAX_SAMPLES:
                raise InputError(
                    f"{name} has {file.tracecount:,} traces of {len(file.samples):,} samples; the "
                    f"limits are {MAX_TRACES:,} traces and {MAX_SAMPLES:,} samples in all"
                )
            yield file
    except InputError:
        raise
    except (RuntimeError, OSError, IndexError, ValueError) as error:
        raise InputError(f"{name} is a damaged or cut-off SEG-Y file: {error}") from None


def read_segy(
    path: PathLike, *, velocity_unit: str | None = None, sample_interval: float | None = None
) -> VelocitySection:
    """Read a gridded section of velocities against two-way time.

    Parameters
    ----------
    path : str or Path
    velocity_unit : str, optional
        As for :func:`read_rms_picks`.
    sample_interval : float, optional
        In seconds, whatever the headers say.

    Returns
    -------
    VelocitySection
        Of interval velocities if the text header says so, else of RMS velocities. A sample that
        is zero, negative or not finite is NaN.
    """
    section, _, _, doubts = _read(path, velocity_unit, sample_interval)
    for message in doubts:
        warnings.warn(message, TomolibWarning, stacklevel=2)
    return section


def read_segy_picks(
    path: PathLike, velocity_unit: str | None, sample_interval: float | None, thin: float | None
) -> RmsPicks:
    """Read each sample of an RMS section as a pick, or every few with ``thin``."""
    name = Path(path).name
    section, pairs, notes, doubts = _read(path, velocity_unit, sample_interval)
    if section.kind != "rms":
        raise InputError(
            f"the text header of {name} says that it holds interval velocities already"
        )
    times, velocity = section.times, section.velocity
    if thin is not None:
        keep = np.r_[np.diff(np.ceil(times / thin - 1e-6)) != 0, True]
        times, velocity = times[keep], velocity[keep]
    trace, sample = np.nonzero((velocity.T > 0) & (times >= 0))
    if len(trace) > MAX_PICKS:
        raise InputError(
            f"{name} has {len(trace):,} samples, and the limit is {MAX_PICKS:,} picks. Keep fewer "
            "with `thin`."
        )
    if not len(trace):
        raise InputError(f"{name} has no velocity at a time of zero or later")
    if empty := velocity.size - len(trace):
        doubts.append(
            f"{empty:,} samples were left out, because the velocity is not positive or the time "
            "is negative."
        )
    values = section.cdp[trace], times[sample], velocity[sample, trace]
    return RmsPicks(*values, section.velocity_unit, pairs, tuple(notes), tuple(doubts))


def _read(
    path: PathLike, velocity_unit: str | None, sample_interval: float | None
) -> tuple[VelocitySection, dict[float, tuple[float, float]], list[str], list[str]]:
    name, doubts, remarks = Path(path).name, list[str](), list[str]()
    with _opened(path) as file:
        velocity = file.trace.raw[:].reshape(file.tracecount, -1).T.astype(np.float32)
        titles = _text_header(path)
        times = _times(file, name, sample_interval, doubts)
        times *= two_way_factor("", titles, remarks, doubts)
        cdp, pairs = _locations(file, doubts)
        in_feet = file.bin[_MEASUREMENT] == 2
    with np.errstate(invalid="ignore"):
        valid = (velocity > 0) & (velocity < 1e12)
        nulls = np.unique(velocity[velocity < 0][:100_000])
    # A null is one negative value; seismic amplitudes are many.
    if not valid.any() or len(nulls) > 5:
        raise InputError(f"{name} does not hold velocities: its samples are not positive")
    notes = [
        f"{name} was read as a SEG-Y section, with {len(cdp):,} traces. Each has "
        f"{len(times):,} samples, {times[1] - times[0]:g} s apart, from {times[0]:g} s.",
        *remarks,
    ]
    stated = velocity_unit or stated_velocity_unit(titles)
    if stated and stated not in VELOCITY_UNITS:
        raise InputError(
            f"the text header of {name} gives the velocity unit as {stated!r}, which is not "
            f"understood. Convert the velocities to one of these units: {', '.join(VELOCITY_UNITS)}"
            ". If they are already in one of them, say which with `velocity_unit`."
        )
    sample = velocity[valid][:: max(1, valid.size // 1_000_000)].astype(float)
    if stated is None and in_feet and np.median(sample) > 3000:
        stated = "ft/s"
    factor, unit = settle_velocity_unit(sample, stated, name, notes, doubts)
    kind = _kind(titles, name, doubts)
    values = factor * np.where(valid, velocity, np.nan).astype(float)
    return VelocitySection(cdp, times, values, kind, unit), pairs, notes, doubts


def _kind(titles: list[str], name: str, doubts: list[str]) -> str:
    """Return "rms" or "interval", refusing a header that announces anything else."""
    named = kinds_named(titles)
    text = running_text(titles)
    if re.search(r"\b(depth (domain|axis)|(domain|axis|against|versus|vs|\w+ity in) depth)", text):
        raise InputError(f"the text header of {name} gives velocity against depth, not time")
    if "rms" in named and len(named) > 1:
        others = " and ".join(sorted(named - {"rms"}))
        doubts.append(f"The text header names both {others} and RMS velocities. RMS was assumed.")
    elif named == {"average"}:
        raise InputError(f"the text header of {name} states average velocities, not RMS")
    return "rms" if "rms" in named or not named else "interval"


def _text_header(path: PathLike) -> list[str]:
    """Return the 40 cards, which may be in EBCDIC or in ASCII."""
    with open(path, "rb") as file:
        head = file.read(3200)
    cards = head.decode("cp037" if head.count(b"\x40") > head.count(b" ") else "latin-1")
    return [re.sub(r"^C( ?\d+| )", "", cards[start : start + 80]) for start in range(0, 3200, 80)]


def _times(file: Any, name: str, step: float | None, doubts: list[str]) -> Array:
    if len(file.samples) < 2:
        raise InputError(f"{name} has fewer than two samples in a trace")
    fix = "Give the sample interval in seconds with `sample_interval`."
    if step is None:
        # Velocity sections are sampled coarsely, past the range of a signed 16-bit field.
        stated = {file.bin[_INTERVAL] % 2**16, file.header[0][_TRACE_INTERVAL] % 2**16} - {0}
        if len(stated) != 1:
            cause = f"two sample intervals, {sorted(stated)} µs" if stated else "no sample interval"
            raise InputError(f"{name} states {cause}. {fix}")
        step = stated.pop() / 1e6
        if step < 2.5e-4:
            doubts.append(f"A sample interval of {step:g} s is implausible for velocities. {fix}")
    delays = np.unique(file.attributes(_DELAY)[:])
    if len(delays) > 1:
        raise InputError(
            f"the traces of {name} start at different times, from {delays[0]} to {delays[-1]} ms; "
            "a gridded section needs one time axis"
        )
    scalar = file.header[0][_TIME_SCALAR]
    scale = abs(scalar) ** np.sign(float(scalar)) if abs(scalar) in (10, 100, 1000, 10000) else 1
    steps = _checks.positive(step, "the sample interval") * np.arange(len(file.samples))
    return np.asarray(float(delays[0]) * scale / 1e3 + steps, dtype=float).round(15)


def _locations(file: Any, doubts: list[str]) -> tuple[Array, dict[float, tuple[float, float]]]:
    cdp = file.attributes(_CDP)[:].astype(float)
    if len(np.unique(cdp)) == len(cdp):
        return cdp, {}
    inline, crossline = (file.attributes(key)[:].tolist() for key in (_INLINE, _CROSSLINE))
    pairs = list(zip(inline, crossline, strict=True))
    if len(set(pairs)) == len(pairs):
        return number_locations(pairs, doubts)
    doubts.append("The traces have no distinct CDP numbers, so they were numbered from 1.")
    return np.arange(1.0, len(cdp) + 1), {}


def on_axis_of(
    path: PathLike, intervals: Intervals, sample_interval: float | None
) -> VelocitySection:
    """Sample the layers at the times of their own section, and between them if SEG-Y needs it."""
    with _opened(path) as file:
        times = _times(file, Path(path).name, sample_interval, [])
    times = times * two_way_factor("", _text_header(path), [], [])
    step = times[1] - times[0]
    fits = (n for n in range(1, 1000) if step / n <= _LONGEST_STEP and round(1e6 * step) % n == 0)
    if (parts := next(fits, None)) is None:
        return intervals.section()
    times = np.linspace(times[0], times[-1], parts * (len(times) - 1) + 1).round(12)
    velocity = intervals.sample(times)
    return VelocitySection(
        intervals.locations, times, velocity, "interval", intervals.velocity_unit
    )


def write_segy(
    path: PathLike,
    section: VelocitySection,
    *,
    like: PathLike | None = None,
    overwrite: bool = False,
) -> None:
    """Write a section as big-endian IEEE SEG-Y, whole or not at all. NaN is written as zero.

    Parameters
    ----------
    path : str or Path
    section : VelocitySection
        Its sample interval must be a whole number of microseconds, up to 32.767 ms, and its first
        time a whole number of milliseconds.
    like : str or Path, optional
        The SEG-Y file that the section came from. Its trace headers, with their coordinates, are
        copied to the traces of the same CDP.
    overwrite : bool
        Whether to replace a file that exists.
    """
    segyio = require("segyio")
    step, delay = _time_axis(section)
    if section.cdp.dtype.kind != "i" or np.abs(section.cdp).max() >= 2**31:
        raise InputError("SEG-Y holds whole CDP numbers only, below 2,147,483,648")
    headers = {} if like is None else _trace_headers(like)
    spec = segyio.spec()
    spec.format, spec.tracecount, spec.samples = 5, len(section.cdp), 1e3 * section.times
    cards = {
        1: f"{_TITLES[section.kind]} IN {section.velocity_unit.upper()} AGAINST TWO-WAY TIME",
        2: "WRITTEN BY TOMOLIB. CDP NUMBER IN BYTES 21-24. ZERO MEANS NO VALUE.",
        39: "SEG Y REV1",
        40: "END TEXTUAL HEADER",
    }
    with atomic_file(path, overwrite=overwrite) as draft, segyio.create(str(draft), spec) as file:
        file.text[0] = segyio.tools.create_text_header(cards)
        feet = section.velocity_unit == "ft/s"
        file.bin.update({_INTERVAL: step, _INTERVAL + 2: step, _MEASUREMENT: 2 if feet else 1})
        # segyio would declare every trace as auxiliary too, in a count that can overflow.
        file.bin.update(rev=1, trflag=1, ntrpr=1, nart=0)
        axis = {_DELAY: delay, _SAMPLES: len(section.times), _TRACE_INTERVAL: step, _TIME_SCALAR: 0}
        for index, cdp in enumerate(section.cdp.tolist()):
            file.header[index] = headers.get(cdp, {_CDP: cdp}) | axis | {_SEQUENCE: index + 1}
            file.trace[index] = np.nan_to_num(section.velocity[:, index]).astype(np.float32)


def _time_axis(section: VelocitySection) -> tuple[int, int]:
    """Return the sample interval in µs and the first time in ms."""
    step, delay = 1e6 * (section.times[1] - section.times[0]), 1e3 * section.times[0]
    whole = abs(step - round(step)) < 1e-3 and abs(delay - round(delay)) < 1e-6
    step_fits = 1 <= round(step) < 2**15
    delay_fits = abs(delay) < 2**15
    length_fits = len(section.times) < 2**15
    if not (whole and step_fits and delay_fits and length_fits):
        raise InputError(
            f"SEG-Y cannot hold {len(section.times):,} samples {step / 1e6:g} s apart from "
            f"{delay / 1e3:g} s. A trace can have up to 32,767 samples, and must start at a "
            "whole millisecond. The sample interval must be a whole number of microseconds, up to "
            f"{_LONGEST_STEP} s. Choose another interval, such as 0.004 s."
        )
    return round(step), round(delay)


def _trace_headers(path: PathLike) -> dict[float, dict[int, int]]:
    with _opened(path) as file:
        cdp, _ = _locations(file, [])
        return {
            number: {int(key): value for key, value in header.items() if value}
            for number, header in zip(cdp.tolist(), file.header, strict=True)
        }
