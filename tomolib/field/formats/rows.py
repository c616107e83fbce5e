"""Not every row of a table is a pick: captions, totals, and rows that are marked as rejected."""

import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .header import Header, Labeller, cut, is_like, width_of
from .headings import REJECTS, words
from .records import Records
from .sheets import Row, Sheet, to_number

_TOTAL = re.compile(
    r"(?:\w+ )*(?:sub)?total(?:s|es?)?(?! depth)(?: \w+)*|(?:(?:\w+ )*(?:sum|summe|somme|soma|suma"
    r"|gesamt|mean|average|avg|moyenne|mittelwert|promedio)|median?|min|minimum|max|maximum|count"
    r"|std|stdev|(?:std|standard) dev\w*)(?: (?:of|values?|times?|all|picks|shot|source)\b.*)?"
)
_REJECTED = re.compile(
    rf"(?<!not )\b(?:{REJECTS}|struck out|(?:not|don t) (?:used?|valid|ok|good|picked)"
    r"|no (?:pick|data|signal))\b"
)
_YES = re.compile(
    "y|yes|t|true|x|s|sim|si|j|ja|oui|verdadeiro|ok|good|used?|valid|keep|accept(?:ed)?|on"
)
_NO = re.compile("n|no|f|false|falso|nao|non|nein|nee|ng|nok|off")


class Body(NamedTuple):
    """The rows of data with their captions, the rows of text, and the lines that were left out."""

    rows: list[Row]
    captions: list[tuple[int, str]]
    text: list[Row]
    passed: list[int]


def tidied(sheet: Sheet) -> Sheet:
    """Drop ruled lines, and line up rows between blanks whose place is given on the first alone."""
    rows = [row for row in sheet.rows if re.search(r"[^\W_]", row.text)]
    bare = [row for row in rows if None not in row.numbers] if sheet.delimiter == " " else []
    short = [row for row in bare if len(row.cells) != len(bare[0].cells)]
    if len({len(row.cells) for row in short}) == 1 and 2 * len(short) >= len(bare):
        gap, size = len(bare[0].cells) - len(short[0].cells), len(short[0].cells)
        indent = [len(row.text) - len(row.text.lstrip()) for row in (bare[0], short[0])]
        if gap > 0 and (size == 2 or (size > 2 and indent[1] > indent[0] + 1)):
            lines = {row.line for row in short}
            rows = [
                Row(*row[:2], [""] * gap + row.cells, [None] * gap + row.numbers)
                if row.line in lines
                else row
                for row in rows
            ]
    return replace(sheet, rows=rows)


def sort_rows(sheet: Sheet, header: Header, usual: Row, label: Labeller) -> Body:
    """Tell the picks under a header from the text above, among and below them."""
    titles = [row for row in sheet.rows[: header.end] if row not in header.rows]
    numeric = [
        row for row in titles if row.n_numbers > max(1, len(row.worded)) and not row.is_comment
    ]
    body = Body([], [], titles + header.rows[:-1], [row.line for row in numeric])
    repeats = [words(row.text) for row in header.rows]
    rest = sheet.rows[header.end :]
    last = max((i for i, row in enumerate(rest) if is_like(row, usual)), default=-1)
    block, caption, is_new = 1, titles[-1].text if titles else "", False
    for i, row in enumerate(rest):
        is_footer = i > last and (row.numbers[0] is None or len(row.worded) >= row.n_numbers)
        if not is_footer and _is_pick(row, usual):
            block, is_new = block + (is_new and bool(body.rows)), False
            body.rows.append(row)
            body.captions.append((block, caption))
            continue
        is_new = True
        if words(row.text) in repeats:
            continue
        if i < last and not row.n_numbers:
            _refuse_another_header(sheet, row, usual, label)
        caption = row.text
        body.text.append(row)
        if not row.is_comment or row.n_numbers >= usual.n_numbers:
            body.passed.append(row.line)
    while _sums_up(body.rows):
        body.passed.append(body.rows.pop().line)
        body.captions.pop()
    return body


def _is_pick(row: Row, usual: Row) -> bool:
    """Whether a row is meant as a pick, even if damaged: it is no comment, caption or total."""
    if row.is_comment or row.cells[0][2:] == "%":
        return False  # a summary may list percentiles
    if not (worded := row.worded):
        return True
    leading = list(takewhile(lambda i: row.numbers[i] is None, range(len(row.cells))))
    leading = [i for i in leading if i in worded and i < width_of(usual)]
    # A total's word comes first, or in the place of a number.
    stray = [i for i in worded if i < len(usual.numbers) and usual.numbers[i] is not None]
    for cells in (leading, stray):
        if _TOTAL.fullmatch(" ".join(words(" ".join(row.cells[i] for i in cells)))):
            return False
    is_full = row.n_numbers > max(len(worded), usual.n_numbers - 3)
    return is_like(row, usual) or not leading or is_full


def _refuse_another_header(sheet: Sheet, row: Row, usual: Row, label: Labeller) -> None:
    headings = cut(row, sheet.delimiter, usual, label)
    if len({label(text).role for text in headings} - {"", "other"}) >= min(3, usual.n_numbers):
        raise sheet.error(
            row,
            "a second table with other columns starts here. Save each table, or panel, as a file "
            "of its own.",
        )


def _sums_up(rows: list[Row]) -> bool:
    """Whether the last row is the sum or the mean of the others, though no word says so."""
    if len(rows) < 4:
        return False
    columns = [i for i, value in enumerate(rows[-1].numbers) if value][-4:]
    table = np.array([[(row.numbers[i : i + 1] or [0])[0] or 0 for i in columns] for row in rows])
    above = np.clip(table[:-1], -1e100, 1e100)
    varies = np.ptp(above, axis=0) > 0
    sums, means = (
        np.isclose(table[-1], f(above, axis=0), rtol=3e-3, atol=0) for f in (np.sum, np.mean)
    )
    summed = sums[varies].all() or sums.sum() > 2
    return bool(varies.any() and (summed or (means.all() and varies.sum() > 2)))


def rejected(
    rows: list[Row],
    marks: Mapping[int, str],
    free: set[int],
    name: Callable[[int], str],
    raw: Records,
) -> NDArray[np.bool_]:
    """Flag the rows that a column of ``marks`` rejects, or a word in a ``free`` column."""
    remarks = [" ".join([row.cells[i] for i in row.worded if i in free]) for row in rows]
    damning = {text for text in set(remarks) if _REJECTED.search(" ".join(words(text)))}
    out = np.array([remark in damning for remark in remarks])
    for i, role in marks.items():
        cells = np.array([row.cell(i) for row in rows])
        texts, index = np.unique(cells, return_inverse=True)
        answers = np.array([_answer(text) for text in texts])[index]
        yes, no, blank = (answers == answer for answer in ("yes", "no", ""))
        if role in ("flag", "unknown"):
            kinds = set(cells[~out])
            if role == "flag" and is_yes_or_no(kinds):
                raise raw.error(
                    f"{name(i)} marks some rows, but does not say which are good. If 0 or a blank "
                    f"marks a bad row, use `columns='valid={i + 1}'`. If the other mark does, use "
                    f"`columns='reject={i + 1}'`. To keep every row, use `columns='skip={i + 1}'`."
                )
            if 1 < len(kinds) < 6:
                raw.warnings.append(
                    f"The rows differ in {name(i)}, and all were kept. If that column marks the "
                    f"good rows, use `columns='valid={i + 1}'`. If it marks the bad rows, use "
                    f"`columns='reject={i + 1}'`."
                )
            continue
        is_ticked = set(np.char.lower(texts)) in ({"x", ""}, {"1", ""})
        out |= yes if role == "reject" else no | (blank & is_ticked)
        if (doubtful := ~(yes | no | out | (blank & (role == "reject")))).any():
            raw.warnings.append(
                f"{doubtful.sum()} of {len(rows)} rows were kept although their mark in "
                f"{name(i)}, such as {str(cells[doubtful][0])!r}, is neither yes nor no."
            )
    return out


def is_yes_or_no(cells: set[str]) -> bool:
    """Whether a column holds a yes, such as 1 or x, and one other value that is a no or blank."""
    return len(cells) == 2 and set(map(_answer, cells)) in ({"yes", "no"}, {"yes", ""})


def _answer(cell: str) -> str:
    """Return "yes", "no", "" for a blank, or "?". Any number but zero is a yes."""
    if (number := to_number(cell)) is not None:
        return "yes" if number > 0 else "no"
    word = "".join(words(cell)[:1])
    return "yes" if _YES.fullmatch(word) else "no" if _NO.fullmatch(word) else "?" * bool(cell)
