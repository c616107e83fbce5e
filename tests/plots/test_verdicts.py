import numpy as np
import pytest
from matplotlib.colors import to_hex

from tomolib import plots
from tomolib.papers import Claim, OpenInput, Paper
from tomolib.plots.verdicts import VERDICT_COLORS


def words(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def widths(figure, verdict):
    """Return the widths of the boxes in a verdict's colour, after that of the key."""
    boxes = figure.axes[0].collections[0]
    return [
        np.ptp(path.vertices[:, 0])
        for path, color in zip(boxes.get_paths(), boxes.get_facecolors(), strict=True)
        if to_hex(color) == VERDICT_COLORS[verdict].lower()
    ][1:]


def test_a_row_shows_the_share_of_readings_and_the_input_that_decides():
    inputs = [
        OpenInput("idle", "Idle", ["a", "b"], ""),
        OpenInput("noise", "Noise", [0, 5, 6, 7], ""),
    ]
    claims = [
        Claim("error", "", "Exact", "", "statement", "", at_most=1),
        Claim("field", "", "Field data", "", "untestable", ""),
    ]
    found = Paper("toy", inputs, claims).search(lambda r, _: {"error": r["noise"]}, [0])
    figure = plots.readings_chart(found)
    assert words(figure)[-8:] == ["Exact", "✓", "2 of 8", "Noise", "0", "5", "6", "7"]
    _, holds, *by_value = widths(figure, "reproduced")
    assert widths(figure, "not reproduced")[0] == pytest.approx(3 * holds)
    assert np.flatnonzero(by_value).tolist() == [0]
    assert words(plots.readings_chart(found, [{"error": 2}]))[-8:-5] == ["Exact", "✗", "2 of 8"]


def test_the_scorecard_has_a_bar_only_where_readings_were_run():
    rows = [
        {"label": "Always", "verdict": "reproduced in kind", "readings": 24, "holds_in": 24},
        {"label": "Seldom", "verdict": "not reproduced", "readings": 24, "holds_in": 6},
        {"claim": "Costs $1 or $2", "verdict": "not reproduced", "readings": None},
        {"label": "No data", "verdict": "not testable", "readings": 24, "holds_in": 0},
    ]
    figure = plots.scorecard_chart({"A paper": rows})
    always, seldom = widths(figure, "reproduced")
    assert always == pytest.approx(4 * seldom)
    assert words(figure)[-5:] == ["6 of 24", "Costs $1 or $2", "✗", "No data", "–"]


def test_long_labels_shrink_to_their_room():
    inputs = [OpenInput("rule", "Rule", [f"a rather long value {i}" for i in range(3)], "")]
    claim = Claim("error", "", "A label that is much longer than is usual", "", "error", "", 1)
    found = Paper("toy", inputs, [claim]).search(lambda r, _: {"error": int(r["rule"][-1])}, [0])
    figure = plots.readings_chart(found)
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)
    assert boxes[-3].x1 < boxes[-2].x0
