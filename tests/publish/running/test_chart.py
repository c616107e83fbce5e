import numpy as np

from tomolib.publish.notebook.images import figure_png
from tomolib.publish.running.chart import sweep_chart


def test_each_numeric_result_is_drawn_against_the_parameter_with_a_line_for_each_seed():
    rows = []
    for seed in (1, 2):
        for noise in (0.1, 0.001):
            rows.append({"seed": seed, "noise": noise, "error": seed + noise, "verdict": "yes"})
    (ax,) = sweep_chart(rows, ["seed", "noise"], ["error", "verdict"]).axes
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_xscale()) == ("noise", "error", "log")
    assert ax.lines[1].get_xydata().tolist() == [[0.001, 2.001], [0.1, 2.1]]


def test_categories_stay_text_and_a_failed_run_leaves_a_gap():
    rows = [{"model": r"a$\bad$.txt", "error": 3}, {"model": "b", "error": None}]
    figure = sweep_chart(rows, ["model"], ["error"])
    figure_png(figure)
    (ax,) = figure.axes
    assert [label.get_text() for label in ax.get_xticklabels()] == [r"a$\bad$.txt", "b"]
    np.testing.assert_equal(ax.lines[0].get_ydata(), [3, np.nan])


def test_there_is_no_figure_without_a_number():
    assert sweep_chart([{"seed": 1, "error": "it failed"}], ["seed"], ["error"]) is None
