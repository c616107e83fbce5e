"""What was handed in, and all that can be told about it without running it."""

import ast
import json
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import InputError
from ..notebook.sources import Cell, Notebook, tags
from .copying import signs_of_copying
from .key import Copy, Key
from .labs import lab_notebook
from .outputs import Shown, saved_outputs
from .roster import slug

MOST_BYTES = 100_000_000
MOST_NAMED = 5  # Of the files that a remark lists.
SYSTEM_FILES = ("__MACOSX", "Thumbs.db", "desktop.ini")
NOT_A_NOTEBOOK = "not a notebook"
ZIP_ERRORS = (OSError, EOFError, RuntimeError, NotImplementedError, zipfile.BadZipFile, zlib.error)


@dataclass
class Submission:
    """A file, the copy that it was made from, and what became of it."""

    file: str
    notebook: Notebook = field(default_factory=dict)
    shown: list[Shown] = field(default_factory=list)  # The saved output of each cell.
    ignored: list[str] = field(default_factory=list)  # Other files of its archive.
    remarks: list[str] = field(default_factory=list)
    key: Key | None = None
    copy: Copy | None = None
    student: str = ""
    scores: dict[str, float] = field(default_factory=dict)  # Otter's, by exercise.
    marks: dict[str, dict[str, Any]] = field(default_factory=dict)  # The proctor's reasons.
    errors: list[str] = field(default_factory=list)

    def fingerprint(self) -> str:
        """Return all that the student wrote, which is equal in two copies of one file."""
        ticket = self.copy.ticket if self.copy else ""
        return json.dumps([ticket, *(cell["source"] for cell in self.notebook["cells"])])


def collect(place: Path, keys: Iterable[Key], skipped: Iterable[Path] = ()) -> list[Submission]:
    """Read the files of a folder and its zip archives, and match each with its copy."""
    if not place.exists():
        raise InputError(f"there is no folder or file {place}")
    inner = [path.resolve() for path in skipped if place.resolve() in path.resolve().parents]
    found: list[Submission] = []
    for path in sorted(place.rglob("*")) if place.is_dir() else [place]:
        name = path.relative_to(place).as_posix() if place.is_dir() else path.name
        name = name.encode(errors="replace").decode()
        if path.is_file() and _visible(name) and not any(map(path.resolve().is_relative_to, inner)):
            found += _read(path, name)
    if not found:
        raise InputError(f"{place} holds no submissions")
    copies = {ticket: (key, copy) for key in keys for ticket, copy in key.copies.items()}
    for submission in found:
        if submission.notebook:
            _identify(submission, copies)
        else:
            _guess_owner(submission, copies.values())
    _note_duplicates([each for each in found if each.notebook and each.copy])
    return _with_ignored_files_merged(found)


def absent(found: list[Submission]) -> list[Submission]:
    """Return an empty submission for each student who lacks one, in each lab that was handed in."""
    keys = {each.key.lab: each.key for each in found if each.key and each.key.edition > 1}
    present = {each.copy.file for each in found if each.copy}
    missing = []
    for key in keys.values():
        for copy in key.copies.values():
            if not copy.student or copy.file in present:
                continue
            present.add(copy.file)  # A student has several copies if the settings were changed.
            candidates = [each for each in found if each.key in (None, key)]
            files = [file for each in candidates for file in _files_named_for(copy.student, each)]
            remark = f"no copy of their own: see {_listed(files)}" if files else "nothing handed in"
            missing.append(
                Submission("", remarks=[remark], key=key, copy=copy, student=copy.student)
            )
    return missing


def parse(content: bytes) -> Notebook:
    """Return a notebook's cells without outputs, however loosely it keeps to the format."""
    whole = json.loads(content)
    cells = []
    for cell in whole["cells"]:
        metadata, count = cell.get("metadata") or {}, cell.get("execution_count")
        cells.append(
            {
                "cell_type": str(cell["cell_type"]),
                "id": str(cell.get("id", metadata.get("id"))),
                "metadata": {"tags": list(map(str, metadata.get("tags") or []))},
                "source": "".join(cell["source"]).encode(errors="replace").decode(),
                "execution_count": count if isinstance(count, int) else None,
            }
        )
    return {"cells": cells, "metadata": {"tomolib": (whole.get("metadata") or {}).get("tomolib")}}


def counterpart(handed: Cell, notebook: Notebook) -> Cell | None:
    """Find a cell of which a lab has one. An editor may have dropped its tags, or its id."""
    by_tag = (cell for cell in notebook["cells"] if set(tags(handed)) <= set(tags(cell)))
    by_id = (cell for cell in notebook["cells"] if cell["id"] == handed["id"])
    return next(by_tag, None) or next(by_id, None)


def review(notebook: Notebook, key: Key, copy: Copy) -> list[str]:
    """Return what is irregular in a notebook."""
    handed = lab_notebook(key, copy, solutions=True)["cells"]
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    settings = next(cell["source"].split() for cell in handed if "parameters" in tags(cell))
    places = {cell["id"]: place for place, cell in enumerate(handed)}
    order = [places[cell["id"]] for cell in code if cell["id"] in places]
    counts = [cell["execution_count"] for cell in code if cell["execution_count"]]
    faults = {
        "holds the instructor's solutions": any("solution" in tags(cell) for cell in code),
        "edited tests": _tests_edited(code, handed, key),
        "edited settings": all(cell["source"].split() != settings for cell in code),
        "out of order": order != sorted(order) or counts != sorted(counts),
    }
    return [fault for fault, found in faults.items() if found]


def _tests_edited(code: list[Cell], handed: list[Cell], key: Key) -> bool:
    """Return whether a check was changed, removed, replaced, or is not called."""
    checks = [cell["source"].split() for cell in handed if "check" in tags(cell)]
    others = [cell for cell in code if cell["source"].split() not in checks]
    text = "\n".join(cell["source"] for cell in others)
    names = [exercise.check for exercise in key.marked]
    return (
        all(cell["source"].split() != checks[0] for cell in code)
        or any("check" in tags(cell) for cell in others)
        or any(_defines(text, name) for name in names)
        or not all(re.search(rf"(?m)^[^#\n]*{name}\(", text) for name in names)
    )


def defined_later(name: str, number: int, notebook: Notebook) -> bool:
    """Return whether a cell below the cell ``number`` defines ``name``."""
    return _defines("\n".join(cell["source"] for cell in notebook["cells"][number:]), name)


def _defines(code: str, name: str) -> bool:
    name = re.escape(name)
    return bool(re.search(rf"(?m)^\s*(def {name}\b|{name}(\.\w+)?\s*=(?!=))", code))


def _visible(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return not any(part.startswith(".") or part in SYSTEM_FILES for part in parts)


def _read(path: Path, name: str) -> Iterator[Submission]:
    try:
        if path.suffix.lower() != ".zip":
            with path.open("rb") as stream:
                yield _submission(stream, name)
            return
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if not m.is_dir() and _visible(m.filename)]
            ignored = []
            for member in members:
                inner = member.filename.replace("\\", "/")  # Windows PowerShell writes these.
                submission = _member(archive, member, f"{name}/{inner}")
                if submission.notebook or inner.lower().endswith(".ipynb"):
                    yield submission
                else:
                    ignored.append(inner)
            if ignored or not members:
                yield Submission(name, ignored=ignored, remarks=[NOT_A_NOTEBOOK])
    except ZIP_ERRORS as error:
        yield Submission(name, remarks=[f"corrupt: {getattr(error, 'strerror', None) or error}"])


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo, name: str) -> Submission:
    try:
        with archive.open(member) as stream:
            return _submission(stream, name)
    except ZIP_ERRORS:
        return Submission(name, remarks=["corrupt: it cannot be unpacked"])


def _submission(stream: IO[bytes], name: str) -> Submission:
    content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        return Submission(name, remarks=[f"too large: over {MOST_BYTES // 10**6} MB"])
    try:
        return Submission(name, parse(content), saved_outputs(content))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        fault = "corrupt: not a notebook" if name.lower().endswith(".ipynb") else NOT_A_NOTEBOOK
        return Submission(name, remarks=[fault])


def _identify(submission: Submission, copies: dict[str, tuple[Key, Copy]]) -> None:
    submission.student = typed = _typed_name(submission.notebook)
    tickets = re.findall(r"\b[0-9a-f]{12}\b", str(submission.notebook))
    if not (known := [ticket for ticket in tickets if ticket in copies]):
        submission.remarks.append("not a lab of this key")
        return
    submission.key, submission.copy = key, copy = copies[known[0]]
    submission.student = copy.student or typed
    if not submission.student:
        submission.remarks.append("no name")
    elif typed and slug(typed) != slug(submission.student):
        submission.remarks.append(f"signed by {typed}")
    if PurePosixPath(submission.file).name != copy.file:
        submission.remarks.append(f"renamed from {copy.file}")
    submission.remarks += review(submission.notebook, key, copy)
    if key.edition > 1:
        submission.remarks += signs_of_copying(submission.notebook, key, copy)


def _with_ignored_files_merged(found: list[Submission]) -> list[Submission]:
    """Give each archive one remark on its other files: in its student's row, if it has only one."""
    kept = []
    for each in found:
        if not each.ignored:
            kept.append(each)
            continue
        inside = [other for other in found if other.file.startswith(f"{each.file}/")]
        if len({other.student for other in inside}) == 1:
            inside[0].remarks.append(f"other files were ignored: {_listed(each.ignored)}")
        else:
            each.remarks = [f"{NOT_A_NOTEBOOK}: {_listed(each.ignored)}"]
            kept.append(each)
    return kept


def _listed(files: list[str]) -> str:
    more = f" and {len(files) - MOST_NAMED} more" if len(files) > MOST_NAMED else ""
    return ", ".join(files[:MOST_NAMED]) + more


def _files_named_for(student: str, submission: Submission) -> list[str]:
    """Return the files of a submission that bear a student's name, in their path or inside."""
    if submission.notebook and slug(_typed_name(submission.notebook)) == slug(student):
        return [submission.file]
    files = [f"{submission.file}/{name}" for name in submission.ignored] or [submission.file]
    owner = slug(submission.copy.student) if submission.copy else ""
    named = []
    for file in files:
        words = f"-{slug(file)}-".replace(f"-{owner}-", "-")  # "Ana" is also a part of "Ana Silva".
        if f"-{slug(student)}-" in words:
            named.append(file)
    return named


def _guess_owner(submission: Submission, copies: Iterable[tuple[Key, Copy]]) -> None:
    """Go by the name of a file that cannot be read."""
    for key, copy in copies:
        if submission.file.endswith(copy.file):
            submission.key, submission.copy, submission.student = key, copy, copy.student


def _typed_name(notebook: Notebook) -> str:
    for cell in notebook["cells"]:
        if line := re.search(r"(?m)^student_name\s*=\s*(.*)", cell["source"]):
            try:
                name = str(ast.literal_eval(line[1]))
            except (SyntaxError, ValueError, TypeError):  # The quotation marks were lost.
                name = line[1].partition("#")[0].strip("\"' ")
            return " ".join(name.encode(errors="replace").decode().split())[:200]
    return ""


def _note_duplicates(submissions: list[Submission]) -> None:
    """Note each further file of one student's lab. A file with its proper name counts as first."""
    first: dict[object, Submission] = {}
    for each in sorted(submissions, key=lambda each: "renamed" in str(each.remarks)):
        assert each.copy
        owner = (each.copy.ticket, slug(each.student)) if each.student else each.fingerprint()
        if first.setdefault(owner, each) is not each:
            same = first[owner].fingerprint() == each.fingerprint()
            each.remarks.append(f"duplicate of {first[owner].file}" + ", with changes" * (not same))
