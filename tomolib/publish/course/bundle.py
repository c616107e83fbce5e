"""Otter's autograder bundle, which Gradescope takes and `grade` runs. It holds the lab's key."""

import json
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

from ..._extras import require
from ..._resources import PACKAGE, project_root
from ...errors import InputError
from .key import Exercise, Key

SUFFIX = "_autograder.zip"
KEY_FILE = "key.json"
CONFIG = {
    "plugins": [f"{__package__}.plugin.LabPlugin"],
    "show_hidden": True,  # Once the grades are published.
    "force_public_test_summary": False,
    "print_summary": False,
}
# What tomolib imports in a lab, besides what otter installs.
NEEDED = ("lazy_loader", "matplotlib", "numba", "numpy", "scipy", "threadpoolctl", "tqdm")

TEST = f"""\
from otter.test_files import test_case

from {__package__}.proctor import Proctor

OK_FORMAT = False
name = {{name!r}}
"""
CASE = """

@test_case(points=1, hidden=True)
def earns_{earned}():
    Proctor.current.insist(name, {earned})
"""


def write_bundle(key: Key, path: Path) -> None:
    """Write the bundle of a lab, with a copy of tomolib for a machine that lacks it."""
    with tempfile.TemporaryDirectory(prefix="tomolib-") as name:
        folder = Path(name)
        for exercise in key.marked:
            (folder / f"{exercise.name}.py").write_text(_test(exercise), encoding="utf-8")
        (folder / "config").write_text(json.dumps(CONFIG), encoding="utf-8")
        pins = "\n".join(f"{package}=={version(package)}" for package in NEEDED)
        (folder / "requirements").write_text(pins, encoding="utf-8")
        path.parent.mkdir(parents=True, exist_ok=True)
        require("otter.generate").main(
            tests_dir=name,
            output_path=str(path),
            config=str(folder / "config"),
            requirements=str(folder / "requirements"),
            no_environment=True,
            python_version="{}.{}".format(*sys.version_info),
        )
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr(KEY_FILE, key.to_json())
        for file, place in _library():
            archive.write(file, place)


def read_bundles(folder: Path) -> dict[Path, Key]:
    """Return the key in each bundle of a handout folder, or of its ``instructor/``."""
    paths = [*folder.glob(f"*{SUFFIX}"), *folder.glob(f"instructor/*{SUFFIX}")]
    return {path: _read(path) for path in sorted([folder] if folder.is_file() else paths)}


def _read(path: Path) -> Key:
    try:
        with zipfile.ZipFile(path) as archive:
            return Key.from_json(archive.read(KEY_FILE))
    except (zipfile.BadZipFile, KeyError, TypeError, ValueError):
        raise InputError(f"{path} is damaged, or is not the bundle of a graded lab") from None


def _test(exercise: Exercise) -> str:
    # A test case is passed or failed whole, so partial credit takes one for each point.
    cases = (CASE.format(earned=earned) for earned in range(1, exercise.points + 1))
    return TEST.format(name=exercise.name) + "".join(cases)


def _library() -> Iterator[tuple[Path, str]]:
    """Yield the files that a lab needs, each with its place in an installed tomolib."""
    for file in sorted(PACKAGE.rglob("*")):
        relative = file.relative_to(PACKAGE)
        if file.is_file() and not {"__pycache__", "_bundled"} & set(relative.parts):
            yield file, f"tomolib/{relative.as_posix()}"
    root = project_root()
    for file in sorted([*root.glob("data/**/*.toml"), *root.glob("notebooks/*.ipynb")]):
        yield file, f"tomolib/_bundled/{file.relative_to(root).as_posix()}"
