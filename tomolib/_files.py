"""Output that is written whole or not at all, and never over a user's work."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from .errors import InputError

PathLike = str | os.PathLike[str]

# Checksums of what tomolib wrote in a folder: a file that still matches holds nobody's work.
MANIFEST = ".tomolib-files"
LOCK = ".tomolib-lock"


@contextmanager
def atomic_file(path: PathLike, *, overwrite: bool = False) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which becomes ``path`` if the block succeeds."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder, not a file")
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists. Choose another name, or pass overwrite=True.")
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    with _writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
    try:
        yield draft
        with _writing(target):
            os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str, *, overwrite: bool = False) -> None:
    """Write ``text`` as UTF-8, with its line ends as they are, whole or not at all."""
    with atomic_file(path, overwrite=overwrite) as draft, _writing(Path(path)):
        draft.write_bytes(text.encode("utf-8"))


def check_output(folder: PathLike, names: Iterable[str], *, overwrite: bool = False) -> None:
    """Refuse an output ``folder`` in which writing the files ``names`` would lose someone's work.

    A file is free to replace if tomolib wrote it and it has not changed since. Call this before a
    long computation; `output_folder` checks again when it writes.
    """
    out = Path(folder)
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot write in {out}: {nearest} is not a folder")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"cannot write in {out}: permission denied")
    ours = _manifest(out)
    taken = []
    for name in names:
        target = out / name
        if target.is_dir():
            raise InputError(f"cannot write {target}: a folder has that name")
        for parent in Path(name).parents:
            if (out / parent).is_file():
                raise InputError(f"cannot write {target}: {out / parent} is not a folder")
        if not overwrite and target.exists() and checksum(target) not in ours.get(name, []):
            taken.append(name)
    if taken:
        more = f" (and {len(taken) - 1} more)" if len(taken) > 1 else ""
        raise InputError(
            f"{out / taken[0]}{more} was edited, or was not written by tomolib, so nothing was "
            "replaced. Choose another folder, or replace it with `overwrite=True`."
        )


@contextmanager
def output_folder(
    folder: PathLike, *, overwrite: bool = False, replaces: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty staging folder whose files move into ``folder`` if the block succeeds.

    Other files in ``folder`` stay. ``replaces`` names files or subfolders of an earlier run that
    must not outlive it: what tomolib wrote there, and is not written again, is removed if unedited.
    Another run that writes in the folder waits until the block ends.
    """
    out = Path(folder)
    check_output(out, [])
    created = not out.exists()
    stage = out / f".tomolib-{uuid.uuid4().hex[:12]}"
    with _writing(out):
        stage.mkdir(parents=True)
    try:
        with _locked(out):
            yield stage
            with _writing(out):
                _publish(stage, out, overwrite, list(replaces))
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        if created:
            with suppress(OSError):  # Succeeds only if nothing was written.
                out.rmdir()


def csv_safe(text: str) -> str:
    """Return ``text`` in a form that a spreadsheet shows rather than evaluates."""
    with suppress(ValueError):
        float(text)
        return text
    return "'" + text if text.lstrip(" ")[:1] in tuple("=+-@\t\r") else text


def checksum(path: Path) -> str:
    """Return the SHA-256 of a file."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Hold a lock that the system releases, should this process die."""
    from filelock import FileLock  # Slow to import, and needed only here.

    path = folder / LOCK
    with ExitStack() as held:
        with suppress(OSError):  # Some network disks cannot lock, and we write without a lock.
            held.enter_context(FileLock(path))
        try:
            yield
        finally:
            # On Unix the file can be removed safely only while the lock is held. Windows refuses
            # that, and there filelock removes the file when it releases the lock.
            with suppress(OSError):
                path.unlink()


def _publish(stage: Path, out: Path, overwrite: bool, replaces: list[str]) -> None:
    fresh = {
        path.relative_to(stage).as_posix(): [checksum(path)]
        for path in sorted(stage.rglob("*"))
        if path.is_file()
    }
    check_output(out, fresh, overwrite=overwrite)
    ours = _manifest(out)
    # Both versions count as ours while files move, so that an interruption blocks no later run.
    both = {name: ours.get(name, []) + digests for name, digests in fresh.items()}
    write_text(out / MANIFEST, json.dumps(ours | both), overwrite=True)
    _swap(stage, out, list(fresh))
    for name in ours.keys() - fresh.keys():
        if any(Path(name).is_relative_to(old) for old in replaces):
            digests = ours.pop(name)
            if (out / name).is_file() and checksum(out / name) in digests:
                (out / name).unlink()
    write_text(out / MANIFEST, json.dumps(ours | fresh), overwrite=True)


def _swap(stage: Path, out: Path, names: list[str]) -> None:
    """Move the files in. If one cannot move, as when Excel holds it open, undo the others."""
    aside = stage / uuid.uuid4().hex
    aside.mkdir()
    moves = [(out / name, aside / str(i)) for i, name in enumerate(names) if (out / name).exists()]
    moves += [(stage / name, out / name) for name in names]
    with ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
            undo.callback(os.rename, target, source)
        undo.pop_all()


def _manifest(out: Path) -> dict[str, list[str]]:
    try:
        listed = json.loads((out / MANIFEST).read_text(encoding="utf-8"))
        return {
            name: digests
            for name, digests in listed.items()
            if isinstance(digests, list) and ".." not in Path(name).parts
        }
    except (OSError, ValueError, AttributeError):
        return {}


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
