"""The one reader of tables: which rows are picks, and which column is which."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _checks
from ..._checks import Array
from ...errors import InputError
from . import rows as kinds
from .header import MOST_COLUMNS, Labeller, find_header, usual_row, width_of
from .headings import Label, unit_named, words
from .records import Records, name_lines
from .sheets import NO_VALUE, NO_VALUE_ADVICE, Row, Sheet, is_missing, split_unit

Columns = str | Mapping[str, str | int] | Sequence[str] | None
Layout = dict[str, list[int]]

MARKS = ("valid", "reject", "flag")
_NULL = re.compile(r"(?i)\b(?:null|missing|no ?data)[ _]?(?:values?|picks?)? ?[=:]\s*(-?\d+\.?\d*)")
_SKIP = ("", "_", "-", "skip")


@dataclass
class Table:
    """The rows of picks in a sheet, with a label for each column and the text around them.

    ``captions`` holds, for each row, the number of its block and the text above that block.
    """

    sheet: Sheet
    kind: str
    label: Labeller
    headings: list[str]
    rows: list[Row]
    captions: list[tuple[int, str]]
    titles: list[str]
    width: int
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Gather the numbers, with NaN for any other cell."""
        self.has_header, self._in_order, self.chosen = bool(self.headings), 0, set[int]()
        size = min(max(len(self.headings), *(len(row.cells) for row in self.rows)), MOST_COLUMNS)
        self.headings = (self.headings + [""] * size)[:size]
        self.labels = [self.label(heading) for heading in self.headings]
        self.numbers = np.full((len(self.rows), size), np.nan)
        for numbers, row in zip(self.numbers, self.rows, strict=True):
            numbers[: len(row.numbers)] = row.numbers[:size]
        self._nulls = [float(n) for n in _NULL.findall("\n".join(self.titles)) if float(n)]
        self.numeric: list[int] = np.flatnonzero(np.isfinite(self.numbers).any(axis=0)).tolist()
        for i in sorted(set(range(size)) - set(self.numeric))[:20]:
            if len(said := {row.cell(i) for row in self.rows}) < 3:  # a column such as "Type: RMS"
                self.titles += [f"{self.headings[i]}: {x}" for x in said if not is_missing(x)]

    def error(self, cause: str) -> InputError:
        """Return an error that names the file."""
        return InputError(f"{self.sheet.name}: {cause}")

    def name(self, column: int) -> str:
        """Return "column 3", with its heading if it has one."""
        text = self.labels[column].text
        return f"{text!r} (column {column + 1})" if text else f"column {column + 1}"

    def layout(self, columns: Columns, roles: Collection[str]) -> Layout:
        """Return the columns of each role: as the user names them, or else as they are headed."""
        chosen, in_order = self._named(columns, roles)
        taken = {i for found in chosen.values() for i in found}
        self._in_order, self.chosen = in_order, taken
        headed: Layout = {}
        for i, label in enumerate(self.labels):
            skipped = i < in_order if label.role in MARKS else in_order
            if label.role not in ("", "other", *chosen) and i not in taken and not skipped:
                headed.setdefault(label.role, []).append(i)
        # A column of clock times or of names is no rival to one of numbers.
        layout = {r: [i for i in cols if i in self.numeric] or cols for r, cols in headed.items()}
        return layout | {role: found for role, found in chosen.items() if role != "_"}

    def _named(self, columns: Columns, roles: Collection[str]) -> tuple[Layout, int]:
        """Read "sx,_,rx,t" or "t=Pick 2,err=7". Also return how many are named in order."""
        if isinstance(columns, str):
            columns = columns.split("," if "," in columns or "=" in columns else None)
        if not isinstance(columns, Mapping | Sequence | None):
            raise InputError(f"`columns` must be text that lists roles, not {columns!r}")
        in_order = 0
        if isinstance(columns, Mapping):
            pairs = [(name, str(where)) for name, where in columns.items()]
        elif any("=" in str(name) for name in columns or ()):
            pairs = [str(name).partition("=")[::2] for name in columns or ()]
        else:
            pairs = [(name, str(i)) for i, name in enumerate(columns or (), 1)]
            in_order = len(pairs)
        layout: Layout = {}
        for name, where in pairs:
            if (role := str(name).strip().lower()) not in _SKIP:
                role = role if role in roles else self.label(role).role or role
                _checks.one_of(role, [*roles, *MARKS[:2]], "a name in `columns`")
                column = self._find(where.strip())
                if any(column in found for found in layout.values()):
                    raise InputError(f"`columns` uses column {column + 1} twice")
                layout.setdefault(role, []).append(column)
            elif not in_order:
                layout.setdefault("_", []).append(self._find(where.strip()))
        return layout, in_order

    def _find(self, where: str) -> int:
        if where.isdecimal():
            if not 1 <= int(where[:9]) <= len(self.labels):
                raise self.error(
                    f"`columns` asks for column {where}, but the file has {len(self.labels)}"
                )
            return int(where) - 1
        texts = [label.text for label in self.labels]
        for stem in (str, lambda text: re.split(r"[(\[]", text)[0]):
            matches = [i for i, text in enumerate(texts) if words(stem(text)) == words(where)]
            if len(matches) == 1:
                return matches[0]
        raise self.error(
            f"`columns` asks for {where!r}, which is not the label of exactly one column. The "
            f"labels are: {self.listed() or 'none'}. You can also give its number, from 1."
        )

    def listed(self) -> str:
        """Return the first headings, for a message."""
        return ", ".join(label.text for label in self.labels[:20] if label.text)

    def only(self, role: str, found: list[int]) -> list[int]:
        """Return the one column of a role, which among several is the one that is understood."""
        clear = [i for i in found if not self.labels[i].unknown] or found
        if len(found) > 1 and found[0] in self.chosen:
            raise InputError(f"`columns` uses {role} twice")
        if len(clear) > 1:
            options = " or ".join(f"`columns='{role}={i + 1}'`" for i in clear[:4])
            raise self.error(
                f"the columns are ambiguous: {' and '.join(map(self.name, clear[:4]))} could each "
                f"be {role}. Choose with {options}"
            )
        return clear

    def records(self, layout: Layout, names: Collection[str] = (), ragged: bool = False) -> Records:
        """Take the picks out. Where a role has several columns, they are put end to end.

        The roles in ``names`` may hold words. Unless ``ragged``, all rows must be equally long.
        The values have the ``row`` and the ``series`` that each came from, the second by index.
        """
        used = {role: found for role, found in layout.items() if role not in MARKS}
        n, series = len(self.rows), max(map(len, used.values()))
        row = np.tile(np.arange(n), series)
        raw = Records(
            self.sheet.name,
            self.kind,
            np.array([r.line for r in self.rows], dtype=np.int64)[row],
            {"row": row, "series": np.repeat(np.arange(series), n)},
            titles=self.titles,
            warnings=[*self.sheet.warnings, *self.warnings],
        )
        short = np.zeros(n, bool) if ragged else self._short()
        marks = {i: role for role in MARKS for i in layout.get(role, ())}
        free = set(range(len(self.labels))) - {i for role in names for i in used.get(role, ())}
        for i in sorted(free.difference(self.chosen, *layout.values()))[:20]:
            if self.headings[i] and kinds.is_yes_or_no({row.cell(i) for row in self.rows}):
                marks[i] = "unknown"
        rejected = kinds.rejected(self.rows, marks, free, self.name, raw)
        for role, found in used.items():
            for i in found:
                self._check_calculated(i, role, raw)
            read = [self._column(i, role, role in names, short | rejected) for i in found]
            values, labels = zip(*read, strict=True)
            raw.values[role] = np.concatenate(values * (series // len(found)))
            raw.labels[role] = max(labels, key=_most_telling)
            if len({label.unit for label in labels} - {None}) > 1:
                raise self.error(
                    f"the columns of {role} are in different units. Convert them to one."
                )
        raw.leave_out(rejected[row], "the file marks them as rejected or not valid")
        raw.leave_out(short[raw.values["row"]], f"the row has fewer than {self.width} values")
        return raw

    def is_uncalculated(self, column: int) -> bool:
        """Tell whether a column holds formulas without values."""
        return any(row.cell(column) == NO_VALUE for row in self.rows)

    def _check_calculated(self, column: int, role: str, raw: Records) -> None:
        """Refuse a column of formulas without values. The picks can do without their errors."""
        if self.is_uncalculated(column):
            cause = f"Values are missing from {self.name(column)}. {NO_VALUE_ADVICE}"
            if role != "err":
                raise self.error(cause)
            raw.warnings.append(cause)

    def _short(self) -> NDArray[np.bool_]:
        """Refuse a row that is too long, and flag those in which blanks may hide a gap."""
        delimiter = self.sheet.delimiter
        headed = max((i for i, heading in enumerate(self.headings, 1) if heading), default=0)
        width = max(headed, 0 if headed and delimiter == "," else self.width)
        for row in self.rows if delimiter in ", " else ():
            if len(row.numbers) > width and row.numbers[width] is not None:
                hint = ""
                if delimiter == ",":
                    hint = " Are commas used both between the columns and as decimal marks?"
                raise self.sheet.error(
                    row, f"there are {len(row.cells)} values where {width} are expected.{hint}"
                )
        return np.array([delimiter == " " and len(row.cells) < self.width for row in self.rows])

    def _column(
        self, i: int, role: str, is_name: bool, unused: NDArray[np.bool_]
    ) -> tuple[NDArray[Any], Label]:
        """Return a column's values and its label, with any unit that its cells carry."""
        values, label = self.numbers[:, i], self.labels[i]
        cells = [row.cell(i) for row in self.rows]
        for j in np.flatnonzero(np.isnan(values) & ~unused):
            if not is_missing(cells[j]):
                if is_name and not label.unit:
                    return np.array(cells), label
                raise self.sheet.error(
                    self.rows[j], f"{cells[j][:40]!r} in column {i + 1} ({role}) is not a number"
                )
        values = np.where(np.isin(values, self._nulls), np.nan, values)
        suffixes = {split_unit(cell)[1] for cell in set(cells)} - {""}
        units = set(filter(None, [label.unit, *(unit_named(words(x)[0]) for x in suffixes)]))
        if len(units) > 1:
            raise self.error(f"{self.name(i)} mixes the units {' and '.join(sorted(units))}")
        if i in self.chosen:
            label = label._replace(unread=(), is_named=True)
        return values, label._replace(unit=units.pop() if units else None, column=i + 1)

    def unread(self, layout: Layout, roles: Collection[str]) -> list[str]:
        """Warn of columns outside ``layout`` that may hold picks too: headed so, or not named."""
        used = {i for found in layout.values() for i in found}
        alike = {"", *(self.labels[i].role for i in used)} - {"other"}
        rest = {i: self.labels[i].role for i in self.numeric if i not in used}
        left = [i for i, r in rest.items() if r in roles or 0 < self._in_order <= i and r in alike]
        names = ", ".join(map(self.name, left[:8]))
        return (
            [f"These columns were not read, but they may hold picks too: {names}."] if left else []
        )


def _most_telling(label: Label) -> tuple[object, ...]:
    """Rank the labels of several columns of one role, so that no qualifier or unit is missed."""
    return label.qualifiers, bool(label.unit), label.unknown, label.unread


def find_table(sheet: Sheet, label: Labeller, least: int = 2) -> Table | None:
    """Return the table in a sheet, or None if no row has ``least`` numbers."""
    sheet = kinds.tidied(sheet)
    if (usual := usual_row(sheet.rows, least)) is None:
        return None
    header = find_header(sheet, usual, label)
    body = kinds.sort_rows(sheet, header, usual, label)
    if not body.rows:
        raise InputError(f"{sheet.name} has a header but no picks")
    headings, width = header.headings, width_of(usual)
    first = np.array([row.numbers[0] for row in body.rows[:50]], dtype=float)
    if len(headings) == width - 1 and first[0] in (0, 1) and set(np.diff(first)) == {1}:
        headings = ["", *headings]  # R leaves the row numbers without a heading
    titles = [sheet.title, *(row.text for row in body.text[:200] + body.text[200:][-50:])]
    table = Table(sheet, header.kind, label, headings, body.rows, body.captions, titles, width)
    if n := len(body.passed):
        table.warnings.append(
            f"{n} row{'s were' if n > 1 else ' was'} left out as a total, a title or a remark "
            f"({name_lines(body.passed)})."
        )
    return table


def fill_down(places: Array) -> Array:
    """Repeat a place down the rows that leave it blank, if none is written twice running."""
    blank = np.isnan(places).all(axis=1)
    given = places[~blank]
    if not blank.any() or (given[1:] == given[:-1]).all(axis=1).any():
        return places
    return places[np.maximum.accumulate(np.where(blank, 0, np.arange(len(places))))]
