"""Picks as a file of any format holds them, and the account of what was assumed or left out."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._checks import Array
from ...errors import InputError
from .headings import Label
from .sheets import NO_VALUE, NO_VALUE_ADVICE, Sheet, is_missing, to_number

# No length or time is this large in any unit; some programs write 1e30 for "no value".
LARGEST = 1e12
_NINES = [float("9" * n + tail) for n in range(3, 10) for tail in ("", ".25", ".9", ".99", ".999")]
_CODES = (-99, -32768, *(s * x for x in (*_NINES, 99.9, 99.99, 99.999, 32767) for s in (1, -1)))


@dataclass
class Records:
    """An array for each role ("sx", "t", "velocity", ...), with NaN where a value is missing.

    ``implied`` holds what the format or a title implies where a column's label is silent.
    """

    name: str
    kind: str
    lines: NDArray[np.int64]
    values: dict[str, NDArray[Any]]
    labels: dict[str, Label] = field(default_factory=dict)
    implied: dict[str, str] = field(default_factory=dict)
    titles: list[str] = field(default_factory=list)
    topography: dict[str, Array] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Return an error that names the file, and the line if there is one."""
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {cause}")

    def keep(self, rows: NDArray[Any]) -> None:
        """Keep some rows, by flag or by index."""
        self.lines = self.lines[rows]
        self.values = {role: column[rows] for role, column in self.values.items()}

    def leave_out(self, rows: NDArray[np.bool_], reason: str) -> None:
        """Drop the flagged rows, and say how many, why and where. Refuse to drop them all."""
        if n := int(rows.sum()):
            self.warnings.append(
                f"{n} of {len(rows)} picks {'was' if n == 1 else 'were'} left out because "
                f"{reason} ({name_lines(self.lines[rows])})."
            )
            if rows.all():
                raise InputError(f"{self.name} has no pick that can be used. {self.warnings[-1]}")
            self.keep(~rows)

    def unit(
        self, role: str, titled: str | None, known: Collection[str], fix: str, overruled: bool
    ) -> str | None:
        """Return the unit that a column's heading states, or else the ``titled`` one, or None.

        A unit or qualifier that is not understood is refused with the advice ``fix``, unless the
        user ``overruled`` it. Any other unknown word gives a warning.
        """
        label = self.labels.get(role, Label())
        unit = label.unit or titled
        foreign = [unit] if unit and unit not in known else []
        is_headed = label.text and (label.unit or not foreign)
        where = f"the heading {label.text!r}" if is_headed else "a title"
        if (qualifiers := " ".join([*foreign, *label.qualifiers])) and not overruled:
            raise self.error(
                f"{qualifiers!r} in {where} is not understood, and it may change what the numbers "
                f"mean. Convert the column to one of these units: {', '.join(known)}. If the "
                f"values are already in one of them, {fix}."
            )
        if ignored := qualifiers or " ".join([*label.unknown, *label.unread]):
            self.warnings.append(f"{ignored!r} in {where} is not understood, and was ignored.")
        if titled and titled != unit and not overruled:
            self.warnings.append(
                f"A title gives the unit {titled}, but {where} gives {unit}, which was used."
            )
        return unit if unit in known else None

    def numbers(self, cells: Iterable[str], line: int, where: str = "") -> list[float]:
        """Read cells as numbers, with NaN for a mark of none. Refuse any other word."""
        values = []
        for cell in map(str.strip, cells):
            if (value := to_number(cell)) is None and not is_missing(cell):
                raise self.error(f"{cell[:40]!r}{where} is not a number", line)
            values.append(np.nan if value is None else value)
        return values


def name_lines(numbers: ArrayLike) -> str:
    """Return "line 3", or "lines 3, 8 and 40 more"."""
    lines = np.unique(np.asarray(numbers, int))
    more = f" and {len(lines) - 8} more" if len(lines) > 8 else ""
    noun = "lines" if len(lines) > 1 else "line"
    return f"{noun} {', '.join(map(str, lines[:8]))}{more}"


def missing(values: Array, alike: Iterable[Array] = ()) -> NDArray[np.bool_]:
    """Flag NaN, and a code such as -999 or 9999 that stands apart from the values ``alike``."""
    blank, coded = ~(np.abs(values) < LARGEST), np.isin(values, _CODES)
    others = np.concatenate([values, *alike])
    others = others[(np.abs(others) < LARGEST) & ~np.isin(others, _CODES)]
    if not coded.any() or not others.size:
        return blank
    gap = np.maximum(others.min() - values, values - others.max())
    apart = coded & (gap > np.maximum(1.5 * np.ptp(others), 0.25 * np.abs(values)))
    # A well may well stand at x = 999.
    return blank | (apart & ((values < -99) | (apart.mean() < 0.5)))


def read_one(
    sheets: list[Sheet], read: Callable[[Sheet], Records], wanted: str | int | None
) -> tuple[Records, bool]:
    """Read the one worksheet that holds picks, or the ``wanted`` one. Say if that named it."""
    for sheet in sheets:
        if sheet.title and wanted is not None and sheet.title.lower() == str(wanted).lower():
            return read(sheet), True
    found, errors = {}, []
    for sheet in sheets:
        try:
            found[sheet.title] = read(sheet)
        except InputError as error:
            errors.append((sum(row.n_numbers > 1 for row in sheet.rows), _explained(error, sheet)))
    if not found:
        raise max(errors, key=lambda item: item[0])[1]
    for number, raw in enumerate(found.values(), 1):
        raw.warnings += [f"A worksheet was not read: {e}" for size, e in errors if size > 2]
        if len(found) == 1 or str(wanted) == str(number):
            return raw, len(found) > 1
    raise InputError(
        f"several worksheets hold picks: {', '.join(map(repr, found))}. "
        f"Choose one with `sheet`, as in `sheet={next(iter(found))!r}`."
    )


def _explained(error: InputError, sheet: Sheet) -> InputError:
    """Add a likely cause to the error of a worksheet that has formulas without values."""
    if NO_VALUE_ADVICE in str(error) or not any(NO_VALUE in row.cells for row in sheet.rows):
        return error
    return InputError(f"{str(error).rstrip('.')}. {NO_VALUE_ADVICE}")
