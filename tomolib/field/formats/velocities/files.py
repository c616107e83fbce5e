"""RMS velocity picks from any of the formats that processing systems write."""

from pathlib import Path

from .... import _checks
from ...._files import PathLike
from ....errors import InputError
from ...lines import RmsPicks
from ...picks import SECONDS
from .. import segy
from ..records import Records, read_one
from ..sheets import Sheet, read_sheets
from ..table import Columns
from . import cards, keyed, seismic_unix
from .layouts import read_table
from .units import VELOCITY_UNITS, settle


def read_rms_picks(
    path: PathLike,
    *,
    columns: Columns = None,
    time_unit: str | None = None,
    velocity_unit: str | None = None,
    sheet: str | None = None,
    sample_interval: float | None = None,
    thin: float | None = None,
) -> RmsPicks:
    """Read RMS (stacking) velocities, recognizing the format by the file's content.

    Tables (text or xlsx), Seismic Unix par and Q files, HANDVEL and VFUNC cards, keyed exports and
    gridded SEG-Y sections are read.

    Parameters
    ----------
    path : str or Path
    columns : str or list of str, optional
        A table's columns in order, such as ``"cdp,time,velocity"``. The names are ``cdp``,
        ``inline``, ``crossline``, ``time``, ``velocity``, and ``_`` for a column to skip.
        Or some of them by label or by number from 1, as in ``"time=TWT,velocity=4"``.
    time_unit : {"s", "ms", "us", "ns"}, optional
        The unit of the file's two-way times, whatever it says itself.
    velocity_unit : str, optional
        Likewise: "m/s", "km/s", "ft/s", "m/ms", "kft/s", "m/us", "m/ns" or "cm/ns".
    sheet : str, optional
        The worksheet to read, where several hold picks.
    sample_interval : float, optional
        For SEG-Y: the sample interval in seconds, whatever the headers say.
    thin : float, optional
        Keep one pick in each window of this many seconds.

    Returns
    -------
    RmsPicks
        With times in seconds. Its ``notes`` say how the file was understood, and its ``warnings``
        what was doubtful or left out.

    Raises
    ------
    InputError
        If the file is unreadable or ambiguous. The message names the cause.
    """
    if time_unit is not None:
        _checks.one_of(time_unit, SECONDS, "the time unit")
    if velocity_unit is not None:
        _checks.one_of(velocity_unit, VELOCITY_UNITS, "the velocity unit")
    if thin is not None:
        _checks.positive(thin, "the thinning window")
    name = Path(path).name
    if segy.is_segy(path):
        _not_for(f"{name} is a SEG-Y file", columns=columns, time_unit=time_unit, sheet=sheet)
        return segy.read_segy_picks(path, velocity_unit, sample_interval, thin)
    _not_for(f"{name} is not a SEG-Y file", sample_interval=sample_interval)
    sheets = read_sheets(path)
    if not sheets[0].title:
        _not_for(f"{name} is not a workbook", sheet=sheet)
    raw, is_chosen = read_one(sheets, lambda page: _read_sheet(page, columns), sheet)
    if sheet is not None and not is_chosen:
        listed = ", ".join(repr(page.title) for page in sheets)
        raise InputError(f"there is no worksheet {sheet!r} with anything in it, only {listed}")
    picks = settle(raw, time_unit, velocity_unit)
    return picks if thin is None else picks.thinned(thin)


def _not_for(reason: str, **options: object) -> None:
    for option, value in options.items():
        if value is not None:
            raise InputError(f"{reason}, so `{option}` does not apply")


def _read_sheet(sheet: Sheet, columns: Columns) -> Records:
    """Read a format that announces itself by keywords, or else a table."""
    lines = sheet.lines()
    for is_kind, read in (
        (seismic_unix.is_q, lambda *_: seismic_unix.read_q(sheet)),
        (seismic_unix.is_par, seismic_unix.read_par),
        (keyed.is_keyed, keyed.read_keyed),
        (cards.is_cards, cards.read_cards),
    ):
        if is_kind(lines[:5000]):
            _not_for(f"{sheet.name} is not a table", columns=columns)
            return read(lines, sheet.name)
    return read_table(sheet, columns)
