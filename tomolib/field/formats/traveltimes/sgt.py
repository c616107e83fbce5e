"""pyGIMLi's unified data format for traveltimes, .sgt."""

import re
from typing import NamedTuple

import numpy as np

from ...._checks import Array
from ....errors import InputError
from ...picks import METRES, SECONDS, Picks
from ..headings import LENGTHS, Label, stated_units, unit_named
from ..records import LARGEST, Records
from ..sheets import Row, Sheet, is_missing, to_number
from .labels import AXES, label


class _Line(NamedTuple):
    row: Row
    cells: list[str]
    tokens: list[str]
    tokens_row: Row


class _Block(NamedTuple):
    rows: list[Row]
    values: dict[str, Array]
    units: dict[str, str]
    guessed: bool = False
    tokens_row: Row | None = None


def _lines(rows: list[Row]) -> list[_Line]:
    """Return the lines that hold values, each with the words of the comments just above it."""
    lines: list[_Line] = []
    tokens: list[str] = []
    tokens_row = rows[0]
    for row in rows:
        values, _, comment = " ".join(row.cells).partition("#")
        cells = values.split()
        if cells and not row.is_comment:
            lines.append(_Line(row, cells, tokens, tokens_row if tokens else row))
            tokens = []
            continue
        # A second # may start a remark, before or after the tokens.
        for part in reversed(comment.lower().split("#")):
            # Some writers leave the escapes \s and \t between the tokens.
            found = re.findall(r"[^\s;|,\"]+", re.sub(r"\\[st]", " ", part))
            names = {token.partition("/")[0] for token in found}
            if {"s", "g"} <= names or {"a", "m"} <= names or ("x" in names and len(found) <= 5):
                tokens = found
                tokens_row = row
    return lines


def _count(line: _Line) -> int | None:
    value = to_number(line.cells[0])
    alone = all(to_number(cell) is None for cell in line.cells[1:])
    return int(value) if alone and value is not None and value.is_integer() else None


def _leading_numbers(line: _Line) -> int:
    words = (i for i, cell in enumerate(line.cells) if to_number(cell) is None)
    return next(words, len(line.cells))


def _start(lines: list[_Line]) -> int | None:
    """Find the sensor count: a lone whole number above a line of at most three coordinates."""
    for i, (line, below) in enumerate(zip(lines, lines[1:], strict=False)):
        n = _leading_numbers(below)
        if _count(line) is not None and (1 < n <= 3 or (n and "x" in "".join(below.tokens))):
            return i
        if _leading_numbers(line) == len(line.cells) > 2:
            break
    return None


def is_sgt(sheet: Sheet) -> bool:
    """Tell whether a sheet starts like an .sgt file."""
    lines = _lines(sheet.rows[:500])
    if (at := _start(lines)) is None or lines[at + 1].tokens:
        return at is not None
    # Without tokens, only a second count tells it from a table under the number of its rows.
    return any(_count(line) for line in _lines(sheet.rows[:20_000])[at + 1 :])


def read_sgt(sheet: Sheet) -> Records:
    """Take the picks out of an .sgt file."""
    lines = _lines(sheet.rows)
    sensors, at = _block(sheet, lines, _start(lines) or 0, "sensors", "x y z")
    data, at = _block(sheet, lines, at, "data", "s g t err")
    if missing := [token for token in "sgt" if token not in data.values]:
        raise InputError(
            f"{sheet.name} looks like an .sgt file, but its data have no column "
            f"{' or '.join(missing)}. They need a line such as '#s g t' above them."
        )
    raw = Records(
        sheet.name,
        "pyGIMLi .sgt",
        np.array([row.line for row in data.rows], dtype=np.int64),
        {role: data.values[role] for role in ("t", "err") if role in data.values},
        {role: Label(role, unit, f"{role}/{unit}") for role, unit in data.units.items()},
        {"length": "m", "time": "s", "sense": "elevation"},
    )
    text = (row.text for row in sheet.rows[: data.rows[0].line] if row.numbers[0] is None)
    # The lines of tokens are no titles.
    raw.titles = [line for line in text if not re.search(r"(?i)(?<![^\s#])[gy]\b", line)][:200]
    if data.guessed:
        raw.warnings.append(
            f"No line such as '#s g t' names the data, which were read as {' '.join(data.values)}."
        )
    unit = data.units.get("t", stated_units(raw.titles).get("time", "s"))
    if "err" in raw.values and "err" not in data.units and unit in SECONDS:
        # Errors are in seconds too unless marked, but none is larger than the times themselves.
        small = (raw.values["err"] < raw.values["t"] * SECONDS[unit]).mean() > 0.5
        raw.labels["err"] = Label("err", "s" if small else unit)
    unit = sensors.units.get("x", "m")
    axes = _axes(sheet, sensors, unit, raw)
    for end, token in (("s", "s"), ("r", "g")):
        index = _sensor_indices(sheet, data, token, len(sensors.rows))
        for axis, values in axes.items():
            raw.values[end + axis] = values[index]
            raw.labels[end + axis] = Label(
                unit=unit if "x" in sensors.units else None, text=f"x/{unit}"
            )
    if at < len(lines) and _count(lines[at]) is not None:
        ground, at = _block(sheet, lines, at, "topography points", " ".join(sensors.values))
        if ground.rows:
            points = _axes(sheet, ground, unit, raw)
            sign = -1 if ("depth" in points) != ("depth" in axes) else 1
            raw.topography = {
                "z" if axis in ("depth", "elev") else axis: values * (1 if axis == "x" else sign)
                for axis, values in points.items()
            }
    if "valid" in data.values:
        raw.leave_out(data.values["valid"] == 0, "the file marks them as not valid")
    for line in lines[at:]:
        if to_number(line.cells[0]) is not None:
            raise sheet.error(
                line.row,
                f"there are more rows than the file announces ({len(data.rows)} data). "
                "Correct the count, or save each survey as a file of its own.",
            )
    return raw


def _axes(sheet: Sheet, block: _Block, unit: str, raw: Records) -> dict[str, Array]:
    """Return a block's coordinates in ``unit``. Refuse an unknown token that may be needed."""
    axes = {}
    has_two_axes = sum(label(token).role in AXES for token in block.values) > 1
    for token, values in block.values.items():
        found = label(token)
        own = block.units.get(token, unit)
        if found.role == "other":
            continue
        if found.role not in AXES and has_two_axes:
            raw.warnings.append(f"The column {token!r} is not understood, and was ignored.")
            continue
        converts = own == unit or {own, unit} <= set(LENGTHS)
        if found.role not in AXES or found.qualifiers or not converts:
            named = token if own == unit else f"{token}/{own}"
            raise sheet.error(
                block.tokens_row or block.rows[0],
                f"the column name {named!r} is not understood. Use x, y, z or depth.",
            )
        axes[found.role] = values if own == unit else values * LENGTHS[own] / LENGTHS[unit]
    return axes


def _block(sheet: Sheet, lines: list[_Line], at: int, what: str, usual: str) -> tuple[_Block, int]:
    """Read a count and the rows that it announces. Return them and the index of the next line."""
    if at >= len(lines):
        raise InputError(f"{sheet.name} looks like an .sgt file, but ends before its {what}")
    n = _count(lines[at])
    if n is None or n < (what != "topography points"):
        raise sheet.error(
            lines[at].row,
            f"expected the number of {what}, but found {lines[at].row.text.strip()[:40]!r}. "
            "Is the count above it right?",
        )
    body = lines[at + 1 : at + 1 + n]
    if len(body) < n:
        raise sheet.error(
            lines[at].row, f"{n} {what} are announced, but the file ends after {len(body)}"
        )
    if not body:
        return _Block([], {}, {}), at + 1
    tokens = body[0].tokens or usual.split()[: max(1, _leading_numbers(body[0]))]
    if what != "data":
        while len(tokens) > len(body[0].cells) and not re.match(r"[xyz]\b", tokens[0]):
            tokens = tokens[1:]  # "# position x y"
        tokens = tokens[: max(1, _leading_numbers(body[0]))]  # "#x y z" above two columns
    table = np.array([_values(sheet, line, tokens, what, n) for line in body])
    values, units = {}, {}
    for token, column in zip(tokens, table.T, strict=True):
        name, _, unit = token.partition("/")
        values[name] = column
        if unit:
            units[name] = unit_named(unit.replace("μ", "u")) or unit
    if what != "data" and "x" not in values:
        raise sheet.error(body[0].row, f"the {what} have no x")
    rows = [line.row for line in body]
    return _Block(rows, values, units, not body[0].tokens, body[0].tokens_row), at + 1 + n


def _values(sheet: Sheet, line: _Line, tokens: list[str], what: str, n: int) -> list[float]:
    cells = line.cells
    if what == "data" and len(cells) == len(tokens) - 1 > 1 and tokens[-1].split("/")[0] == "t":
        cells = [*cells, ""]
    if len(cells) < len(tokens):
        raise sheet.error(
            line.row,
            f"expected {len(tokens)} values ({' '.join(tokens)}) but found {len(cells)}. "
            f"Are there really {n} {what}?",
        )
    values = []
    for token, cell in zip(tokens, cells, strict=False):
        value = to_number(cell)
        if what == "data":
            wrong = value is None and not is_missing(cell) and token[0] in "sgte"
        else:
            wrong = value is None or abs(value) > LARGEST
        if wrong:
            raise sheet.error(line.row, f"{cell[:40]!r} ({token}) is not a usable number")
        values.append(np.nan if value is None else value)
    return values


def _sensor_indices(sheet: Sheet, data: _Block, token: str, n: int) -> np.ndarray:
    index = data.values[token]
    known = (index >= 1) & (index <= n) & (index == np.rint(index))
    wrong = ~known & (data.values.get("valid", 1) != 0)
    if wrong.any():
        i = int(wrong.argmax())
        raise sheet.error(
            data.rows[i],
            f"there is no sensor {index[i]:g} (column {token}): sensors are numbered from 1 to {n}",
        )
    return np.where(known, index, 1).astype(int) - 1


def sgt_text(picks: Picks) -> str:
    """Return picks as the text of an .sgt file: metres and seconds, with y positive up."""
    metres, seconds = METRES[picks.length_unit], SECONDS[picks.time_unit]
    ends = np.vstack([picks.survey.sources, picks.survey.receivers])
    sensors, index = np.unique(ends, axis=0, return_inverse=True)
    data = [*(index.reshape(2, -1) + 1), picks.times * seconds]
    tokens = "s g t"
    if picks.errors is not None:
        data.append(picks.errors * seconds)
        tokens += " err"

    def block(table: Array, what: str, names: str) -> list[str]:
        rows = (" ".join(f"{value + 0.0:.15g}" for value in row) for row in table)
        return [f"{len(table)} # {what}", f"#{names}", *rows]

    lines = block(sensors * (metres, -metres), "sensors", "x y")
    lines += block(np.column_stack(data), "measurements", tokens)
    if picks.surface is not None:
        lines += block(picks.surface * (metres, -metres), "topography", "x y")
    return "\n".join(lines) + "\n"
