"""What the two chapters on field picks say of the book's settings."""

import pytest


@pytest.fixture
def found(built):
    return built("when_picks_lie").results


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [("time_zero", "time zero"), ("triggers", "source delays"), ("anisotropy", "anisotropy")],
)
def test_a_shared_error_spoils_the_image_quietly_and_weighing_cures_it(found, trouble, cause):
    assert found[f"{trouble}_trusted"] > 3 * found["clean_trusted"]
    assert found[f"{trouble}_misfit"] < 4 * found["clean_misfit"]
    assert found[f"{trouble}_weighed"] < found[f"{trouble}_trusted"] / 3
    assert found[f"{trouble}_adopted"] == cause


def test_mispicks_are_the_mildest_trouble_and_the_loudest(found):
    others = ("time_zero", "triggers", "anisotropy")
    assert found["mispicks_trusted"] < min(found[f"{name}_trusted"] for name in others)
    assert found["mispicks_misfit"] > max(found[f"{name}_misfit"] for name in others)
    assert (found["clean_adopted"], found["mispicks_adopted"]) == ("nothing", "robust misfit")


def test_only_clear_terms_are_stated_as_facts(found):
    assert found["triggers_findings"].startswith("The picks show delays")
    assert found["anisotropy_findings"].startswith("The picks show anisotropy")
    assert found["time_zero_findings"].startswith("One possible explanation")


def test_without_steep_rays_the_lead_is_gone_and_the_bars_are_wider(found):
    assert abs(found["narrow_lead"]) < 3 and found["lead"] > 10
    assert found["narrow_width"] > 2 * found["width"] and found["narrow_inside"] >= 88
    assert found["narrow_findings"].startswith("One possible explanation")


def test_layers_win_with_no_better_fit(found):
    assert found["model"] == "layers" and found["smooth_evidence"] < 0
    assert found["smooth_misfit"] == pytest.approx(found["chosen_misfit"], rel=0.25)
    assert 1 < found["depth_ratio"] < 1.1


def test_the_sample_passes_the_test_of_unseen_picks(built):
    own = built("your_own_picks").results
    assert own["held_out_rms"] < 1.5 * own["scatter"]
