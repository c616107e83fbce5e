import json
import shutil
import time
from pathlib import Path

import pytest

from tomolib import _resources
from tomolib.cli import main

TOY = Path(__file__).with_name("toy.ipynb")


@pytest.fixture(scope="session")
def toy():
    return TOY


@pytest.fixture
def tomolib(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder; return its status, output and errors."""
    folder = tmp_path / "área {de} trabalho"
    folder.mkdir()
    monkeypatch.chdir(folder)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def project(tmp_path, monkeypatch):
    """Stand a book whose one chapter is the toy in place of the real one."""
    root, real = tmp_path / "project", _resources.project_root()
    shutil.copytree(real / "book", root / "book", ignore=shutil.ignore_patterns("*.md"))
    shutil.copy(real / "_config.yml", root)
    for folder in ("notebooks", "data"):
        (root / folder).mkdir()
    shutil.copy(TOY, root / "notebooks")
    files = {
        "_toc.yml": "format: jb-book\nroot: book/intro\nchapters:\n- file: notebooks/toy\n",
        "book/intro.md": "# Start\n\n[Toy](../notebooks/toy.ipynb)\n\n"
        "## Claims\n\n<!-- scorecard -->\n\n"
        "<!-- scorecard picture -->\n\n<!-- picture: four_cells -->\n\n"
        "<!-- parameters -->\n\n<!-- exercises -->\n\n```{bibliography}\n```\n",
        "data/setup.toml": "a = 1\n",
    }
    for name, text in files.items():
        (root / name).write_text(text, encoding="utf-8")
    monkeypatch.setattr(_resources, "PACKAGE", root / "tomolib")
    return root


@pytest.fixture(scope="session")
def edit():
    """Replace text in a notebook's cells."""

    def replace(path, old, new):
        notebook = json.loads(path.read_text(encoding="utf-8"))
        assert any(old in "".join(cell["source"]) for cell in notebook["cells"])
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"]).replace(old, new)
        path.write_text(json.dumps(notebook), encoding="utf-8")

    return replace


@pytest.fixture(scope="session")
def wait_for():
    def wait(condition):
        for _ in range(2400):
            if found := condition():
                return found
            time.sleep(0.05)
        pytest.fail("it never happened")

    return wait
