"""Rows of cells from delimited text or a workbook, with their numbers read."""

import csv
import io
import math
import os
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ... import _extras
from ...errors import InputError
from . import text

MAX_CELLS = 20_000_000

# A program that writes a formula does not calculate it. Such a cell is given this text.
NO_VALUE = "#UNCALCULATED!"
NO_VALUE_ADVICE = (
    "The workbook has formulas that have never been calculated, so it does not hold their values. "
    "Open it in Excel or LibreOffice, recalculate it (F9), and save it again."
)

_SIMPLE = re.compile(r"-?\d{1,20}(?:\.\d*)?", re.ASCII)
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_MISSING = re.compile(
    r"|-+|—|\?+|\*+|\.|[+-]?(nan|inf|infinity)|n/?[ad]|n\.[ad]\.?|null|none|missing|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
# A spreadsheet's error value, such as #DIV/0!, does not start a comment.
_COMMENT = re.compile(r"[\s\"]*(#(?!N/[AD]|[A-Z/0]+[!?])|%|!|//)")
_WITH_UNIT = re.compile(r"([+-]?[\d.,]+) ?(%|[mnuμ]?s|msec|[kcm]?m|ft|k?m/s|ft/s)", re.IGNORECASE)
_DELIMITERS = (";", "\t", "|", ",", " ")


class Row(NamedTuple):
    """A line that is not blank: its number, its text, its cells and the number in each, or None."""

    line: int
    text: str
    cells: list[str]
    numbers: list[float | None]

    @property
    def is_comment(self) -> bool:
        """Whether the line starts with ``#``, ``%``, ``!`` or ``//``."""
        return _COMMENT.match(self.text) is not None

    @property
    def n_numbers(self) -> int:
        """How many cells hold a number."""
        return len(self.numbers) - self.numbers.count(None)

    @property
    def worded(self) -> list[int]:
        """The columns that hold neither a number nor a mark for none."""
        if None not in self.numbers:
            return []
        return [
            i for i, x in enumerate(self.numbers) if x is None and not is_missing(self.cells[i])
        ]

    def cell(self, column: int) -> str:
        """Return the text of a cell, which is empty past the row's end."""
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Sheet:
    """The rows of a text file or of one worksheet. ``delimiter`` is " " for any run of blanks."""

    name: str
    rows: list[Row]
    delimiter: str
    warnings: tuple[str, ...] = ()
    title: str = ""

    def lines(self) -> list[str]:
        """Return the text again: item ``i`` is line ``i + 1``."""
        lines = [""] * self.rows[-1].line
        for row in self.rows:
            lines[row.line - 1] = row.text
        return lines

    def error(self, row: Row, cause: str) -> InputError:
        """Return an error that names the file and the line."""
        return InputError(f"{self.name}, line {row.line}: {cause}")


def read_sheets(path: str | os.PathLike[str]) -> list[Sheet]:
    """Return the one sheet of a text file, or the worksheets of an .xlsx that hold anything."""
    content, name = text.read_bytes(path), Path(path).name
    if content.startswith(b"PK\x03\x04"):
        sheets = _workbook(content, name)
    else:
        sheets = [split_lines(text.decode_lines(content, name), name)]
    sheets = [sheet for sheet in sheets if sheet.rows]
    if not sheets:
        raise InputError(f"{name} is empty")
    return sheets


def split_lines(lines: Sequence[str], name: str) -> Sheet:
    """Cut lines into cells, finding the delimiter and the decimal mark from the content."""
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t;,|"')]
    data = [line for _, line in filled if not _COMMENT.match(line)]
    delimiter = _delimiter([line[:2000] for line in data[:: max(1, len(data) // 300)]])
    rows, size = [], 0
    for n, line in filled:
        cells = _split(line, delimiter)
        rows.append(Row(n, line, cells, [None] * len(cells)))
        size = _within_limit(size + len(cells), name)
    return _with_numbers(name, rows, delimiter)


def to_number(cell: str, grouping: str = "") -> float | None:
    """Read a finite number with either decimal mark, or return None.

    ``grouping`` is the mark, if any, that separates thousands in the likes of 1.234 or 1,234.
    """
    if grouping != "." and _SIMPLE.fullmatch(cell):  # by far the commonest case
        return float(cell)
    if not (grouping and grouping in cell and _AMBIGUOUS.fullmatch(cell)):
        plain = cell.replace(",", ".")
        if _PLAIN.fullmatch(plain):
            value = float(plain.lower().replace("d", "e"))
            return value if math.isfinite(value) else None
    if len(cell) < 40 and (match := _GROUPED.fullmatch(cell)):
        return float(cell.replace(match[1], "").replace(",", "."))
    return None


def split_unit(cell: str) -> tuple[str, str]:
    """Cut "15.3 ms" or "2%" into the number and its unit, which for any other cell is empty."""
    match = None if cell[-1:].isdecimal() else _WITH_UNIT.fullmatch(cell)
    return (match[1], match[2]) if match else (cell, "")


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty or says that there is no value, as NaN and #N/A do."""
    return _MISSING.fullmatch(cell) is not None


def _split(line: str, delimiter: str) -> list[str]:
    if '"' in line:
        spaced = line.replace("\t", " ").strip() if delimiter == " " else line
        try:
            cells = next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = spaced.split(delimiter)
    else:
        cells = line.split(None if delimiter == " " else delimiter)
        if "'" not in line and "=" not in line:
            return list(map(str.strip, cells))
    return [cell.strip().removeprefix("=").strip("'\"").strip() for cell in cells]


def _delimiter(lines: list[str]) -> str:
    """Choose the delimiter that leaves the fewest numbers stuck together in one cell."""

    def stuck(row: list[str], delimiter: str) -> bool:
        rest = [c for c in row if to_number(c) is None or (delimiter == "," and " " in c)]
        if len(row) - len(rest) >= 3:  # then a cell with letters is a remark or a date
            rest = [cell for cell in rest if not re.search(r"[^\W\deE]", cell)]
        return any(
            sum(to_number(part) is not None for part in re.split(r"[\s;,|\"]+", cell)) > 1
            for cell in rest
        )

    def cost(delimiter: str) -> tuple[int, bool]:
        rows = [_split(line, delimiter) for line in lines]
        splits = sum(len(row) > 1 for row in rows) > len(rows) / 2
        return sum(stuck(row, delimiter) for row in rows), not splits

    best = min(_DELIMITERS, key=cost)
    if best == "\t":
        # Tabs typed to line columns up leave empty cells that are not missing values.
        rows = [_split(line.rstrip(), best) for line in lines]
        rows = [row for row in rows if sum(to_number(cell) is not None for cell in row) > 2]
        if len({len(row) for row in rows}) > 1 == len({sum(map(bool, row)) for row in rows}):
            return " "
    return best


def _with_numbers(name: str, rows: list[Row], delimiter: str) -> Sheet:
    """Fill in each row's numbers. The rest of the file says what 1.234 or 1,234 means."""
    marks: set[str] = set()
    pending = []
    for row in rows:
        seen = set()
        for i, cell in enumerate(row.cells):
            if row.numbers[i] is not None:
                continue
            row.numbers[i] = to_number(cell)
            if row.numbers[i] is None:
                row.numbers[i] = to_number(cell := split_unit(cell)[0])
            if row.numbers[i] is None:
                continue
            if _AMBIGUOUS.fullmatch(cell):
                pending.append((row, i, cell))
            elif "," in cell or ("." in cell and ("." not in marks or cell.count(".") > 1)):
                seen.add(_decimal_mark(cell))
        if seen - marks and not row.is_comment and 2 * row.numbers.count(None) <= len(row.cells):
            marks |= seen
    doubtful = {cell[-4]: (row, cell) for row, _, cell in pending[::-1] if not row.is_comment}
    if len(marks) == 1:
        grouping = "," if marks == {"."} else "."
    elif not marks and len(doubtful) == 1 and _follow_hundreds(rows, {i for _, i, _ in pending}):
        grouping = min(doubtful)
    else:
        grouping = "," if delimiter == "," and not marks else ""
    for row, i, cell in pending:
        row.numbers[i] = to_number(cell, grouping)
    notes = tuple(
        f"{cell} on line {row.line} was read as {to_number(cell, grouping):g}, and similar numbers "
        "were read in the same way. If that is wrong, save the file without thousands separators."
        for mark, (row, cell) in doubtful.items()
        if marks != {mark} and (marks or mark in (",", grouping) or delimiter == ";")
    )
    return Sheet(name, rows, delimiter, notes)


def _follow_hundreds(rows: list[Row], columns: set[int]) -> bool:
    """Whether a column runs 500, 750, 1.000, where the last can hardly be one."""
    for i in columns:
        cells = [row.cells[i] for row in rows if i < len(row.cells) and row.numbers[i] is not None]
        whole = [abs(float(cell)) for cell in cells if re.fullmatch(r"-?\d{1,20}", cell)]
        marked = [abs(float(cell[:-4])) for cell in cells if _AMBIGUOUS.fullmatch(cell)]
        if 100 <= max(whole, default=0) < 999 and min(marked, default=20) < 20 > max(marked):
            return True
    return False


def _decimal_mark(cell: str) -> str:
    last = max(".,", key=cell.rfind)
    return last if cell.count(last) == 1 else ".,".replace(last, "")


def _within_limit(cells: int, name: str) -> int:
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than the limit of {MAX_CELLS:,} cells")
    return cells


def _workbook(content: bytes, name: str) -> list[Sheet]:
    openpyxl = _extras.require("openpyxl")

    found, size = {}, 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > text.MAX_BYTES:
                raise InputError(
                    f"{name} unpacks to more than the limit of {text.MAX_BYTES // 10**6} MB"
                )
            has_formulas = _mentions(archive, "worksheets/", rb"[<:]f[ >]")
            asks = _mentions(archive, "workbook", rb'fullCalcOnLoad="(1|true)"')
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which are not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            formulas = None
            if has_formulas:
                formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs record a wrong size
                empty = _uncalculated(page, formulas[page.title], asks, name) if formulas else {}
                rows = []
                for line, values in enumerate(page.iter_rows(), 1):
                    size = _within_limit(size + max(len(values), 1), name)
                    if (row := _worksheet_row(line, values, empty.get(line, []))).text.strip():
                        rows.append(row)
                found[page.title] = rows
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(f"{name} is not an .xlsx workbook that can be read: {error}") from None
    return [
        replace(
            _with_numbers(name if len(found) == 1 else f"{name}, sheet {title!r}", rows, "\t"),
            title=title,
        )
        for title, rows in found.items()
    ]


def _mentions(archive: zipfile.ZipFile, part: str, pattern: bytes) -> bool:
    names = [name for name in archive.namelist() if part in name]
    return any(re.search(pattern, archive.read(name)) for name in names)


def _uncalculated(
    page: Any, formulas: Any, asks_to_calculate: bool, name: str
) -> dict[int, list[int]]:
    """Return, for each line of a worksheet, the columns whose formula has no stored value."""
    formulas.reset_dimensions()
    stored = {}
    size = 0
    for line, (values, sources) in enumerate(zip(page.rows, formulas.rows, strict=True), 1):
        size = _within_limit(size + max(len(values), 1), name)
        for column, (cell, source) in enumerate(zip(values, sources, strict=True)):
            if source.data_type == "f":
                # A formula whose result is an empty text has been calculated.
                stored[line, column] = cell.value if cell.data_type == "n" else ""
    # Some programs store 0 for every formula, and ask the spreadsheet to calculate on opening.
    are_placeholders = asks_to_calculate and set(stored.values()) == {0}
    found: dict[int, list[int]] = {}
    for (line, column), value in stored.items():
        if value is None or are_placeholders:
            found.setdefault(line, []).append(column)
    return found


def _worksheet_row(line: int, values: Sequence[Any], uncalculated: list[int]) -> Row:
    """Return a row as it shows: 0.02 formatted as 2% is "2%", and a row struck out says so."""
    cells: list[str] = []
    numbers: list[float | None] = []
    for cell in values:
        value = cell.value
        is_number = type(value) in (int, float) and math.isfinite(value)
        if is_number and re.match(r'[^"\\]*%', cell.number_format):
            value, is_number = f"{100 * value:.12g}%", False
        elif is_number and (unit := re.search(r'"([^"]+)"$', cell.number_format)):
            value = shown if split_unit(shown := f"{value} {unit[1].strip()}")[1] else value
        cells.append("" if value is None else " ".join(text.tidy(str(value)).split()))
        numbers.append(float(cell.value) if is_number else None)
    for column in uncalculated:
        cells[column] = NO_VALUE
        numbers[column] = None
    last = [cell for cell, number in zip(values, numbers, strict=True) if number is not None][-1:]
    if last and last[0].font.strike:
        cells, numbers = [*cells, "struck out"], [*numbers, None]
    return Row(line, "\t".join(cells), cells, numbers)
