"""Labs that a release handed out are marked as that release marked them. See record_labs.py."""

import csv
import shutil
import zipfile
from pathlib import Path
from unittest import mock

import matplotlib.pyplot as plt
import pytest

from tomolib.publish import Chapter, grade
from tomolib.publish.course.bundle import read_bundles
from tomolib.publish.course.proctor import Marker
from tomolib.publish.course.submissions import collect
from tomolib.publish.notebook.sources import tags

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("labs")
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall(folder)
    return folder


def recorded(release):
    with (release / "grades.csv").open(encoding="utf-8", newline="") as file:
        return {row["file"]: row for row in csv.DictReader(file)}


def marks_of(submission):
    """Mark in this process, which spares starting otter and a kernel for each notebook."""
    marker = Marker(submission.key, submission.copy)
    namespace = marker.reference | marker.receipts
    for cell in submission.notebook["cells"]:
        if "starter" in tags(cell):
            exec(cell["source"], namespace)
    return {each.name: marker.mark(each, namespace)["points"] for each in submission.key.marked}


@pytest.mark.parametrize("lab", ["lab1", "lab2", "lab3", "lab4", "lab5"])
def test_every_exercise_gets_the_points_that_it_got(release, lab):
    found = collect(release / "submissions", read_bundles(release).values())
    submissions = [each for each in found if each.file.startswith(lab)]
    assert len(submissions) == 2
    for submission in submissions:
        with mock.patch.object(Chapter, "explore"), plt.rc_context():
            marks = marks_of(submission)
        plt.close("all")
        row = recorded(release)[submission.file]
        assert marks == {name: int(row[name]) for name in marks}
        assert sum(marks.values()) == int(row["total"])
        assert ("; ".join(submission.remarks) or "ok") == row["status"]


def test_otter_gives_the_row_that_it_gave(release, tmp_path):
    name = "lab4_interval_velocities_bo.ipynb"
    rows = grade(release / "submissions" / name, release, tmp_path, quiet=True)
    (row,) = (row for row in rows if row["file"] == name)
    old = recorded(release)[name]
    assert {column: str(row.get(column, "")) for column in old} == old


def test_a_late_student_gets_the_lab_that_the_class_got(release, tmp_path):
    from tomolib.publish import write_handouts

    course = tmp_path / "course"
    shutil.copytree(release / "instructor", course / "instructor")
    roster = tmp_path / "class.csv"
    roster.write_text("name,id\nAna,1\nBo,2\nCy,3\n", encoding="utf-8")
    write_handouts(course, ["interval_velocities"], graded=True, roster=roster, overwrite=True)
    bundle = "instructor/lab4_interval_velocities_autograder.zip"
    old = read_bundles(release)[release / bundle]
    new = read_bundles(course)[course / bundle]
    assert (new.cells, new.exercises, new.mystery) == (old.cells, old.exercises, old.mystery)
    assert new.edition == 1
    assert list(new.copies.values())[:-1] == list(old.copies.values())
    assert list(new.copies.values())[-1].student == "Cy"
