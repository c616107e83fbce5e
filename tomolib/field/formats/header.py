"""Where a table's data begin, and which of the rows above them head its columns."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..picks import SECONDS
from .headings import Label, unit_named, words
from .sheets import Row, Sheet, is_missing

Labeller = Callable[[str], Label]

MOST_COLUMNS = 2000
_MOST_ROWS = 40  # of text, that are searched for the header
_TITLE_ROLES = ("", "other", "panel", "line")
_PLACED = re.compile(r"(?i)((shot|source|sp|tiro|cdp|cmp)\D{0,12})?-?\d")
_PROSE = re.compile(r"(?i)of|the|for|from|and|are|is|by|d[aeo]s?")


class Header(NamedTuple):
    """A heading for each column (none without a header), their rows, and the next row's index."""

    headings: list[str]
    rows: list[Row]
    end: int
    kind: str = "table"


def usual_row(rows: list[Row], least: int) -> Row | None:
    """Return a row of the commonest shape, among those of at least ``least`` numbers."""
    data = [row for row in rows[:: max(1, len(rows) // 2000)] if row.n_numbers >= least]
    data = [row for row in data if not row.is_comment]
    # Captions such as "Shot 2 at 4.5 m" may be as many as the rows of a small table.
    shapes = [(row.n_numbers, tuple(row.worded[:1])) for row in data]
    counts = Counter(shapes)
    best = max(counts, key=lambda s: (counts[s], not s[1], s[0]), default=None)
    return next((row for row, s in zip(data[::-1], shapes[::-1], strict=True) if s == best), None)


def width_of(row: Row) -> int:
    """Return the number of cells up to a row's last number."""
    return max((i for i, value in enumerate(row.numbers, 1) if value is not None), default=0)


def is_like(row: Row, usual: Row) -> bool:
    """Whether a row has a number, or a mark for none, wherever the usual row has a number."""
    worded = row.worded
    return (
        not row.is_comment
        and row.n_numbers >= min(usual.n_numbers, 2 if worded else 1)
        and all(usual.numbers[i] is None for i in worded if i < len(usual.numbers))
    )


def find_header(sheet: Sheet, usual: Row, label: Labeller) -> Header:
    """Return the rows above the data that, read together, name the most roles."""
    rows = sheet.rows
    if header := _geo_eas(rows):
        return header
    first = next(
        i for i, row in enumerate(rows) if is_like(row, usual) and row.n_numbers >= usual.n_numbers
    )
    if rows[first].numbers == list(range(max(5, len(rows[first].cells)))):
        return Header([], [], first + 1)  # pandas heads unnamed columns 0, 1, 2, ...
    if _heads_a_matrix(rows[first], rows[first + 1 :], sheet.delimiter):
        first += 1
    above = [i for i in range(first) if rows[i].is_comment or not is_like(rows[i], usual)]
    if first and _heads_a_matrix(rows[first - 1], rows[first:], sheet.delimiter):
        above = sorted({*above, first - 1})
    best, score = Header([], [], above[-1] + 1 if above else 0), -1
    # Right above the data, a row need not be understood to be the header.
    nearest = above[-1:] + [i for i in above if not rows[i].is_comment][-1:]
    for i in above[-_MOST_ROWS:]:
        for headings, top in _readings(sheet, i, rows[first], label):
            roles = [label(heading).role for heading in headings]
            known = len(set(roles) - {""})
            if _is_title(rows[i], roles, rows[first], label):
                continue
            is_clear = known > 2 or all(roles) or (known > 1 and headings[1:] == rows[i].cells[1:])
            if known >= score and (is_clear or i in nearest):
                best, score = Header(headings, rows[top : i + 1], i + 1), known
    return best


def _is_title(row: Row, roles: list[str], data: Row, label: Labeller) -> bool:
    """Whether a row that names few columns is a title, such as "Site 4, west bank"."""
    named = set(roles) - {"", "swell", "rwell"}
    if len(named) > 2 or (len(named) == 2 and named & {"t", "time"}):
        return False
    is_numbered = data.numbers[0] in (0, 1) and len(roles) == width_of(data) - 1
    if len(roles) < width_of(data) and not is_numbered:
        return True
    parts = row.text.replace(",", " ").split()
    unknown = [part for part in parts if part.isalpha() and not label(part).role]
    has_quantity = any(part.isdecimal() for part in parts)
    return row.is_comment and has_quantity and len(unknown) > 1


def _heads_a_matrix(row: Row, below: list[Row], delimiter: str) -> bool:
    """Whether a row of numbers, after a corner that is empty or zero, gives each column's place."""
    if row.worded or len(below) < 2:
        return False
    shifted = delimiter == " " and len(row.cells) == len(below[0].cells) - 1
    across = np.diff([x for x in row.numbers[0 if shifted else 1 :] if x is not None])
    down = np.diff([other.numbers[0] for other in below[:50] if other.numbers[0] is not None])
    even = len(across) > 2 and np.allclose(across, across[0])
    empty = not row.cells[0] and len(down) == len(below[:50]) - 1 and len(across) > 1
    in_order = all((steps > 0).all() or (steps < 0).all() for steps in (across, down))
    return bool(in_order and (empty or (even and (shifted or not row.numbers[0]))))


def _geo_eas(rows: list[Row]) -> Header | None:
    """Find a column count, that many lines with a label each, and then the data."""
    for i, row in enumerate(rows[:500]):
        n = row.numbers[0]
        if n is None or not n.is_integer() or not 3 <= n <= MOST_COLUMNS or row.n_numbers > 4:
            continue
        end = i + 1 + int(n)
        names = rows[i + 1 : end]
        worded = all(name.numbers[0] is None and name.n_numbers < 3 for name in names)
        if worded and end < len(rows) and rows[end].n_numbers >= 3:
            headings = [" ".join(filter(None, name.cells)) for name in names]
            return Header(headings, rows[i:end], end, "GEO-EAS")
    return None


def _readings(sheet: Sheet, i: int, data: Row, label: Labeller) -> Iterator[tuple[list[str], int]]:
    """Yield the headings of row ``i``, alone and under one or two more rows, with the top row."""
    row, blanks = sheet.rows[i], sheet.delimiter == " "
    if cells := cut(row, sheet.delimiter, data, label):
        yield cells, i
    units = [cell for cell in row.cells if cell.strip("#%!/")] if blanks else cells
    named = [any(map(unit_named, words(unit))) for unit in units]
    others = [label(unit).role for unit, is_unit in zip(units, named, strict=True) if not is_unit]
    is_full = not blanks or len(units) == len(data.cells)
    has_roles = any(others) or any(label(u).role and label(u).unit for u in units)
    if are_units := (is_full or any(named)) and not has_roles and not row.n_numbers:
        cells = ["" if is_missing(unit) else f"({unit})" for unit in units]
    for top in range(i - 1, max(i - 3, -1), -1):
        upper = cut(sheet.rows[top], sheet.delimiter, data, label)
        is_header = are_units and top == i - 1
        is_remark = sheet.rows[top].is_comment and not row.is_comment
        if is_remark and not is_header and len(upper) < len(cells):
            return
        if not (cells and upper and (is_header or _spans(sheet.rows[top], upper, blanks, label))):
            return
        if blanks and len(cells) != len(upper):
            if not is_header or len(cells) > len(upper):
                return
            # The columns without a unit are names at the start, or remarks at the end.
            gap = [""] * (len(upper) - len(cells))
            at_end = label(upper[-1]).role in ("", "other", "valid", "reject", "flag")
            cells = cells + gap if at_end else gap + cells
        cells = _under(upper, cells, label)
        yield cells, top


def _spans(row: Row, cells: list[str], blanks: bool, label: Labeller) -> bool:
    """Whether a row above the header heads its columns too, unlike a title or "Date,1 May"."""
    if blanks:
        return all(label(cell).role and not label(cell).unread for cell in cells)
    is_title = label(cells[0]).role in _TITLE_ROLES and not _PLACED.match(cells[0])
    is_key = cells[0] and (":" in cells[0] or is_title)
    return any(row.cells[1:]) and row.n_numbers != 1 and not is_key


def _under(upper: list[str], lower: list[str], label: Labeller) -> list[str]:
    """Join two rows of headings. A merged cell, such as "Source" over x and z, spreads right."""
    joined, group = [], ""
    is_axis = any(_PLACED.match(cell) for cell in upper)
    for over, own in zip_longest(upper, lower, fillvalue=""):
        group = over or group
        together = f"{group} {own}".strip()
        both, alone = label(together), label(own)
        spreads = own and both.role and not (both.unread or both.unknown)
        if spreads and alone.role not in ("", both.role):
            spreads = alone.role in ("x", "y", "north", "z", "depth", "elev", "s", "r", "err")
        if not over and alone.unit in SECONDS and both.role not in ("t", "time", "err"):
            spreads = False
        if is_axis and group and alone.role:  # a shot or a CDP does not change what a column is
            joined.append(f"{own} \\ {group}")
        else:
            joined.append(together if over or spreads else own)
    return joined


def _may_head(row: Row, label: Labeller) -> bool:
    """Whether a row's numbers, if it has any, may place its columns."""
    numbers = [number for number in row.numbers if number is not None]
    if not numbers:
        return True
    is_named = bool(label(row.cells[0].lstrip("#%!/ ")).role) or not row.cells[0]
    if row.worded[1:] or row.worded and row.worded[0]:
        return row.numbers[0] is None and (len(numbers) > 1 or len(row.worded) > 2)
    steps = np.diff(np.clip(numbers[row.numbers[0] == 0 :], -1e12, 1e12))
    return len(steps) > (not is_named) and bool((steps > 0).all() or (steps < 0).all())


def cut(row: Row, delimiter: str, data: Row, label: Labeller) -> list[str]:
    """Cut a row of text into a heading for each column of the row ``data``, if it can be."""
    if len(row.cells) > MOST_COLUMNS or not _may_head(row, label):
        return []
    cells = [row.cells[0].lstrip("#%!/ "), *row.cells[1:]]
    if delimiter != " " and any(cells[1:]):
        return cells
    # A header need not be delimited like its data, and its headings may hold spaces.
    line = re.sub(r"(?i)^[\s#%!/]*(?:columns?\s*[:=])?", "", row.text[:20_000]).strip(" \t,;|")
    parts = re.findall(r"\"[^\"]*\"|[^\s,;(\[]+(?: ?[(\[][^)\]]{0,40}[)\]])?|\S+", line)
    parts = [part.strip('"') for part in parts if part.strip(",;")]
    widths = range(width_of(data), len(data.cells) + 1)
    is_title = row.n_numbers == 1 or row.n_numbers and label(parts[0]).role in _TITLE_ROLES
    if row.worded and is_title:
        return []
    if not row.worded and len(parts) + 1 in widths:
        return ["", *parts]
    prose = any(_PROSE.fullmatch(part) for part in parts) or (row.n_numbers and len(parts) < 4)
    is_sentence = prose and (row.worded != [0] or bool({"of", "the"} & set(parts)))
    for way in (re.split(r"\s*[,;|\t]\s*", line), re.split(r"\s{2,}|\t", line), parts):
        if len(way) in widths and not (way is parts and is_sentence):
            return way
    for width in reversed(widths):
        if phrases := _phrases(parts, width, label):
            return phrases
    roles = [label(part).role for part in parts[:100]]
    return parts if all(roles) and len(set(roles)) > 2 else []


def _phrases(parts: list[str], width: int, label: Labeller) -> list[str]:
    """Group words, as in "source x source depth time ms", so that the most groups make sense."""
    if not width < len(parts) <= min(5 * width, 80):
        return []
    best: dict[tuple[int, int], tuple[float, list[str]]] = {(0, 0): (0, [])}
    for start in range(len(parts)):
        for end in range(start + 1, min(start + 6, len(parts) + 1)):
            found = label(phrase := " ".join(parts[start:end]))
            gain = bool(found.role) * (1 - len(found.unread)) - 0.1 * len(found.unknown)
            gain -= bool(start and unit_named(parts[start].lower()) and parts[start] != "s")
            for n in range(width):
                if (start, n) in best:
                    score, phrases = best[start, n]
                    if score + gain >= best.get((end, n + 1), (-np.inf,))[0]:
                        best[end, n + 1] = (score + gain, [*phrases, phrase])
            if parts[end - 1][-1:] in ")]":
                break
    score, phrases = best.get((len(parts), width), (0, []))
    return phrases if score > 0.6 * width else []
