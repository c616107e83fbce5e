"""SeisImager's .vs files of picks; and RAYINVR's tx.in, which is only recognized."""

import numpy as np

from ....errors import InputError
from ..records import Records
from ..sheets import Row, Sheet


def _numbers(sheet: Sheet) -> list[tuple[Row, list[float]]]:
    rows = [row for row in sheet.rows if row.numbers[0] is not None]
    return [(row, [x for x in row.numbers if x is not None]) for row in rows]


def is_vs(sheet: Sheet) -> bool:
    """Tell whether a sheet starts with a year, the number of shots, and the first shot's count."""
    head = [numbers for _, numbers in _numbers(Sheet("", sheet.rows[:50], " "))[:4]]
    if len(head) < 4 or any(len(numbers) != 3 for numbers in head[:3]):
        return False
    counts = (head[0][0], head[1][1], head[2][1])
    return (
        1990 <= counts[0] < 2100
        and head[0][1] == head[1][0] == 0
        and all(n >= 1 and n.is_integer() for n in counts)
    )


def read_vs(sheet: Sheet) -> Records:
    """Read, for each shot, a line ``x count 0`` and then that many lines ``x ms flag``."""
    rows = _numbers(sheet)
    shots, at, picks = int(rows[1][1][1]), 2, []
    for shot in range(shots):
        if at >= len(rows) or len(rows[at][1]) < 3:
            raise sheet.error(rows[1][0], f"{shots} shots are announced, but the file holds {shot}")
        head, (x, count, *_) = rows[at]
        block = rows[at + 1 : at + 1 + max(int(count), 0)]
        if len(block) != count or any(len(n) < 3 or row.worded[:1] == [1] for row, n in block):
            raise sheet.error(head, f"expected {count:g} lines of position, time and flag below")
        picks += [(row.line, x, *numbers[:3]) for row, numbers in block]
        at += 1 + len(block)
    if at < len(rows) and len(rows[at][1]) > 2 and any(rows[at][1]):
        raise sheet.error(
            rows[at][0], f"there are more rows than the file announces ({shots} shots)"
        )
    lines, sx, rx, t, flags = np.array(picks).reshape(-1, 5).T
    raw = Records(sheet.name, "SeisImager .vs", lines.astype(int), {"sx": sx, "rx": rx, "t": t})
    raw.implied["time"] = "ms"
    raw.titles = [row.text for row in sheet.rows[:50] if row.numbers[0] is None]
    if flags.any():
        raw.leave_out(flags == 0, "their flag is 0")
    if any(any(numbers) for _, numbers in rows[at:]):
        raw.warnings.append(
            f"The lines after the last shot, from line {rows[at][0].line}, were not read."
        )
    return raw


def refuse_rayinvr(sheet: Sheet) -> None:
    """Refuse a tx.in, in which a line ``x ±1 0 0`` starts each shot and a phase ends each pick."""
    rows = [numbers for _, numbers in _numbers(Sheet("", sheet.rows[:20], " "))]
    if len(rows) > 2 and all(len(numbers) == 4 and numbers[3].is_integer() for numbers in rows):
        first, second = rows[:2]
        if abs(first[1]) == 1 and first[2] == first[3] == 0 < min(second[2:]):
            raise InputError(
                f"{sheet.name} is a RAYINVR tx.in file, which may hold later phases and reduced "
                "times. Export the first arrivals, unreduced, as a table with the header "
                "'shot x (km),receiver x (km),time (s),error (s)', and any depths."
            )
