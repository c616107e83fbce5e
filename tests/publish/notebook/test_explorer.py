import math

from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure

from tomolib.publish.notebook.explorer import Slider, live_widget, static_html, thin


@given(st.lists(st.integers(1, 900), min_size=1, max_size=3), st.integers(8, 60), st.integers(0))
def test_thinning_fits_the_frames_and_keeps_the_start(lengths, frames, start):
    sliders = [Slider.over("s", range(n), "s", start % n) for n in lengths]
    thinned = thin(sliders, frames)
    pictures = math.prod(len(slider.values) for slider in thinned)
    assert min(math.prod(lengths), frames // 2) <= pictures <= frames
    for before, after in zip(sliders, thinned, strict=True):
        assert after.values[after.start] == before.values[before.start]
        assert after.values == sorted(set(after.values))
        if len(after.values) > 2:
            assert (after.values[0], after.values[-1]) == (0, before.values[-1])


def test_a_live_slider_draws_with_the_value_behind_its_text():
    drawn = []

    def draw(**values):
        drawn.append(values)
        return Figure(figsize=(1, 1))

    widget = live_widget(draw, [Slider.over("k", {"few": 3, "many": 700}, "k", "few")])
    widget.children[0].label = "many"
    assert drawn == [{"k": 3}, {"k": 700}]


def test_categories_get_a_menu_that_is_never_thinned():
    rule = Slider.over("rule", ["gcv", "theta", "l-curve"], "Rule", "theta")
    k = Slider.over("k", range(50), "k", 0)
    assert [len(slider.values) for slider in thin([rule, k], 9)] == [3, 3]
    page = static_html(lambda **_: Figure(figsize=(1, 1)), thin([rule, k], 6), "")
    assert page.count("<select") == page.count('type="range"') == 1
    assert '<option value="1" selected>theta' in page


def test_labels_stay_text():
    slider = Slider.over("k", {"</script>": 1, "<b>": 2}, "<i>", None)
    page = static_html(lambda k: Figure(figsize=(1, 1)), [slider], "<u>")
    assert page.count("</script>") == 2
    assert not any(tag in page for tag in ("<b>", "<i>", "<u>"))
