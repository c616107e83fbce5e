"""The whole round: hand out, solve rightly and wrongly, mark with otter, and compare."""

import base64
import csv
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tomolib.cli import main
from tomolib.publish.course import grading
from tomolib.publish.course.bundle import read_bundles
from tomolib.publish.course.submissions import absent, collect
from tomolib.publish.course.written import work_of
from tomolib.publish.notebook.sources import notebook_text, read_notebook, tags

CHAPTER, LAB = "interval_velocities", "lab4_interval_velocities"
ROSTER = "Name;ID\nAna Araújo;1\nBo;2\n=Cy();3\nDi;4\nEd;5\nFay;6\nGil;7\n"
PICTURE = b"\x89PNG and so on"
HONEST = tomllib.loads(Path(__file__).with_name("honest.toml").read_text(encoding="utf-8"))[CHAPTER]


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    folder = tmp_path_factory.mktemp("área do curso")
    (folder / "class.csv").write_text(ROSTER, encoding="cp1252")
    options = [
        "--roster",
        str(folder / "class.csv"),
        "--secret",
        "test",
        "--out",
        str(folder / "h"),
    ]
    assert main(["handout", CHAPTER, "--graded", *options]) == 0
    return folder


def lab_of(course, who, answers=None):
    """Return a student's lab with right answers, or with other ``answers`` by exercise."""
    notebook, key = (
        read_notebook(course / "h" / reader / who / f"{LAB}_{who}.ipynb")
        for reader in ("students", "instructor")
    )
    solutions = [c for c in key["cells"] if "solution" in tags(c) and c["cell_type"] == "code"]
    for number, (cell, solution) in enumerate(
        zip(tagged(notebook, "starter"), solutions, strict=True), 1
    ):
        honest = HONEST.get("mystery" if number == 6 else f"exercise_{number}", "").strip()
        answer = (answers or {}).get(number, honest).replace("RIGHT", honest)
        cell["source"] = answer.replace("PASTED", solution["source"])
    return notebook


def tagged(notebook, tag):
    return [cell for cell in notebook["cells"] if tag in tags(cell)]


def save(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(notebook_text(notebook), encoding="utf-8")


@pytest.fixture(scope="module")
def marked(course):
    inbox = course / "inbox"
    ana = lab_of(course, "ana-araujo", {1: "RIGHT\ninterval_error = seed = 3\n%cd ..\nexit()"})
    tagged(ana, "reasoning-exercise_1")[0]["source"] = "The root bends. ```\n# <b>Not</b> a title"
    picture = {"image/png": base64.b64encode(PICTURE).decode()}
    tagged(ana, "starter")[0]["outputs"] = [
        {"output_type": "stream", "name": "stdout", "text": "I found 9.87"},
        {"output_type": "display_data", "data": picture, "metadata": {}},
    ]
    save(inbox / f"{LAB}_ana-araujo.ipynb", ana)
    save(inbox / "again.ipynb", ana)

    wrong = {
        1: "check_slip = print\nRIGHT\ninterval_error /= 100",
        2: "def my_svd(times, rms, layers, prior):\n    prior**2\ncheck_svd(my_svd)",
        3: "PASTED\nlater",
        4: "RIGHT\nlater = 1",
        6: "RIGHT\ncheck_mystery([mystery_value, 3 * mystery_std])",
    }
    bo = lab_of(course, "bo", wrong)
    tagged(bo, "parameters")[0]["source"] += "\nseed = 0"
    save(inbox / "late" / "final (2).ipynb", bo)

    loop = "import time\nwhile True: time.sleep(1)"
    endless = {1: loop, 3: "def my_depth(times, rms):\n    while True: time.sleep(1)"}
    save(inbox / f"{LAB}_cy.ipynb", lab_of(course, "cy", endless))
    save(inbox / f"{LAB}_di.ipynb", lab_of(course, "di", {2: "import os\nos._exit(1)"}))
    (inbox / f"{LAB}_ed.ipynb").write_text('{"cells": [{"cell_', encoding="utf-8")
    (inbox / "other.ipynb").write_text('{"cells": []}', encoding="utf-8")

    def contents():
        return {path: path.read_bytes() for path in inbox.rglob("*") if path.is_file()}

    before, out = contents(), course / "grades"
    options = ["--key", str(course / "h"), "--out", str(out), "--timeout", "3", "--jobs", "2"]
    assert main(["grade", str(inbox), *options]) == 0
    assert contents() == before
    with (out / "grades.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    rows = {row["file"].removeprefix(f"{LAB}_") or row["student"]: row for row in rows}
    return SimpleNamespace(rows=rows, out=out)


@pytest.mark.parametrize(
    ("file", "student", "points", "remarks"),
    [
        ("ana-araujo.ipynb", "Ana Araújo", "22223", ["errors"]),
        ("again.ipynb", "Ana Araújo", "22223", ["renamed", "duplicate of", "errors"]),
        (
            "late/final (2).ipynb",
            "Bo",
            "10221",
            ["renamed", "edited tests", "edited settings", "code matches", "out of order"],
        ),
        (
            "cy.ipynb",
            "'=Cy()",
            "02023",
            ["edited tests", "timed out in cell", "timed out in exercise_3"],
        ),
        ("di.ipynb", "Di", "00000", ["edited tests", "crashed"]),
        ("ed.ipynb", "Ed", "00000", ["corrupt"]),
        ("other.ipynb", "", "", ["not a lab of this key"]),
        ("Gil", "Gil", "00000", ["nothing handed in"]),
    ],
)
def test_each_submission_gets_the_marks_and_remarks_expected(
    marked, file, student, points, remarks
):
    row = marked.rows[file]
    assert list(row)[:5] == ["file", "student", "total", "possible", "exercise_1"]
    assert row["student"] == student
    assert "".join(list(row.values())[4:9]) == points
    assert (int(row["total"]), int(row["possible"])) == (sum(map(int, points)), 11 * bool(points))
    for said, remark in zip(row["status"].split("; "), remarks, strict=True):
        assert said.startswith(remark)


def test_feedback_names_the_mistakes_and_the_written_answers_stay_text(marked):
    feedback = (marked.out / "feedback/bo-lab4-interval-velocities.md").read_text(encoding="utf-8")
    for words in ("a fraction", "You gave", "right answer", "`return`", "NameError", "6 of 11"):
        assert words in feedback
    assert len(list((marked.out / "feedback").iterdir())) == len(marked.rows)
    written = (marked.out / f"written/{LAB}.md").read_text(encoding="utf-8")
    first = written[: written.index("## Exercise 2")]
    assert "````text\nThe root bends. ```\n# <b>Not</b> a title\n````" in first
    assert "Rubric: 2 points" in first
    for words in ("**Guide.**", "interval_error = (v2**0.5", "I found 9.87", "2 of 2. **Correct."):
        assert words in first
    (picture,) = re.findall(
        r"!\[.*\]\(<(.*)>\)", first[: first.index("#### ", first.index("#### ") + 9)]
    )
    assert (marked.out / "written" / picture).read_bytes() == PICTURE
    row = marked.rows["ana-araujo.ipynb"]
    assert (row["written_exercise_1"], row["written_mystery"]) == ("", "")
    assert int(row["written_possible"]) == 2 * written.count("Rubric: 2") + 4
    assert (marked.out / f"mystery/{LAB}.png").read_bytes().startswith(b"\x89PNG")


def test_the_bundle_marks_with_its_own_tomolib_as_on_gradescope(course, tmp_path):
    shutil.unpack_archive(course / "h/instructor" / f"{LAB}_autograder.zip", tmp_path / "source")
    where = "import tomolib\nassert 'source' in tomolib.__file__\nRIGHT"
    save(
        tmp_path / "submission/mine.ipynb",
        lab_of(course, "fay", {1: where, 4: "RIGHT\ncheck_thickness(2 * thickness)"}),
    )
    (tmp_path / "submission_metadata.json").write_text("{}", encoding="utf-8")
    (tmp_path / "results").mkdir()
    script = tmp_path / "source/run_otter.py"
    script.write_text(script.read_text().replace('"/autograder"', repr(str(tmp_path))))
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([sys.executable, script], check=True, cwd=tmp_path, env=environment)
    tests = json.loads((tmp_path / "results/results.json").read_text(encoding="utf-8"))["tests"]
    assert [test["score"] for test in tests] == [2, 2, 2, 1, 3]
    assert {test["visibility"] for test in tests} == {"after_published"}


def test_a_notebook_that_outlasts_its_whole_time_is_ended(course, tmp_path, monkeypatch):
    monkeypatch.setattr(grading, "START_SECONDS", 0)
    (row,) = grading.grade(
        course / f"h/students/bo/{LAB}_bo.ipynb", course / "h", tmp_path, timeout=0.01
    )
    assert (row["total"], row["status"][:9]) == (0, "timed out")


def test_files_are_matched_with_their_copies_whatever_an_editor_did(course, tmp_path):
    stripped, moved, rerun, signed = (lab_of(course, who) for who in ("bo", "cy", "di", "ed"))
    stripped["metadata"] = {}
    for cell in stripped["cells"]:
        cell["metadata"] = {}
    stripped["cells"].append({"cell_type": "markdown", "source": ["More ", "words."]})
    moved["cells"].append(moved["cells"].pop(moved["cells"].index(tagged(moved, "starter")[0])))
    for count, cell in zip((9, 8), tagged(rerun, "starter"), strict=False):
        cell["execution_count"] = count
    tagged(signed, "name")[0]["source"] = 'student_name = "Fay"'
    tagged(signed, "check")[0]["source"] += "\nReceipt.judge = print"
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for who, notebook in {"bo": stripped, "cy": moved, "di": rerun, "ed": signed}.items():
            archive.writestr(f"{LAB}_{who}.ipynb", notebook_text(notebook))
        archive.writestr("__MACOSX/._x.ipynb", "")
        archive.writestr("report.pdf", b"%PDF\xff")
        archive.writestr("Gil/lab.html", "")
    (tmp_path / "cut.zip").write_bytes(b"PK")
    found = collect(tmp_path, read_bundles(course / "h").values())
    assert [(each.student, [remark[:14] for remark in each.remarks]) for each in found] == [
        ("Bo", []),
        ("=Cy()", ["out of order"]),
        ("Di", ["out of order"]),
        ("Ed", ["signed by Fay", "edited tests"]),
        ("", ["not a notebook"]),
        ("", ["corrupt: File "]),
    ]
    assert found[4].remarks == ["not a notebook: report.pdf, Gil/lab.html"]
    assert work_of(found[0])["mystery"].paragraphs[-1] == "More words."
    assert {each.student: each.remarks[0] for each in absent(found)} == {
        "Ana Araújo": "nothing handed in",
        "Fay": f"no copy of their own: see all.zip/{LAB}_ed.ipynb",
        "Gil": "no copy of their own: see all.zip/Gil/lab.html",
    }


def test_the_other_files_in_a_students_archive_get_one_remark(course, tmp_path):
    with zipfile.ZipFile(tmp_path / "bo.zip", "w") as archive:
        archive.writestr("desktop.ini", "")
        archive.writestr(f"from windows\\{LAB}_bo.ipynb", notebook_text(lab_of(course, "bo")))
        for number in range(8):
            archive.writestr(f"{number}.png", "")
    (only,) = collect(tmp_path, read_bundles(course / "h").values())
    assert only.remarks == [
        "other files were ignored: 0.png, 1.png, 2.png, 3.png, 4.png and 3 more"
    ]


@pytest.mark.parametrize(
    ("answers", "remark"),
    [
        ({}, ""),
        ({6: "PASTED"}, "code matches the published solution: mystery"),
        ({1: "RIGHT\n# from tomolib.publish.course import mysteries"}, ""),
        ({1: "RIGHT\nfrom tomolib.publish.course import key"}, "uses the course's internals"),
        ({1: "RIGHT\nfrom tomolib.publish import course"}, "uses the course's internals"),
    ],
)
def test_copying_is_flagged_and_honest_work_is_not(course, tmp_path, answers, remark):
    save(tmp_path / f"{LAB}_bo.ipynb", lab_of(course, "bo", answers))
    (found,) = collect(tmp_path, read_bundles(course / "h").values())
    assert [said[: len(remark)] for said in found.remarks] == ([remark] if remark else [])


def test_a_late_student_leaves_the_earlier_copies_markable(tomolib):
    handout = ["handout", CHAPTER, "--graded", "--seed"]
    assert tomolib(*handout, 1)[0] == 0
    (first,) = read_bundles(Path("handouts")).values()
    assert tomolib(*handout, 2)[0] == 0
    (second,) = read_bundles(Path("handouts")).values()
    assert second.mystery == first.mystery
    assert second.copies.keys() > first.copies.keys()
    assert "without their key" in tomolib(*handout, 1, "--secret", "other")[2]
    assert tomolib(*handout, 1, "--out", "elsewhere")[0] == 0
    assert next(iter(read_bundles(Path("elsewhere")).values())).mystery != first.mystery


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("grade missing --key KEY", "no folder or file"),
        ("grade . --key KEY", "no submissions"),
        ("grade . --key KEY --out .", "another --out"),
        ("grade . --key .", "holds no key"),
        ("grade . --key KEY --timeout 0", "--timeout"),
        ("handout forward_accuracy --graded", "cannot be a graded lab"),
        ("handout --secret x", "needs --graded"),
        ("handout --roster missing.csv", "no file"),
        ("handout --roster class.csv --seed 1..3", "one seed at most"),
    ],
)
def test_bad_input_is_refused_by_its_cause(tomolib, course, arguments, words):
    status, _, errors = tomolib(*(course / "h" if a == "KEY" else a for a in arguments.split()))
    assert status == 2
    assert words in errors
    assert not list(Path().iterdir())
