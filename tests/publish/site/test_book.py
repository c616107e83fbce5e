import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tomolib._resources import project_root
from tomolib.publish.notebook.sources import read_notebook
from tomolib.publish.running import execution
from tomolib.publish.site import book
from tomolib.publish.site.pages import visibility


def test_the_book_is_built_and_a_warning_keeps_the_old_one(tomolib, project):
    status, output, errors = tomolib("book")
    assert (status, errors) == (0, "")
    assert str(Path("_build/html/index.html").absolute()) in output
    (claim,) = json.loads(Path("_build/claims.json").read_text(encoding="utf-8"))
    assert list(claim)[:5] == ["chapter", "claim", "published", "ours", "verdict"]
    assert claim["verdict"] == "reproduced"
    start = Path("_build/html/book/intro.html").read_text(encoding="utf-8")
    assert claim["ours"] in start
    assert "_images/scorecard.png" in start
    assert "_images/four_cells.png" in start
    assert "Number of receivers" in start
    assert "implement least squares" in start
    assert 'href="../notebooks/toy.html"' in start
    page = Path("_build/html/notebooks/toy.html").read_text(encoding="utf-8")
    assert 'alt="Times: &quot;a line&quot;."' in page
    assert "no longer applies" not in page
    assert "No answer yet" not in page
    assert '<a href="toy.ipynb" download>' in page
    assert "Open in" not in page
    download = Path("_build/html/notebooks/toy.ipynb").read_text(encoding="utf-8")
    assert "Silva and Bassrei (2007)" in download
    assert "%pip" not in download

    with (project / "book" / "intro.md").open("a", encoding="utf-8") as file:
        file.write("\n[A broken link](nowhere.md)\n")
    status, output, errors = tomolib("book")
    assert status == 1
    assert "toy: unchanged" in output
    assert "intro.md" in errors
    assert "nowhere" in errors
    assert Path("_build/html/book/intro.html").read_text(encoding="utf-8") == start


def test_only_a_change_has_a_chapter_executed_again(tomolib, project, edit, monkeypatch):
    monkeypatch.setattr(book, "render", lambda *_, **__: None)

    def build():
        output = tomolib("book")[1]
        return "toy: executed" in output, Path("_build/claims.json").read_bytes()

    executed, claims = build()
    assert executed
    assert build() == (False, claims)
    (project / "data" / "setup.toml").write_text("a = 2\n", encoding="utf-8")
    assert build() == (True, claims)
    edit(project / "notebooks" / "toy.ipynb", "seed = 0", "seed = 1")
    executed, other_claims = build()
    assert executed
    assert other_claims != claims


def test_a_change_to_the_library_is_noticed(tmp_path, monkeypatch):
    original = execution.library_fingerprint()
    copy = shutil.copytree(execution.PACKAGE, tmp_path / "tomolib")
    monkeypatch.setattr(execution, "PACKAGE", copy)
    assert execution.library_fingerprint() == original
    (copy / "grid.py").write_text("# changed\n", encoding="utf-8")
    assert execution.library_fingerprint() != original


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('fault = "none"', 'fault = "raise"', "ZeroDivisionError in cell 3"),
        ('fault = "none"', 'fault = "warn"', "UserWarning: as asked"),
        ("np.sum(x * x) /", "2 * np.sum(x * x) /", "fails its own check"),
    ],
)
def test_a_fault_fails_the_build_and_names_the_chapter(tomolib, project, edit, old, new, words):
    edit(project / "notebooks" / "toy.ipynb", old, new)
    status, _, errors = tomolib("book")
    assert status == 1
    assert "chapter toy failed" in errors
    assert words in errors
    assert not Path("_build").exists()


def test_plain_jupyter_book_stops_and_names_the_right_command(tmp_path):
    program = "from jupyter_book.cli.main import main; main()"
    done = subprocess.run(
        [sys.executable, "-c", program, "build", ".", "--path-output", tmp_path],
        cwd=project_root(),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode != 0
    assert "python run.py" in done.stderr
    assert "Traceback" not in done.stderr
    assert not list(tmp_path.rglob("*.html"))


def test_the_experiment_is_in_view_and_its_presentation_is_folded(toy):
    cells = [cell for cell in read_notebook(toy)["cells"] if cell["cell_type"] == "code"]
    expected = "show hide remove show hide hide remove show show hide"
    assert [visibility(cell) for cell in cells] == expected.split()
