"""Record the graded labs of a release, with two submissions of each and the marks that they got.

With that release installed:  python tests/release/labs/record_labs.py tests/release/labs/COMMIT.zip
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

from tomolib import cli

# What the second student hands in for each mystery. Most earn some of the points, but not all.
WEAKER = {
    "lab1": "mystery_image = 0.55 * mystery_image + 0.45 * mystery_image.mean()",
    "lab2": "mystery_image = 0.3 * mystery_image + 0.7 * mystery_image.mean()",
    "lab3": "mystery_image = 0.5 * mystery_image + 0.5 * mystery_image.mean()",
    "lab4": "mystery_std = 3 * mystery_std",
    "lab5": "mystery_std = 10 * mystery_std",
}
# And for each first exercise: a mistake that its check knows by name.
SLIPS = {
    "lab1": "check_amplified(amplified**2)",
    "lab2": "check_lam(my_lam / 0.3048)",
    "lab3": "check_lam(5 * new_lam)",
    "lab4": "check_slip(interval_error / 100)",
    "lab5": "check_step(true_speed)",
}


def tagged(notebook, tag):
    """Return the code cells that have a tag."""
    code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
    return [cell for cell in code if tag in cell["metadata"].get("tags", [])]


def submission(lab, weak):
    """Return a lab with the solutions typed in. A weak one has a slip, a blank and a poor image."""
    notebook = json.loads(lab.read_text(encoding="utf-8"))
    solved = lab.parents[2] / "instructor" / lab.parent.name / lab.name
    solutions = tagged(json.loads(solved.read_text(encoding="utf-8")), "solution")
    answers = ["".join(cell["source"]) for cell in solutions]
    answers[-2] = ""  # The open investigation has no automatic mark.
    if weak:
        answers[0] += "\n" + SLIPS[lab.name[:4]]
        answers[1] = "".join(tagged(notebook, "starter")[1]["source"])
        solution, _, check = answers[-1].rpartition("\n")
        answers[-1] = "\n".join([solution, WEAKER[lab.name[:4]], check])
    for cell, answer in zip(tagged(notebook, "starter"), answers, strict=True):
        cell["source"] = answer
    return json.dumps(notebook)


def record(folder, archive):
    """Hand out, solve and mark in ``folder``, and keep what a lecturer would still need."""
    roster, course, inbox = folder / "class.csv", folder / "course", folder / "submissions"
    roster.write_text("name,id\nAna,1\nBo,2\n", encoding="utf-8")
    options = ["--roster", str(roster), "--secret", "recorded", "--out", str(course)]
    assert cli.main(["handout", "--graded", *options]) == 0
    inbox.mkdir()
    for lab in course.glob("students/*/*.ipynb"):
        (inbox / lab.name).write_text(submission(lab, lab.parent.name == "bo"), encoding="utf-8")
    options = ["--key", str(course), "--out", str(folder), "--jobs", "1", "--timeout", "600"]
    assert cli.main(["grade", str(inbox), *options]) == 0

    archive.write(folder / "grades.csv", "grades.csv")
    for path in sorted(inbox.iterdir()):
        archive.write(path, f"submissions/{path.name}")
    for path in sorted(course.glob("instructor/*.zip")):
        with (
            zipfile.ZipFile(path) as whole,
            archive.open(f"instructor/{path.name}", "w") as stream,
            zipfile.ZipFile(stream, "w") as small,
        ):
            for name in whole.namelist():
                if not name.startswith("tomolib/"):  # Only Gradescope uses that copy.
                    small.writestr(name, whole.read(name))


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as scratch,
        zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_LZMA) as output,
    ):
        record(Path(scratch), output)
