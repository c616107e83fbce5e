"""HANDVEL and VFUNC cards: a line names a location, and (time, velocity) pairs follow it."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from ..records import Records
from ..sheets import is_missing, to_number
from .functions import Functions, Location, Pick
from .labels import label, speed_among

_CARD = re.compile(r"[\s\"',;*]*(handvel|vfunc)(?![a-z])[\s=:,;\"']*(?=[+-]?\d|$)", re.IGNORECASE)
HEADING = re.compile(
    r"[\s\"']*(?:cdp|cmp)[\s=:#,;\"']*([+-]?\d+(?:\.\d*)?)[\s,;:\"']*$", re.IGNORECASE
)
SETTING = re.compile(
    r"(?<![\w/])([^\W\d][\w-]{0,30}(?: ?[(\[][^()\[\]]{1,12}[)\]])?)\s{0,20}[=:][\s\"';]{0,40}"
    r"([+-]?[\d.][\d.,:]{0,40}(?:[eE][+-]?\d+)?(?:[^\W\d][\w/]{0,9}+(?!\s*[=:]))?"
    r"|[^\s=:,;]{0,40}+(?!\s*[=:]))"
    r"(?:\s{1,9}(ms|msec|s|sec|k?m/s|ft/s)\b(?!\s*[=:]))?",
    re.IGNORECASE,
)
COMMENT = re.compile(r"[\s\"]*(#|%|!|//|\*)")


@dataclass
class _Block:
    line: int
    location: Location
    rows: list[tuple[int, list[float]]] = field(default_factory=list)


def is_cards(lines: Sequence[str]) -> bool:
    """Tell whether a line is a HANDVEL or VFUNC card, or holds nothing but a CDP's number."""
    return any(
        (card := _CARD.match(line)) and line[card.end() :] or HEADING.match(line) for line in lines
    )


def pass_over(line: str, number: int, raw: Functions, *, started: bool) -> None:
    """Keep a title for its units, and report a line among the picks that holds numbers."""
    if len(raw.titles) < 200 and line.strip():
        raw.titles.append(line)
    unread = started and not COMMENT.match(line) and re.search(r"\d", line)
    if unread and (not SETTING.search(line) or re.search(r"(?i)\b(time|vel)\b", line)):
        raw.warnings.append(f"Line {number} was not understood: {line.strip()[:60]!r}.")


def read_cards(lines: Sequence[str], name: str) -> Records:
    """Read the bare numbers under each HANDVEL, VFUNC or CDP line."""
    keyword = next((m[1].upper() for line in lines if (m := _CARD.match(line))), None)
    kind = f"{keyword} cards" if keyword else "picks under CDP headings"
    raw = Functions(name, kind, "ms" if keyword else None)
    commas = _decimal_commas(lines)
    blocks: list[_Block] = []
    headings: list[str] = []
    is_open = False
    for number, line in enumerate(lines, 1):
        if keyword and (card := _CARD.match(line)):
            rest = re.split(r"[^\W\d]|[#!]", line[card.end() :])[0]
            location = _numbers(_cells(rest, commas), number, raw)
            if not location or any(map(math.isnan, location)):
                raise raw.error(f"{card[1]} needs the number of its location", number)
            blocks.append(_Block(number, tuple(location)))
            is_open = True
        elif not keyword and (heading := HEADING.match(line)):
            blocks.append(_Block(number, (float(heading[1]),)))
            is_open = True
        elif _holds_numbers(line, cells := _cells(line, commas), started=bool(blocks)):
            if not is_open:
                raise raw.error("no line above these numbers names their location", number)
            blocks[-1].rows.append((number, _numbers(cells, number, raw)))
        elif cells and not _is_column_heading(line, headings, raw):
            pass_over(line, number, raw, started=bool(blocks))
            # A misspelt card must not hand its picks to the location above.
            if is_open and blocks[-1].rows and not COMMENT.match(line):
                is_open = False
    if keyword:
        _move_picks_off_the_card(blocks, raw)
    for block in blocks:
        picks = _pairs(block, raw, [] if keyword else headings, strict=not keyword)
        raw.add(block.location, block.line, picks)
    return raw.gathered()


def _cells(line: str, decimal_commas: bool) -> list[str]:
    separators = r"[\s;\"'()|\\]+" if decimal_commas else r"[\s,;\"'()|\\]+"
    code = line if COMMENT.match(line) else re.split(r"#(?!N/A)|!|//", line)[0]
    return [cell for cell in re.split(separators, code) if cell]


def _holds_numbers(line: str, cells: list[str], *, started: bool) -> bool:
    if not cells or COMMENT.match(line):
        return False
    count = sum(to_number(cell) is not None for cell in cells)
    if not started:
        return count == len(cells) > 1
    return count > 0 and (to_number(cells[0]) is not None or is_missing(cells[0]))


def _decimal_commas(lines: Sequence[str]) -> bool:
    """Tell ``1566,5 1495,2``, which is one pick, from ``1566,1495 1725,1515``, which is two."""
    rows = [line for line in lines if re.match(r"[\s\"]*\d", line)]
    cells = [cell for line in rows for cell in _cells(line, True)]
    if not any("," in cell for cell in cells):
        return False
    if any(";" in line for line in rows):
        return True
    if any("." in cell or cell.count(",") > 1 or cell.endswith(",") for cell in cells):
        return False
    return not all(re.fullmatch(r"\d+,[1-9]\d{2,4}", cell) for cell in cells)


def _numbers(cells: list[str], line: int, raw: Functions) -> list[float]:
    parts: list[str] = []
    for cell in cells:
        # Cards have fields of 8 columns, and a full field touches the next.
        touching = len(cell) > 8 and cell.count(".") > 1
        parts += re.findall(".{1,8}", cell) if touching and len(cell) % 8 == 0 else [cell]
    return raw.numbers(parts, line)


def _is_column_heading(line: str, headings: list[str], raw: Functions) -> bool:
    """Note the order of the columns, from a line such as ``Time (ms)  Vrms  Vint``."""
    labels = [label(word) for word in re.findall(r"[^\s,;(\[#]+(?: ?[(\[][^)\]]*[)\]])?", line)]
    roles = [item.role for item in labels]
    speed = speed_among(roles)
    if speed is None or "time" not in roles or re.search(r"\d\d", line):
        return False
    raw.titles.append(line)
    raw.labels["time"] = labels[roles.index("time")]
    raw.labels["velocity"] = labels[roles.index(speed)]
    headings[:] = ["speed" if role == speed else role for role in roles]
    return True


def _move_picks_off_the_card(blocks: list[_Block], raw: Functions) -> None:
    """Read picks that share the keyword's line, which otherwise holds only the location."""
    if blocks and not any(block.rows for block in blocks):
        for block in blocks:
            size = 2 - len(block.location) % 2
            block.rows = [(block.line, list(block.location[size:]))]
            block.location = block.location[:size]
    for block in blocks:
        if len(block.location) > 5 or len(block.location) != len(blocks[0].location):
            raise raw.error(
                f"the card has {len(block.location)} numbers. Every card must give its location "
                "by the same few numbers, with the picks on the lines below.",
                block.line,
            )
    if blocks and len(blocks[0].location) > 2:
        raw.warnings.append(
            f"All {len(blocks[0].location)} numbers on each card were read as its location. "
            "None was read as a pick."
        )


def _pairs(block: _Block, raw: Functions, headings: list[str], *, strict: bool) -> list[Pick]:
    widths = {len(numbers) for _, numbers in block.rows}
    if headings and widths == {len(headings)} and headings.count("time") == 1:
        t, v = headings.index("time"), headings.index("speed")
        return [(line, numbers[t], numbers[v]) for line, numbers in block.rows]
    flat = [(line, value) for line, numbers in block.rows for value in numbers]
    picks = [(line, t, v) for (line, t), (_, v) in zip(flat[::2], flat[1::2], strict=False)]
    odd = [line for line, numbers in block.rows if len(numbers) % 2]
    in_order = all(a[1] <= b[1] for a, b in pairwise(picks))
    # Cards may break a pair across lines. Under a CDP heading, more numbers may be more columns.
    doubtful = (odd or (widths - {2} and not in_order)) if strict else (odd and not in_order)
    if len(flat) % 2 or doubtful:
        raise raw.error(
            f"the numbers of location {block.location[0]:.12g} do not make (time, velocity) pairs",
            (odd or [block.line])[0],
        )
    return picks
