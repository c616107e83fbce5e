import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tomolib.publish import run_chapter
from tomolib.publish.notebook.records import claims_of, results_of
from tomolib.publish.notebook.sources import read_notebook
from tomolib.publish.running.execution import Job, execute
from tomolib.publish.site.alone import render_alone
from tomolib.publish.site.pages import chapter_pages

AWKWARD = "<b>$1 *a* $2</b> {cite}`x` | é"
NAME = "Ana's 'best' note--2...(c).txt"


def papermill(toy, *arguments):
    command = [sys.executable, "-m", "papermill", toy, "out.ipynb", *arguments]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


def test_a_run_uses_its_parameters_and_a_file_beside_the_caller(tomolib, toy, edit):
    Path(NAME).write_text(AWKWARD, encoding="utf-8")
    edit(Path(shutil.copy(toy, ".")), "n = 30", "n: int = 30")
    notebook = read_notebook(Path("toy.ipynb"))
    raising = {"id": "raising", "source": "1 / 0", "metadata": {"tags": ["raises-exception"]}}
    notebook["cells"].insert(3, notebook["cells"][2] | raising)
    Path("toy.ipynb").write_text(json.dumps(notebook), encoding="utf-8")
    values = ["-p", "noise", 0, "-p", "note", NAME, "-p", "n", 12]
    status, _, errors = tomolib("run", "toy.ipynb", *values)
    assert (status, errors) == (0, "")
    results = results_of(read_notebook(Path("toy-run/toy.ipynb")))
    assert results["velocity"] == pytest.approx(2000, rel=1e-12)
    assert (results["quoted"], results["n"]) == (AWKWARD, 12)
    page = Path("toy-run/toy.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$1 *a* $2&lt;/b&gt; {cite}`x` | é" in page
    assert f"note = {NAME}" in page
    assert "ZeroDivisionError: division by zero" in page
    assert "no longer applies" in page
    assert "Bassrei" in page
    (claim,) = json.loads(Path("toy-run/claims.json").read_text(encoding="utf-8"))
    assert (claim["chapter"], claim["verdict"]) == ("toy", "not testable")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["-p", "nosie", "0.1"], "Did you mean 'noise'"),
        (["-p", "noise", "loud"], "noise must be a number"),
        (["-p", "noise", "-1e-3"], "noise must be a number in [0, 1)"),
        (["-p", "note", "absent.txt"], "an existing file"),
        (["-p", "n", "5", "-p", "n", "6"], "given twice"),
        (["-p", "n"], "expected 2 arguments"),
        (["-p", "n", "5", "-p", "noise", "0.6"], "strong noise needs"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_nothing(tomolib, toy, arguments, words):
    status, _, errors = tomolib("run", toy, *arguments)
    assert status == 2
    assert words in errors
    assert errors.count("\n") == 1
    assert not list(Path().iterdir())


def test_a_misspelt_chapter_is_matched_to_the_nearest(tomolib, project):
    status, _, errors = tomolib("run", "tov")
    assert status == 2
    assert "Did you mean 'toy'" in errors


def test_the_parameters_can_be_listed(tomolib, toy):
    assert "n = 30\n    Number of receivers. Takes a whole" in tomolib("run", toy, "--list")[1]


def test_papermill_gives_the_type_of_a_parameter(tomolib, toy, edit):
    edit(Path(shutil.copy(toy, ".")), "seed = 0", "seed: int = 0")
    assert "seed: int (default 0)" in papermill("toy.ipynb", "--help-notebook").stdout


def test_a_dead_kernel_is_reported(tomolib, toy):
    status, _, errors = tomolib("run", toy, "-p", "fault", "die")
    assert status == 1
    assert "chapter toy failed: the kernel died" in errors


def test_a_run_never_replaces_its_source_or_a_users_file(tomolib, toy):
    shutil.copy(toy, "toy.ipynb")
    assert tomolib("run", "toy.ipynb", "--out", ".", "--force")[0] == 2
    status, output, errors = tomolib("run", toy, "--out", ".")
    assert (status, output) == (2, "")
    assert "--force" in errors
    assert Path("toy.ipynb").read_bytes() == toy.read_bytes()


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [("nosie", "0.1", "Did you mean 'noise'"), ("n", "2.5", "n must be a whole number")],
)
def test_plain_papermill_stops_before_any_computing(tomolib, toy, name, value, words):
    done = papermill(toy, "-p", name, value)
    assert done.returncode != 0
    assert words in done.stderr
    assert not results_of(read_notebook(Path("out.ipynb")))


def test_plain_papermill_reads_lists_and_leaves_no_dead_widget(tomolib, toy):
    assert papermill(toy, "-p", "speeds", "[1500,2500]").returncode == 0
    text = Path("out.ipynb").read_text(encoding="utf-8")
    assert 'type=\\"range\\" min=\\"0\\" max=\\"1\\"' in text
    assert "widget-view" not in text


def test_another_seed_is_still_the_papers_experiment(tomolib, toy):
    assert papermill(toy, "-p", "seed", "4", "-p", "noise", "0.01").returncode == 0
    assert claims_of(read_notebook(Path("out.ipynb")))[0]["verdict"] == "reproduced"


def test_a_chapter_can_end_early(toy, edit, tmp_path):
    copy = Path(shutil.copy(toy, tmp_path))
    edit(copy, "n=n)", "n=n)\nchapter.stop('That is all.')")
    executed = execute(Job(read_notebook(copy))).completed("toy")
    assert results_of(executed)
    assert not claims_of(executed)
    assert chapter_pages(executed, "toy", tmp_path)["toy"].endswith("That is all.\n")


def test_a_missing_file_is_not_replaced_by_the_books_chapter():
    with pytest.raises(ValueError, match="no file .*give just svd_truncation"):
        run_chapter("svd_truncation.ipynb")


def test_a_page_links_to_its_own_headings(tmp_path):
    text = "# Title\n\n[Below](#a-part)\n\n## A part"
    render_alone(
        {"cells": [{"cell_type": "markdown", "source": text, "metadata": {}}]}, "x", tmp_path
    )
    page = (tmp_path / "x.html").read_text(encoding="utf-8")
    assert 'href="#a-part"' in page
    assert 'id="a-part"' in page
    assert "System Message" not in page
