import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tomolib.publish.course.scoring import score_bar, score_image

TRUTH = np.array([[1.0, 3.0], [3.0, 1.0]])
LIMITS = (1.25, 1.5)


@pytest.mark.parametrize(
    ("left", "points"), [(0, 3), (0.24, 3), (0.26, 2), (0.31, 1), (0.89, 1), (1, 0), (9, 0)]
)
def test_an_image_is_scored_against_the_model_solutions_error(left, points):
    anomaly = TRUTH - 2  # The model solution misses a fifth of it.
    image, model = TRUTH - left * anomaly, TRUTH - 0.2 * anomaly
    assert score_image(image, model, TRUTH, LIMITS).points == points


@pytest.mark.parametrize(
    ("answer", "points"),
    [
        ((114, 10), 3),
        ((86, 11.9), 3),
        ((110, 12.1), 1),
        ((110, 8.3), 1),
        ((110, -10), 1),
        ((116, 10), 1),
        ((500, 500), 0),
    ],
)
def test_full_marks_need_both_the_value_and_the_error_bar(answer, points):
    assert score_bar(answer, (105, 10), 100).points == points


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.floats(-100, 100), st.floats(0.1, 10))
def test_bad_luck_with_the_noise_costs_the_model_solution_nothing(miss, std):
    assert score_bar((miss, std), (miss, std), 0.0).points == 3
    assert score_image(TRUTH + miss, TRUTH + miss, TRUTH, LIMITS).points == 3
