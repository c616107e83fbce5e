"""A class list, as a spreadsheet saves it."""

import csv
import hashlib
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from ..._files import PathLike
from ...errors import InputError
from ...field.formats.text import read_lines

# Headings, as `slug` spells them. Of two columns that fit, the earlier pattern wins.
HEADINGS = {
    "first": ["(first|given)-?names?|first|forename|primeiro-nome|prenom|vorname"],
    "last": ["(last|family)-?name|last|surname|sobrenome|apellidos?|nachname"],
    "name": [
        "(full-?|student-?s?-?)?names?|nome(-completo|-d[oa]-.*)?|nombre(-completo)?|nom",
        "students?|alun[oa]s?|estudante|discente|estudiante|alumn[oa]",
    ],
    "id": [
        "(student-?|sis-user-)?(id|number|no)|id-number|sid|matricula|ra",
        "e-?mail(-address)?|user-?name|login",
    ],
    "seed": ["seed"],
}
NAMES = {"name", "first", "last"}
NOT_A_STUDENT = "points-possible"  # The second row of a gradebook from Canvas.
LONGEST_SLUG = 40


@dataclass(frozen=True)
class Student:
    """Who gets a copy. Without a roster, a student is only a seed."""

    seed: int | str | None
    folder: str = ""
    name: str = ""
    id: str = ""


def slug(text: str) -> str:
    """Return ``text`` in lower-case letters, digits and hyphens, which suit any file system."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "-".join(re.findall(r"[^\W_]+", "".join(letters).casefold()))


def not_a_device(stem: str) -> str:
    """Return the stem of a file's name, changed if Windows would take it for a device."""
    return f"{stem}_" if re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem) else stem


def read_roster(path: PathLike, salt: str = "") -> list[Student]:
    """Return the students of a CSV file, each with a seed that does not depend on the others."""
    rows = _rows(path)
    columns = _columns(rows[0][1])
    if columns:
        rows = rows[1:]
    if not NAMES & columns.keys():
        columns["name"] = columns.get("id", _first_text_column([row for _, row in rows]))
    students: list[Student] = []
    folders: Counter[str] = Counter()
    for line, row in rows:
        cells = {key: row[i] if i < len(row) else "" for key, i in columns.items()}
        name = _name(cells)
        if not name:
            raise InputError(f"{path}, line {line}: the student has no name")
        if slug(name) == NOT_A_STUDENT:
            continue
        folder = not_a_device(slug(name)[:LONGEST_SLUG].strip("-") or "student")
        folders[folder] += 1
        if folders[folder] > 1:
            folder += f"_{folders[folder]}"
        identity = cells.get("id", "")
        seed = cells.get("seed") or _seed(f"{salt} {identity} {folder}", students)
        students.append(Student(seed, folder, name, identity))
    if not students:
        raise InputError(f"{path} lists no students")
    return students


def _rows(path: PathLike) -> list[tuple[int, list[str]]]:
    """Return the rows that hold anything, with their line numbers, from the headings on."""
    lines = ["" if re.fullmatch(r"sep=.", line) else line for line in read_lines(path)]
    try:
        # A comma may be part of a name, so it separates only if nothing else does.
        separator = next((mark for mark in "\t;" if _splits(lines, mark)), ",")
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    except csv.Error as error:
        raise InputError(f"cannot read {path} as CSV: {error}") from None
    rows = [(line, row) for line, row in rows if any(row)]
    if not rows:
        raise InputError(f"{path} lists no students")
    # A title may stand above the headings.
    headings = (i for i, (_, row) in enumerate(rows[:5]) if NAMES & _columns(row).keys())
    return rows[next(headings, 0) :]


def _splits(lines: list[str], mark: str) -> bool:
    filled = [line for line in lines if line.strip()]
    return 2 * sum(mark in re.sub(r'"[^"]*"', "", line) for line in filled) > len(filled)


def _columns(headings: list[str]) -> dict[str, int]:
    found: dict[str, int] = {}
    for key, patterns in HEADINGS.items():
        for pattern in patterns:
            for i, heading in enumerate(headings):
                if re.fullmatch(pattern, slug(heading)):
                    found.setdefault(key, i)
    return found


def _first_text_column(rows: list[list[str]]) -> int:
    first = rows[0] if rows else []
    return next((i for i, cell in enumerate(first) if not re.fullmatch(r"[\d./-]*", cell)), 0)


def _name(cells: dict[str, str]) -> str:
    name, first, last = (cells.get(key, "") for key in ("name", "first", "last"))
    if name and (first or name.endswith(last)):
        return name
    return f"{first or name} {last}".strip()  # Beside "Surname", "Name" is the given one.


def _seed(identity: str, others: list[Student]) -> int:
    seed = int.from_bytes(hashlib.sha256(identity.encode()).digest()) % 900_000
    while any(seed == other.seed for other in others):
        seed += 1
    return seed
