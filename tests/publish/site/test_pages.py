import base64
import io
import re

import numpy as np
import pytest
from PIL import Image

from tomolib import Tikhonov, TruncatedSVD, difference_operator, synthetic
from tomolib._resources import project_root
from tomolib.inverse import Posterior
from tomolib.publish.notebook.records import fold_book_settings
from tomolib.publish.site import diagrams
from tomolib.publish.site.pages import chapter_pages, visibility


def cell(source, *outputs, kind="code", tags=()):
    return {"cell_type": kind, "source": source, "metadata": {"tags": tags}, "outputs": outputs}


def said(text, **record):
    return {"data": {"text/markdown": text}, "metadata": {"tomolib": record}}


def picture(**record):
    Image.new("RGB", (2, 2)).save(buffer := io.BytesIO(), "png")
    data = {"image/png": base64.b64encode(buffer.getvalue()).decode()}
    return {"data": data, "metadata": {"tomolib": {"alt": "A dot", **record}}}


def test_a_notebook_becomes_a_lesson_and_a_report_with_each_figure_once(tmp_path):
    notice = said("NOTICE", notice=True)
    cells = [
        cell("# Title\n\nQUESTION", kind="markdown"),
        cell("seed: int = 0", tags=["parameters"]),
        cell("seed = 1", tags=["injected-parameters"]),
        cell("start()", notice, notice, tags=["hide-input"]),
        cell("chapter.figure(a)", picture(), said("FIRST", caption=True)),
        cell("# Report", kind="markdown", tags=["report"]),
        cell("chapter.figure(b)", picture(), said("SECOND", caption=True)),
    ]
    pages = chapter_pages({"cells": cells}, "x", tmp_path)
    lesson, report = pages["x"], pages["x_report"]
    order = ["# Title", "x_report.html", "NOTICE", "QUESTION", "<details", "seed: int", "seed = 1"]
    places = [lesson.index(text) for text in [*order, "</details>", "start()", "FIRST"]]
    assert places == sorted(places)
    once = ("NOTICE", "FIRST", "SECOND", "Show the code")
    assert [lesson.count(text) for text in once] == [1, 1, 0, 1]
    assert [report.count(text) for text in once] == [1, 0, 1, 1]
    assert report.startswith("# Report")
    assert len(list(tmp_path.glob("_images/*.png"))) == 2


@pytest.mark.parametrize("changed", [False, True])
def test_only_a_changed_run_folds_the_text_about_the_books_settings(changed):
    outputs = [said("NOTICE", notice=True)] if changed else []
    cells = [
        cell("Always true.", kind="markdown"),
        cell("The rank is 836.", kind="markdown", tags=["book-settings"]),
        cell("start()", *outputs),
    ]
    for _ in range(2):
        fold_book_settings({"cells": cells})
    assert [c["source"].count("<details") for c in cells] == [0, changed, 0]


@pytest.mark.parametrize(
    ("source", "fate"),
    [
        ("found = chapter.judge(measure, n_seeds)", "hide"),
        ("chapter.open_inputs()", "hide"),
        ("earth = chapter.model(model, 'm/s')", "show"),
    ],
)
def test_only_presentation_is_folded(source, fate):
    assert visibility(cell(source)) == fate


def test_the_captions_of_the_diagrams_are_true():
    grid, _, earth, rays = diagrams.crosswell(20, 20)
    assert np.abs(diagrams.unseen(grid) * earth).max() > 0.05
    np.testing.assert_allclose(rays.matrix @ diagrams.unseen(grid).ravel(), 0, atol=1e-14)

    times = synthetic.add_noise(rays.times, diagrams.NOISE, seed=diagrams.SEED)
    family = Tikhonov(rays.matrix, times, difference_operator(grid, order=1))
    svd = TruncatedSVD(rays.matrix, times, prior=1 / 2000)
    for slowness in (family.solve(family.choose().lam), svd.solve(svd.rank // 3)):
        image = 1 / slowness.reshape(earth.shape)
        assert image[earth > 2000].min() > 2000 > image[earth < 2000].max()
    assert abs(np.corrcoef(svd.solve(svd.rank), 1 / earth.ravel())[0, 1]) < 0.1


def test_the_captions_on_lambda_resolution_and_covariance_are_true():
    grid, velocity, family, best = diagrams.smoothing()
    small, good, large = (1 / family.solve(lam) for lam in (best / 100, best, best * 1000))
    assert np.std(small - good) > np.std(velocity)
    assert np.ptp(large) < np.ptp(velocity) / 2

    sharp, blurred = (Posterior(family, n * best).model_resolution(diagrams.CELL) for n in (1, 100))
    assert 1 > sharp.max() > blurred.max()
    assert np.sum(blurred > blurred.max() / 4) > np.sum(sharp > sharp.max() / 4) > 1

    row, column = np.unravel_index(Posterior(family, best).std.argmin(), grid.shape)
    assert {row, column} <= {9, 10}


def test_the_example_of_four_cells_gives_the_printed_numbers():
    page = (project_root() / "book" / "theory.md").read_text(encoding="utf-8")
    example = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], example)
    assert "The result is ({:.2f}, {:.2f}, {:.2f}, {:.2f})".format(*example["m"]) in page
    G = example["G"]
    np.testing.assert_allclose(G @ [0.4, 0.5, 0.3, 0.2], [0.9, 0.5, 0.7, 0.7, 0.6 * np.sqrt(2)])
    np.testing.assert_allclose(G[:4] @ [0.5, 0.4, 0.2, 0.3], [0.9, 0.5, 0.7, 0.7])
