"""Refraction lines, with times from the closed forms for a plane refractor."""

import json

import numpy as np
import pytest

from tomolib import Grid, InputError, Picks, Survey, invert, reports
from tomolib.field.inversion.curves import flat_layers
from tomolib.field.inversion.layout import find_layout
from tomolib.rays import gradient_times, traveltimes

X = np.arange(0.0, 46, 3)


def line(shots=(0, 12, 24, 36, 45), ground=np.zeros_like):
    shots = np.array(shots, float)
    survey = Survey.all_pairs(np.c_[shots, ground(shots)], np.c_[X, ground(X)])
    return survey.subset(survey.distances > 0)


def refracted(survey, slow=0.5, fast=2.0, depth=4.0, dip=0.0):
    a, b = survey.sources[:, 0], survey.receivers[:, 0]
    normals = 2 * depth * np.cos(dip) + (a + b) * np.sin(dip)
    head = np.abs(a - b) * np.cos(dip) / fast + normals * np.sqrt(slow**-2 - fast**-2)
    return np.minimum(np.abs(a - b) / slow, head)


def noisy(survey, times):
    return Picks(
        survey, times + np.random.default_rng(0).normal(0, 0.15, len(times)), time_unit="ms"
    )


@pytest.fixture(scope="module")
def late_shot():
    return invert(noisy(line(), refracted(line(), 0.3, 4.0) + 5 * (line().sources[:, 0] == 24)))


def test_a_sharp_refractor_is_found(late_shot):
    (interface,) = late_shot.interfaces
    assert late_shot.model == "layers"
    np.testing.assert_allclose(interface.z, 4, rtol=0.05)
    z = late_shot.grid.centres()[1]
    assert np.median(late_shot.velocity[z < 3.5]) == pytest.approx(0.3, rel=0.06)
    assert np.all(np.abs(late_shot.velocity - 0.3)[z < 3.5] < 2 * late_shot.std[z < 3.5])
    np.testing.assert_allclose(late_shot.velocity[(z > 5) & (z < 6)], 4, rtol=0.1)
    np.testing.assert_allclose(late_shot.predict(line()), late_shot.predicted)


def test_earths_compared_on_a_sample_are_fitted_to_all_the_picks(late_shot, monkeypatch):
    monkeypatch.setattr("tomolib.field.inversion.selection._SAMPLE", 36)
    result = invert(late_shot.picks)
    assert result.model == "layers" and list(result.terms) == ["source_delays"]
    assert result.history[0] != late_shot.history[0]
    np.testing.assert_allclose(result.interfaces[0].z, 4, rtol=0.05)
    np.testing.assert_allclose(result.predicted, late_shot.predicted, atol=0.15)


def test_the_late_shot_and_its_reciprocals_are_named(late_shot):
    assert list(late_shot.terms) == ["source_delays"]
    assert "the shot at 24 m is 5" in late_shot.findings[0]
    assert "Reciprocal times disagree in 4 of 10 pairs" in late_shot.warnings[1]


def test_delays_and_interfaces_are_saved_and_do_not_outlive_their_result(
    late_shot, tmp_path, monkeypatch
):
    reports.save_inversion(late_shot, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.index("the shot at 24 m") < page.index("RMS residual")
    heads = [
        (tmp_path / f"{name}.csv").read_text(encoding="utf-8").split()[:2]
        for name in ("delays", "interfaces")
    ]
    assert [head[0] for head in heads] == ["role,x,z,delay,std", "interface,x,z,std"]
    assert heads[0][1].startswith("source,0,0,") and heads[1][1].startswith("1,")
    saved = reports.load_inversion(tmp_path)
    assert saved.model == saved.summary["model"] == "layers"
    np.testing.assert_allclose(saved.interfaces, late_shot.interfaces)
    for loaded, made in zip(
        saved.terms["source_delays"], late_shot.terms["source_delays"], strict=True
    ):
        np.testing.assert_allclose(loaded, made)

    monkeypatch.setattr("tomolib.field.reports.inversion.inversion_page", lambda *_: "")
    other = invert(late_shot.picks, start=saved, cell_size=3.0, source_delays=False, time_zero=True)
    reports.save_inversion(other, tmp_path)
    terms = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["terms"]
    assert terms["time_zero"] == other.terms["time_zero"]._asdict()
    assert not (tmp_path / "interfaces.csv").exists()
    assert reports.load_inversion(tmp_path).terms["time_zero"] == other.terms["time_zero"]


def test_a_late_time_zero_is_no_slow_skin():
    result = invert(noisy(line(), refracted(line()) + 10), cell_size=0.5, interfaces=1)
    assert result.terms["time_zero"].value == pytest.approx(10, abs=0.3)
    np.testing.assert_allclose(result.interfaces[0].z, 4, rtol=0.05)
    assert (result.grid.dx, result.grid.dz) == (0.5, 0.5)


def test_reversed_shots_give_the_dip_and_one_shot_says_that_it_cannot():
    dip = np.radians(8)
    both, one = (
        invert(noisy(s, refracted(s, depth=3, dip=dip)), interfaces=1) for s in (line(), line([0]))
    )
    assert both.warnings == ()
    assert any("One shot cannot tell" in text for text in one.warnings)
    for result in (both, one):
        x, z, std = result.interfaces[0]
        assert (np.abs(z - 3 - x * np.tan(dip)) < 2 * std)[5:-5].all()
        assert abs(result.velocity[-1] - 2).mean() < 2 * result.std[-1].mean()
    assert both.interfaces[0].std.max() < one.interfaces[0].std.max() / 3


def test_a_steady_rise_of_velocity_stays_smooth():
    survey = line((0, 24, 45))
    result = invert(noisy(survey, gradient_times(survey, 0.5, 0.15)))
    assert (result.model, result.terms, result.warnings) == ("smooth", {}, ())


def test_a_level_water_table_under_a_hill():
    def ground(x):
        return 1 + np.cos(x / 45 * 2 * np.pi)

    grid, survey = Grid(180, 96, 0.25, 0.125), line(X[::3], ground)
    velocity = np.where(grid.centres()[1] < 5, 0.5, 1.6)
    picks = noisy(survey, traveltimes(grid, velocity, survey, surface=np.c_[X, ground(X)]))
    result = invert(picks, interfaces=1, bounds=(0.2, 3))
    np.testing.assert_allclose(result.interfaces[0].z[8:-8], 5, atol=0.45)
    assert np.isnan(result.velocity[0, 0])


def test_flat_layers_are_read_from_the_branches():
    survey, s = Survey.all_pairs([(0, 0)], [(x, 0) for x in range(1, 101)]), 1 / np.r_[0.4, 1.5, 4]
    intercepts = [2 * np.sqrt(np.maximum(s[:2] ** 2 - p**2, 0)) @ [3, 10] for p in s]
    picks = Picks(survey, np.min(np.outer(survey.distances, s) + intercepts, axis=1))
    assert find_layout(picks).one_shot
    flat = flat_layers(picks, find_layout(picks), 2, time_zero=False)
    np.testing.assert_allclose(flat.depths, [3, 13], rtol=0.2)
    np.testing.assert_allclose(flat.velocities, 1 / s, rtol=0.2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lam": 1.0}, "`lam` is for a smooth model"),
        ({"method": "straight"}, "head waves"),
        ({}, "branches"),
    ],
)
def test_layers_that_cannot_be_had_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        invert(Picks(line(), line().distances / 500), model="layers", **options)
